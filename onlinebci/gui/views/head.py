"""The head from above, nose up: for placing electrodes, for their states, and for a pattern on the scalp."""

import math
from collections.abc import Mapping, Sequence
from functools import cache

import numpy as np
from PyQt6.QtCore import QPointF, QRectF, Qt, pyqtSignal
from PyQt6.QtGui import QColor, QImage, QMouseEvent, QPainter, QPainterPath, QPolygonF

from onlinebci.base import montage
from onlinebci.base.types import Floats
from onlinebci.gui import theme
from onlinebci.gui.theme import px
from onlinebci.gui.views.canvas import Canvas, around, fill, write
from onlinebci.gui.views.pictures import draw_mark

_ROWS = (
    "Fp1 Fpz Fp2 AF7 AF3 AFz AF4 AF8 F7 F5 F3 F1 Fz F2 F4 F6 F8 FT7 FC5 FC3 FC1 FCz FC2 FC4 FC6 FT8 "
    "T7 C5 C3 C1 Cz C2 C4 C6 T8 TP7 CP5 CP3 CP1 CPz CP2 CP4 CP6 TP8 P7 P5 P3 P1 Pz P2 P4 P6 P8 "
    "PO7 PO3 POz PO4 PO8 O1 Oz O2"
)
PLACES = tuple(_ROWS.split())

_SKULL = 0.93  # the outline, in the units of `montage.position`
_PIXELS, _REACH = 96, 0.3


@cache
def _outline() -> tuple[QPainterPath, QPainterPath]:
    skull, features = QPainterPath(), QPainterPath()
    skull.addEllipse(QPointF(0, 0), _SKULL, _SKULL)
    features.addPolygon(QPolygonF([QPointF(-0.13, -0.9), QPointF(0, -1.06), QPointF(0.13, -0.9)]))
    for side in (-1, 1):
        features.addEllipse(QPointF(side * 0.95, 0), 0.07, 0.17)
    return skull, features


class Head(Canvas):
    clicked = pyqtSignal(str, arguments=["place"])

    def __init__(self, least: int = 200, *, every_place: bool = False, numbered: bool = False) -> None:
        super().__init__("Head, seen from above", theme.CARD, (least, least))
        self._spare = PLACES if every_place else ()
        self._numbered = numbered or every_place
        self.show_electrodes(())
        if every_place:
            self.setCursor(Qt.CursorShape.PointingHandCursor)

    def show_electrodes(
        self, names: Sequence[str], good: Mapping[str, bool] | None = None, selected: str | None = None
    ) -> None:
        self._placed = {name: place for name in names if (place := montage.position(name))}
        self._good, self._selected = good or {}, selected
        self._numbers = {name: i + 1 for i, name in enumerate(names)}
        places = list({*self._placed.values()})
        nearest = min((math.dist(a, b) for i, a in enumerate(places) for b in places[:i]), default=1)
        self._dot = 0.074 if self._spare else min(0.125, max(0.05, 0.53 * nearest))
        self.update()

    def point_of(self, name: str) -> QPointF:
        x, y = montage.position(name) or (0, 0)
        return QPointF(self.width() / 2 + x * self._radius(), self.height() / 2 + (0.05 - y) * self._radius())

    def _radius(self) -> float:
        return min(self.width() / 2.1, self.height() / 2.08)

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        if event and self._spare:
            away = {name: (self.point_of(name) - event.position()).manhattanLength() for name in self._spare}
            if away[nearest := min(away, key=away.__getitem__)] < 0.15 * self._radius():
                self.clicked.emit(nearest)

    def draw(self, painter: QPainter) -> None:
        self._draw_skull(painter)
        dot = self._dot * self._radius()
        taken = set(self._placed.values())
        for name in self._spare:
            if montage.position(name) not in taken:
                self._draw_electrode(painter, name, dot, theme.RAISED, theme.DIM)
        for name in self._placed:
            colour = theme.TEXT if name not in self._good else theme.ACCENT if self._good[name] else theme.FAULTY
            self._draw_electrode(painter, name, dot, theme.ACCENT if name == self._selected else colour, theme.BACK)
        for name in self._placed:
            corner = self.point_of(name) + QPointF(1.0 * dot, -0.75 * dot)
            if name in self._good:
                draw_mark(painter, corner, 0.42 * dot, self._good[name])
            elif self._numbered:
                painter.setBrush(QColor(theme.BACK))
                painter.setPen(theme.pen(theme.ACCENT if name == self._selected else theme.TEXT))
                painter.drawEllipse(corner, 0.52 * dot, 0.52 * dot)
                write(painter, around(corner, dot, dot), str(self._numbers[name]), 0.68 * dot, bold=True)

    def _draw_skull(self, painter: QPainter) -> None:
        radius, (skull, features) = self._radius(), _outline()
        painter.save()
        painter.translate(self.point_of("Cz"))
        painter.scale(radius, radius)
        painter.setPen(theme.pen(theme.DIM, 2 / radius))
        painter.setBrush(QColor(theme.BACK))
        painter.drawPath(features)
        painter.drawPath(skull)
        self._draw_scalp(painter, skull)
        painter.restore()
        for side, word in ((-1, "L"), (1, "R")):
            box = around(self.point_of("Cz") + QPointF(side * 0.88 * radius, -0.72 * radius), px(30), px(30))
            write(painter, box, word, min(px(16), radius / 4), theme.DIM)

    def _draw_scalp(self, painter: QPainter, skull: QPainterPath) -> None:
        """In the units of `montage.position`, with y downwards."""

    def _draw_electrode(self, painter: QPainter, name: str, dot: float, colour: str, ink: str) -> None:
        centre = self.point_of(name)
        painter.setPen(theme.pen(theme.BACK, 2))
        painter.setBrush(QColor(colour))
        painter.drawEllipse(centre, dot, dot)
        if dot >= px(10):
            write(painter, around(centre, 1.75 * dot, dot), name, 0.8 * dot, ink, bold=ink == theme.BACK)


