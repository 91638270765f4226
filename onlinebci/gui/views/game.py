"""Star catcher on the screen."""

import math
from collections.abc import Sequence

from PyQt6.QtCore import QPointF, QRectF
from PyQt6.QtGui import QPainter, QPainterPath, QPolygonF

from onlinebci.gui import theme
from onlinebci.gui.game import Game
from onlinebci.gui.theme import px
from onlinebci.gui.views.canvas import END, START, Canvas, around, fill, write
from onlinebci.gui.words import class_name


class GameView(Canvas):
    def __init__(self, classes: Sequence[str]) -> None:
        super().__init__("Star catcher", theme.BACK, (300, 200))
        self.game = Game(classes)
        self._classes, self._cheer = classes, ""

    def advance(self, seconds: float, value: float) -> None:
        before, needed = self._moving_parts(), self.game.needed
        won = self.game.advance(seconds, value)
        if won is not None:
            self._cheer = f"+{won}" if won else "Missed"
        if self.game.needed != needed:
            self.update()
        for box in (*before, *self._moving_parts()):
            self.update(box.toAlignedRect())

    def _field(self) -> QRectF:
        width = min(self.width(), px(900))
        return QRectF((self.width() - width) / 2, px(40), width, self.height() - px(40))

    def _place(self, across: float, fallen: float) -> QPointF:
        """The field reaches to 1.2 on either side, which leaves room for the basket's rim."""
        area = self._field()
        return QPointF(
            area.center().x() + across * area.width() / 2.4, area.top() + px(44) + fallen * (area.height() - px(90))
        )

    def _moving_parts(self) -> tuple[QRectF, QRectF]:
        star = around(self._place(self.game.star, self.game.fallen), px(90), px(90))
        return star, around(self._place(self.game.basket, 1), 2 * self._half_width() + px(20), px(100))

    def _half_width(self) -> float:
        return self.game.half_width * self._field().width() / 2.4

    def draw(self, painter: QPainter) -> None:
        game, area = self.game, self._field()
        fill(painter, theme.CARD)
        painter.drawRoundedRect(area, 8, 8)
        top = QRectF(area.left() + 3, 0, area.width() - 6, px(34))
        write(painter, top, f"Score {game.score}", px(24), align=START, bold=True)
        write(painter, top, f"{game.streak} in a row, best {game.best_streak}", px(17), theme.DIM, END)

        middle = around(self._place(0, 0.4), 0.36 * area.width(), px(44))
        if game.needed:
            write(painter, middle, class_name(game.needed), px(30), theme.class_colour(game.needed, self._classes))
            self._draw_star(painter)
        else:
            write(painter, middle.translated(0, -px(50)), self._cheer, px(36), bold=True)
            write(painter, middle, "Relax", px(30), theme.DIM)

        rim, half = self._place(game.basket, 1) - QPointF(0, px(8)), self._half_width()
        bowl = QPainterPath(rim - QPointF(half, 0))
        bowl.cubicTo(rim + QPointF(-half, px(58)), rim + QPointF(half, px(58)), rim + QPointF(half, 0))
        fill(painter, theme.ACCENT)
        painter.drawPath(bowl)
        painter.setPen(theme.pen(theme.TEXT, px(7)))
        painter.drawLine(rim - QPointF(half, 0), rim + QPointF(half, 0))

    def _draw_star(self, painter: QPainter) -> None:
        game = self.game
        centre, radius = self._place(game.star, game.fallen), px(40 if game.is_gold else 29)
        angles = [math.pi * (i / 5 + 0.8 * game.fallen) for i in range(10)]
        rays = [QPointF(math.sin(a), -math.cos(a)) * radius * (0.5 if i % 2 else 1) for i, a in enumerate(angles)]
        fill(painter, theme.CAUTION)
        painter.drawPolygon(QPolygonF([centre + ray for ray in rays]))
        write(painter, around(centre, radius, radius), str(game.worth), 0.6 * radius, theme.BACK, bold=True)
