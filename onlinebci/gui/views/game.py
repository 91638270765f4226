"""Star catcher: each command moves the basket by one lane, and the stars fall as fast as the player can manage."""

import math
import random
from dataclasses import dataclass, field

from PyQt6.QtCore import QPointF, QRectF
from PyQt6.QtGui import QColor, QPainter, QPainterPath, QPolygonF

from onlinebci.gui import theme
from onlinebci.gui.theme import px
from onlinebci.gui.views.canvas import END, START, Canvas, around, fill, write

LANES = 5
_PACE_S = 2.5, 6.0, 10.0  # the time allowed for each move: least, at first, and most
_GOLD_EVERY = 4
_CHEER_S = 1.2


@dataclass
class Game:
    dice: random.Random = field(default_factory=random.Random)
    basket: int = LANES // 2
    star: int = LANES // 2 + 1
    fallen: float = 0.0
    """From 0 at the top to 1 at the basket."""
    moves: int = 1
    """How far the star was from the basket as it appeared."""
    pace_s: float = _PACE_S[1]
    score: int = 0
    streak: int = 0
    best_streak: int = 0

    @property
    def worth(self) -> int:
        """Far stars count for more, and every fourth in a row threefold."""
        return self.moves * (3 if (self.streak + 1) % _GOLD_EVERY == 0 else 1)

    def move(self, direction: int) -> None:
        self.basket = min(LANES - 1, max(0, self.basket + direction))

    def advance(self, seconds: float) -> int | None:
        """The points won, if the star landed in this time."""
        # Over the basket it hurries, so that the player need not hold still for long.
        self.fallen += seconds * (0.6 if self.star == self.basket else 1 / (2 + self.moves * self.pace_s))
        if self.fallen < 1:
            return None
        won = self.worth if self.star == self.basket else 0
        self.score += won
        self.streak = self.streak + 1 if won else 0
        self.best_streak = max(self.best_streak, self.streak)
        self.pace_s = min(_PACE_S[2], max(_PACE_S[0], self.pace_s * (0.9 if won else 1.25)))
        reach = 1 + min(2, self.streak // 2)
        self.star = self.dice.choice([lane for lane in range(LANES) if 1 <= abs(lane - self.basket) <= reach])
        self.moves, self.fallen = abs(self.star - self.basket), 0.0
        return won


class GameView(Canvas):
    def __init__(self) -> None:
        super().__init__("Star catcher", theme.BACK, (300, 200))
        self.game = Game()
        self._basket = float(self.game.basket)
        self._cheer, self._cheer_left_s = "", 0.0

    def advance(self, seconds: float) -> None:
        before = self._moving_parts()
        won = self.game.advance(seconds)
        self._basket += (self.game.basket - self._basket) * (1 - math.exp(-seconds / 0.1))
        self._cheer_left_s -= seconds
        if won is not None:
            self._cheer, self._cheer_left_s = f"+{won}" if won else "Missed", _CHEER_S
            self.update()
        for box in (*before, *self._moving_parts()):
            self.update(box.toAlignedRect())

    def _field(self) -> QRectF:
        width = min(self.width(), px(900))
        return QRectF((self.width() - width) / 2, px(40), width, self.height() - px(40))

    def _place(self, lane: float, fallen: float) -> QPointF:
        area = self._field()
        return QPointF(
            area.left() + (lane + 0.5) * area.width() / LANES, area.top() + px(44) + fallen * (area.height() - px(90))
        )

    def _moving_parts(self) -> tuple[QRectF, QRectF]:
        star = around(self._place(self.game.star, self.game.fallen), px(90), px(90))
        return star, around(self._place(self._basket, 1) - QPointF(0, px(30)), px(150), px(150))

    def draw(self, painter: QPainter) -> None:
        game, area = self.game, self._field()
        width = area.width() / LANES
        for lane in range(LANES):
            box = QRectF(area.left() + lane * width + 3, area.top(), width - 6, area.height())
            painter.fillRect(box.toRect(), QColor(theme.RAISED if lane == game.star else theme.CARD))
        top = QRectF(area.left() + 3, 0, area.width() - 6, px(34))
        write(painter, top, f"Score {game.score}", px(24), align=START, bold=True)
        write(painter, top, f"{game.streak} in a row, best {game.best_streak}", px(17), theme.DIM, END)

        centre, radius = self._place(game.star, game.fallen), px(40 if game.worth > game.moves else 29)
        angles = [math.pi * (i / 5 + 0.8 * game.fallen) for i in range(10)]
        rays = [QPointF(math.sin(a), -math.cos(a)) * radius * (0.5 if i % 2 else 1) for i, a in enumerate(angles)]
        fill(painter, theme.CAUTION)
        painter.drawPolygon(QPolygonF([centre + ray for ray in rays]))
        write(painter, around(centre, radius, radius), str(game.worth), 0.6 * radius, theme.BACK, bold=True)

        rim, half = self._place(self._basket, 1) - QPointF(0, px(8)), min(px(58), 0.42 * width)
        bowl = QPainterPath(rim - QPointF(half, 0))
        bowl.cubicTo(rim + QPointF(-half, px(58)), rim + QPointF(half, px(58)), rim + QPointF(half, 0))
        fill(painter, theme.ACCENT)
        painter.drawPath(bowl)
        painter.setPen(theme.pen(theme.TEXT, px(7)))
        painter.drawLine(rim - QPointF(half, 0), rim + QPointF(half, 0))
        if self._cheer_left_s > 0:
            rise = px(30) + px(40) * (1 - self._cheer_left_s / _CHEER_S)
            write(painter, around(rim - QPointF(0, rise), px(140), px(30)), self._cheer, px(28), bold=True)
