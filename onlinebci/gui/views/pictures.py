"""The drawings of the prompts, and the marks for hit and miss."""

import math
from functools import lru_cache

from PyQt6.QtCore import QPointF, QRectF, Qt
from PyQt6.QtGui import QColor, QPainter, QPainterPath, QPixmap

from onlinebci.gui import theme
from onlinebci.gui.views.canvas import fill

DRAWN = ("left", "right", "feet", "rest")

_SIDE = 300  # of the square in which each is drawn
# A right hand from above, as its owner sees it. Each finger: its root, its tip, and half its width at each.
_FINGERS = (
    ((77, 124), (64, 42), 12.5, 10.2),
    ((104, 118), (102, 24), 12.5, 10.6),
    ((130, 123), (138, 37), 12.0, 10.0),
    ((153, 138), (171, 73), 10.5, 8.8),
)


@lru_cache(maxsize=32)
def prompt_pixmap(label: str, colour: str, side: int, ratio: float) -> QPixmap:
    """One of `DRAWN`, in a square."""
    pixmap = QPixmap(round(side * ratio), round(side * ratio))
    pixmap.setDevicePixelRatio(ratio)
    pixmap.fill(Qt.GlobalColor.transparent)
    with QPainter(pixmap) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.translate(side / 2, 0)
        painter.scale(side / _SIDE * (-1 if label == "left" else 1), side / _SIDE)
        {"feet": _feet, "rest": _rest}.get(label, _hand)(painter, QColor(colour))
    return pixmap


def _curves(path: QPainterPath, *curves: tuple[float, float, float, float, float, float]) -> QPainterPath:
    for curve in curves:
        path.cubicTo(*curve)
    return path


def _hand(painter: QPainter, colour: QColor) -> None:
    painter.translate(-98, 2)
    outline = _curves(
        QPainterPath(QPointF(79, 266)),
        (80, 254, 81, 244, 78, 234),
        (64, 224, 50, 208, 41, 191),
        (34, 178, 24, 167, 13, 155),
        (3, 144, 14, 131, 28, 138),
        (41, 145, 48, 157, 57, 165),
        (65, 171, 68, 152, 64.7, 126),
    )
    for i, (root, tip, root_half, tip_half) in enumerate(_FINGERS):
        base, end = QPointF(*root), QPointF(*tip)
        up = (end - base) / math.dist(root, tip)
        across = QPointF(-up.y(), up.x())
        if i:
            web = base - across * root_half
            outline.quadTo((outline.currentPosition() + web) / 2 + QPointF(0, 5), web)
        outline.lineTo(end - across * tip_half)
        reach = up * tip_half * 1.45
        outline.cubicTo(end - across * tip_half + reach, end + across * tip_half + reach, end + across * tip_half)
        outline.lineTo(base + across * root_half)
    _curves(outline, (160, 170, 158, 204, 144, 232), (142, 244, 143, 254, 144, 266))
    fill(painter, colour)
    painter.drawPath(outline)
    fill(painter, colour.darker(165))
    painter.drawRoundedRect(QRectF(72, 262, 79, 30), 7, 7)

    # Nails and knuckles show that it is the back of the hand: a bare outline could be the other hand's palm.
    for root, tip, _, half in (*_FINGERS, ((52, 180), (22, 149), 0, 10.5)):
        length = math.dist(root, tip)
        painter.save()
        painter.translate(*tip)
        painter.rotate(math.degrees(math.atan2(tip[0] - root[0], root[1] - tip[1])))
        fill(painter, QColor(255, 255, 255, 165))
        painter.drawRoundedRect(QRectF(-0.6 * half, -0.68 * half, 1.2 * half, 1.5 * half), 0.55 * half, 0.55 * half)
        painter.setPen(theme.pen(colour.darker(145), 1.8))
        for y in (0.54 * length, 0.54 * length + 5):
            painter.drawArc(QRectF(-0.6 * half, y, 1.2 * half, 4), 20 * 16, 140 * 16)
        if root[1] < 150:
            painter.drawArc(QRectF(-7, length + 14, 14, 9), 25 * 16, 130 * 16)
        painter.restore()


def _feet(painter: QPainter, colour: QColor) -> None:
    sole = _curves(
        QPainterPath(QPointF(22, 92)),
        (36, 68, 88, 82, 104, 112),
        (116, 138, 96, 176, 92, 214),
        (90, 240, 90, 280, 60, 280),
        (30, 280, 28, 246, 38, 218),
        (48, 190, 52, 168, 34, 146),
        (18, 128, 13, 108, 22, 92),
    )
    toes = (32, 48, 15, 21), (61, 49, 9.5, 14), (82, 58, 8.5, 12), (99, 72, 7.5, 10.5), (112, 90, 6.5, 9)
    fill(painter, colour)
    for _ in range(2):
        painter.drawPath(sole)
        for x, y, half_width, half_height in toes:
            painter.drawEllipse(QPointF(x, y), half_width, half_height)
        painter.scale(-1, 1)


def _rest(painter: QPainter, colour: QColor) -> None:
    """Calm water. A sleeping face would make people shut their eyes."""
    painter.setPen(theme.pen(colour, 11))
    painter.drawEllipse(QPointF(0, 150), 115, 115)
    for y in (112, 150, 188):
        painter.drawPath(_curves(QPainterPath(QPointF(-66, y)), (-20, y - 36, 20, y + 36, 66, y)))


def draw_mark(painter: QPainter, centre: QPointF, radius: float, hit: bool) -> None:
    """A tick on a green disc, or a cross on a red square."""
    painter.save()
    painter.translate(centre)
    painter.scale(radius, radius)
    fill(painter, theme.GOOD if hit else theme.BAD)
    corner = 1 if hit else 0.35
    painter.drawRoundedRect(QRectF(-1, -1, 2, 2), corner, corner)
    painter.setPen(theme.pen("white", 0.22))
    strokes = (
        ((-0.45, 0.02, -0.12, 0.36), (-0.12, 0.36, 0.48, -0.34))
        if hit
        else ((-0.4, -0.4, 0.4, 0.4), (0.4, -0.4, -0.4, 0.4))
    )
    for x1, y1, x2, y2 in strokes:
        painter.drawLine(QPointF(x1, y1), QPointF(x2, y2))
    painter.restore()


def draw_arrow(painter: QPainter, centre: QPointF, size: float, direction: int, colour: str) -> None:
    """`direction` is -1 for left and 1 for right."""
    painter.setPen(theme.pen(colour, size / 3.5))
    tip = centre + QPointF(direction * size / 2, 0)
    for side in (-1, 1):
        painter.drawLine(tip, centre + QPointF(-direction * size / 2, side * size))
