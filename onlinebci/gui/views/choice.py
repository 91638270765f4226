"""A round of choosing: each item in its side's colour, with how near it is to being chosen, around a fixation cross."""

import math
from collections.abc import Sequence
from dataclasses import replace

from PyQt6.QtCore import QPointF, QRectF, Qt
from PyQt6.QtGui import QMouseEvent, QPainter

from onlinebci.base.sides import poles
from onlinebci.control.menu import Menu
from onlinebci.control.way import ChoiceView, ItemView
from onlinebci.gui import theme
from onlinebci.gui.signals import Signal, signal
from onlinebci.gui.theme import px
from onlinebci.gui.views.canvas import CENTRE, START, Canvas, around, fill, paragraph, write
from onlinebci.gui.views.choice_layout import centre_width, grid_tiles, row_tile, slides
from onlinebci.gui.views.pictures import DRAWN, draw_arrow, prompt_pixmap
from onlinebci.gui.words import class_name

_KEY_HEIGHT = 46
_GLIDE_S = 0.06  # a slide is over in a quarter of a second, and leaves the rest of the wait for reading
_VEIL = 0.65  # how much the items fade during imagery: a colour can still be checked from the corner of the eye
_SMALLEST_DRAWING = 38  # below this one hand looks like the other, and an arrow says more
_DIRECTIONS = {"left": -1, "right": 1}
_STAGE_WORDS = {"reading": "Find your item", "imagining": "Imagine", "resting": "Relax", "answered": "Relax"}


def example_round(menu: Menu, classes: Sequence[str]) -> ChoiceView:
    """How a round of this menu might look."""
    items = tuple(
        ItemView(item.label, item.command, classes[i % len(classes)], 0.1 if i else 0.6, bool(item.items))
        for i, item in enumerate(menu.items)
    )
    return ChoiceView((), items, "reading", 0.3, 0, None, None)


