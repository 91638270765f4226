"""The decoder's state: one bar that leans to a side for two classes, and a bar for each where there are more."""

import math
from collections.abc import Sequence

from PyQt6.QtCore import QPointF, QRectF
from PyQt6.QtGui import QPainter

from onlinebci.base.events import Feedback
from onlinebci.base.sides import sides
from onlinebci.gui import theme
from onlinebci.gui.theme import px
from onlinebci.gui.views.canvas import END, START, Canvas, fill, write
from onlinebci.gui.words import class_name

# Feedback comes 25 times a second. Gliding towards it fills the frames between.
_GLIDE_S = 0.07
_ROUGH = "Signal too rough"


class FeedbackBar(Canvas):
    def __init__(self, classes: Sequence[str], ground: str = theme.BACK) -> None:
        super().__init__("Feedback", ground, (200, 0))
        self.setMaximumWidth(px(760))
        self.set_classes(classes)
        self.threshold: float | None = None
        self._clean = self._active = True

    def set_classes(self, classes: Sequence[str]) -> None:
        self._classes = classes
        self.levels = dict.fromkeys(classes, 1 / len(classes))
        self.setFixedHeight(px(72 if len(classes) == 2 else 26 * len(classes) + 22))

    def follow(self, feedback: Feedback | None, threshold: float | None, elapsed_s: float) -> None:
        """Glide towards it; None lets the bar come to rest."""
        probabilities, clean = (feedback.probabilities, feedback.clean) if feedback else (None, True)
        share, even = 1 - math.exp(-elapsed_s / _GLIDE_S), 1 / len(self._classes)
        moves = {name: (probabilities or {}).get(name, even) - level for name, level in self.levels.items()}
        state = threshold, clean, probabilities is not None
        if max(map(abs, moves.values())) > 5e-4 or state != (self.threshold, self._clean, self._active):
            self.levels = {name: level + share * moves[name] for name, level in self.levels.items()}
            self.threshold, self._clean, self._active = state
            self.update()

    def draw(self, painter: QPainter) -> None:
        if len(self._classes) == 2:
            self._draw_balance(painter)
        else:
            self._draw_rows(painter)

    def _colour(self, label: str) -> str:
        return theme.class_colour(label, self._classes) if self._clean and self._active else theme.LINE

    def _draw_balance(self, painter: QPainter) -> None:
        low, high = sides(self._classes)
        track = QRectF(2, px(7), self.width() - 4, px(30))
        middle, half = track.center().x(), track.width() / 2
        value = self.levels[high] - self.levels[low]
        fill(painter, theme.RAISED)
        painter.drawRoundedRect(track, 6, 6)
        fill(painter, self._colour(high if value > 0 else low))
        painter.drawRoundedRect(QRectF(middle, track.top(), value * half, track.height()).normalized(), 4, 4)
        self._tick(painter, middle, track, theme.DIM)
        if self.threshold is not None:
            for sign in (-1, 1):
                self._tick(painter, middle + sign * half * (2 * self.threshold - 1), track, theme.TEXT)
        below = QRectF(2, px(46), 0.3 * track.width(), px(24))
        for label, align, shift in ((low, START, 0.0), (high, END, 0.7 * track.width())):
            colour = theme.class_colour(label, self._classes)
            write(painter, below.translated(shift, 0), class_name(label), px(17), colour, align, bold=True)
        self._note(painter, QRectF(middle - 0.19 * track.width(), below.top(), 0.38 * track.width(), below.height()))

    def _draw_rows(self, painter: QPainter) -> None:
        names = min(px(150), self.width() / 3)
        for i, label in enumerate(self._classes):
            track = QRectF(names + 8, px(26) * i + px(4), self.width() - names - 12, px(18))
            colour = theme.class_colour(label, self._classes)
            write(
                painter,
                QRectF(0, track.top(), names, track.height()),
                class_name(label),
                px(16),
                colour,
                END,
                bold=True,
            )
            fill(painter, theme.RAISED)
            painter.drawRoundedRect(track, 4, 4)
            fill(painter, self._colour(label))
            painter.drawRoundedRect(track.adjusted(0, 0, (self.levels[label] - 1) * track.width(), 0), 4, 4)
            if self.threshold is not None:
                self._tick(painter, track.left() + self.threshold * track.width(), track, theme.TEXT)
        self._note(painter, QRectF(names, self.height() - px(20), self.width() - names, px(20)))

    def _tick(self, painter: QPainter, x: float, track: QRectF, colour: str) -> None:
        painter.setPen(theme.pen(colour, 3))
        painter.drawLine(QPointF(x, track.top() - 3), QPointF(x, track.bottom() + 3))

    def _note(self, painter: QPainter, box: QRectF) -> None:
        if not self._clean:
            write(painter, box, _ROUGH, px(15), theme.CAUTION)
        elif self.threshold is not None:
            write(painter, box, "decides at a white line", px(14), theme.DIM)