class Pattern(Head):
    """Green where the pattern is positive, purple where it is negative, and dark far from any electrode."""

    def __init__(self, names: Sequence[str], weights: Floats) -> None:
        super().__init__(70)
        known = [
            (place, weight) for name, weight in zip(names, weights, strict=True) if (place := montage.position(name))
        ]
        self._places = np.array([place for place, _ in known]) * [1, -1]
        values = np.array([weight for _, weight in known])
        self._values = values / (values[np.abs(values).argmax()] or 1)
        self._strongest = [name for name in names if montage.position(name)][int(self._values.argmax())]
        self._image = _scalp_image(self._places, self._values)

    def _draw_scalp(self, painter: QPainter, skull: QPainterPath) -> None:
        painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
        painter.setClipPath(skull)
        painter.drawImage(QRectF(-1, -1, 2, 2), self._image)
        painter.setClipping(False)
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.drawPath(skull)
        fill(painter, theme.TEXT)
        for x, y in self._places:
            painter.drawEllipse(QPointF(x, y), 0.025, 0.025)

    def draw(self, painter: QPainter) -> None:
        self._draw_skull(painter)
        self._draw_electrode(painter, self._strongest, px(14), theme.TEXT, theme.BACK)


def _scalp_image(places: Floats, values: Floats) -> QImage:
    def nearness(points: Floats) -> Floats:
        return np.asarray(np.exp(-((points[..., None, :] - places) ** 2).sum(axis=-1) / _REACH**2))

    axis = np.linspace(-1, 1, _PIXELS)
    grid = np.stack(np.meshgrid(axis, axis), axis=-1)
    level = nearness(grid) @ np.linalg.solve(nearness(places) + 0.02 * np.eye(len(places)), values)
    positive, negative = (np.array(QColor(colour).getRgb()) for colour in (theme.ACCENT, theme.PURPLE))
    pixels = np.where(level[..., None] > 0, positive, negative).astype(np.uint8)
    pixels[..., 3] = 255 * np.clip(np.abs(level), 0, 1)
    return QImage(pixels.tobytes(), _PIXELS, _PIXELS, QImage.Format.Format_RGBA8888).copy()