class ChoiceBoard(Canvas):
    clicked: Signal[str] = signal("name")

    def __init__(self, classes: Sequence[str], choice: ChoiceView, ground: str = theme.BACK) -> None:
        super().__init__("Items to choose from", ground, (300, 200))
        self._classes = tuple(classes[i] for i in poles(classes)) if len(classes) == 2 else tuple(classes)
        self._rough = self._drawings = False
        self._open(choice)

    def _open(self, choice: ChoiceView) -> None:
        self.choice = choice
        self._leans = [self._lean_of(item, -1) for item in choice.items]
        self._nearness = [item.nearness for item in choice.items]
        self.update()

    def _lean_of(self, item: ItemView, before: float) -> float:
        """Between rounds an item has no side, and stays where it was."""
        return math.copysign(1, before) if item.side is None else -1 if item.side == self._classes[0] else 1

    def show_choice(self, choice: ChoiceView, elapsed_s: float, *, rough: bool = False) -> None:
        before, was_rough, self._rough = self.choice, self._rough, rough
        if [(item.name, item.label) for item in choice.items] != [(item.name, item.label) for item in before.items]:
            self._open(choice)
        self.choice = choice
        if not self._slides():
            elapsed_s = math.inf  # many items take longer to draw than a frame lasts, so their bars jump
        leans = [self._lean_of(item, lean) for item, lean in zip(choice.items, self._leans, strict=True)]
        moved = _glide(self._leans, leans, elapsed_s)
        grew = _glide(self._nearness, [item.nearness for item in choice.items], elapsed_s / 2)
        if replace(choice, progress=0) != replace(before, progress=0):
            self.setAccessibleDescription(
                ". ".join(f"{item.label}: {class_name(item.side)}" for item in choice.items if item.side)
            )
            self.update()
        elif moved or grew:
            self.update()
        elif (choice.progress, rough) != (before.progress, was_rough):
            self.update(self._centre().toAlignedRect())

    def _area(self) -> QRectF:
        return QRectF(self.rect()).adjusted(0, px(_KEY_HEIGHT), 0, 0)

    def _centre(self) -> QRectF:
        area = self._area()
        width = centre_width(area, len(self.choice.items))
        return around(area.center(), width, 2 * width)

    def _slides(self) -> bool:
        return slides(len(self.choice.items), len(self._classes))

    def tiles(self) -> list[QRectF]:
        """Where each item is now."""
        area, count = self._area(), len(self.choice.items)
        if self._slides():
            return [row_tile(area, count, i, lean) for i, lean in enumerate(self._leans)]
        return grid_tiles(area, count)

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        for item, tile in zip(self.choice.items, self.tiles(), strict=True):
            if event and tile.contains(event.position()):
                self.clicked.emit(item.name)

    def draw(self, painter: QPainter) -> None:
        tiles = self.tiles()
        self._drawings = min(0.7 * tiles[0].height(), 0.18 * tiles[0].width()) >= px(_SMALLEST_DRAWING)
        self._draw_key(painter)
        if self._slides():
            self._draw_rows(painter)
        for item, tile, nearness in zip(self.choice.items, tiles, self._nearness, strict=True):
            if self.exposed.intersects(tile):
                self._draw_item(painter, item, tile, nearness)
        if self.choice.stage == "imagining":
            # Eyes that rest on an item would tell its side, and the decoder might read them in place of the brain.
            painter.fillRect(self.rect(), theme.faded(self._ground.name(), _VEIL))
        self._draw_centre(painter)

    def _draw_centre(self, painter: QPainter) -> None:
        box, stage = self._centre(), self.choice.stage
        centre, radius, imagining = box.center(), 0.3 * box.width(), stage == "imagining"
        ring = around(centre, 2 * radius, 2 * radius)
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.setPen(theme.pen(theme.RAISED, radius / 8))
        painter.drawEllipse(ring)
        if stage in ("reading", "imagining"):
            painter.setPen(theme.pen(theme.ACCENT if imagining else theme.DIM, radius / (5 if imagining else 8)))
            painter.drawArc(ring, 90 * 16, -round(360 * 16 * self.choice.progress))
        if imagining:
            painter.setPen(theme.pen(theme.TEXT, radius / 8))
            for arm in (QPointF(radius / 2, 0), QPointF(0, radius / 2)):
                painter.drawLine(centre - arm, centre + arm)
        words, colour = _STAGE_WORDS[stage], theme.TEXT if imagining else theme.DIM
        if imagining and self._rough:
            words, colour = "Signal too rough", theme.CAUTION
        below = QRectF(box.left(), ring.bottom() + px(8), box.width(), box.bottom() - ring.bottom() - px(8))
        paragraph(painter, below.adjusted(4, 0, -4, 0), words, px(19), colour, Qt.AlignmentFlag.AlignHCenter, imagining)

    def _draw_key(self, painter: QPainter) -> None:
        """What each colour asks for: above its side, or else all together above the centre."""
        area, count, height = self._area(), len(self._classes), px(_KEY_HEIGHT - 6)
        for i, label in enumerate(self._classes):
            colour = theme.class_colour(label, self._classes)
            if self._slides():
                first = row_tile(area, len(self.choice.items), 0, 2 * i - 1)
                box = QRectF(first.left(), first.top() - px(_KEY_HEIGHT), first.width(), height)
                write(painter, box, class_name(label), px(28), colour, bold=True)
                continue
            width = min(px(190), area.width() / count)
            box = QRectF(area.center().x() + (i - count / 2) * width, 0, width, height)
            sign = QRectF(box.left(), 0, height, height).adjusted(3, 3, -3, -3)
            fill(painter, colour)
            painter.drawRoundedRect(sign, 6, 6)
            self._draw_sign(painter, label, sign)
            write(painter, box.adjusted(height + 4, 0, -4, 0), class_name(label), px(20), colour, START, bold=True)

    def _draw_rows(self, painter: QPainter) -> None:
        area, count = self._area(), len(self.choice.items)
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.setPen(theme.pen(theme.RAISED, 1.5))
        for index in range(count):
            for lean in (-1, 1):
                painter.drawRoundedRect(row_tile(area, count, index, lean).adjusted(1, 1, -1, -1), 10, 10)

    def _draw_item(self, painter: QPainter, item: ItemView, tile: QRectF, nearness: float) -> None:
        fill(painter, theme.class_colour(item.side, self._classes) if item.side else theme.RAISED)
        painter.drawRoundedRect(tile, 10, 10)
        margin, thickness = min(px(10), tile.height() / 12), max(px(6), tile.height() / 8)
        inside = tile.adjusted(margin, margin / 2, -margin, -margin)
        track = QRectF(inside.left(), inside.bottom() - thickness, inside.width(), thickness)
        fill(painter, theme.BACK)
        painter.drawRoundedRect(track, 3, 3)
        fill(painter, theme.TEXT)
        painter.drawRoundedRect(track.adjusted(1, 1, (nearness - 1) * (track.width() - 2) - 1, -1), 2, 2)

        name = inside.adjusted(0, 0, 0, -thickness - 1)
        side = min(name.height(), name.width() / 5)
        if item.side:
            at_end = item.side == self._classes[-1] and len(self._classes) == 2
            x = name.right() - side / 2 if at_end else name.left() + side / 2
            self._draw_sign(painter, item.side, around(QPointF(x, name.center().y()), side, side))
        # A name in a cell keeps its place from round to round, whichever end the sign is at.
        name.adjust(side, 0, -side * (len(self._classes) == 2), 0)
        size, colour = min(px(38), 0.55 * name.height()), theme.BACK if item.side else theme.TEXT
        paragraph(painter, name, item.label + "…" * item.opens, size, colour, CENTRE, True)

    def _draw_sign(self, painter: QPainter, label: str, box: QRectF) -> None:
        """Colour alone must not carry the side."""
        side = box.width()
        if label in _DIRECTIONS and not self._drawings:
            draw_arrow(painter, box.center(), side / 3.2, _DIRECTIONS[label], theme.BACK)
        elif label in DRAWN:
            painter.drawPixmap(box.topLeft(), prompt_pixmap(label, theme.BACK, round(side), self.devicePixelRatioF()))
        else:
            write(painter, box, class_name(label)[:2], 0.55 * side, theme.BACK, bold=True)


def _glide(values: list[float], goals: Sequence[float], elapsed_s: float) -> bool:
    """Move `values` towards `goals`, and say whether any had a way to go."""
    share, moving = 1 - math.exp(-elapsed_s / _GLIDE_S), values != goals
    values[:] = [
        goal if abs(goal - value) < 0.003 else value + share * (goal - value)
        for value, goal in zip(values, goals, strict=True)
    ]
    return moving
