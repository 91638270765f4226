"""A model's estimated accuracy against what luck can reach."""

from PyQt6.QtCore import QPointF, QRectF
from PyQt6.QtGui import QPainter

from onlinebci.decoding.model import Model
from onlinebci.gui import theme
from onlinebci.gui.theme import px
from onlinebci.gui.views.canvas import END, START, Canvas, fill, write
from onlinebci.gui.words import percent


class Gauge(Canvas):
    def __init__(self, model: Model) -> None:
        super().__init__("Accuracy against chance", theme.CARD, (260, 0))
        self.setFixedHeight(px(66))
        self._model = model

    def draw(self, painter: QPainter) -> None:
        model = self._model
        track = QRectF(px(12), px(8), self.width() - px(24), px(28))

        def at(share: float) -> QPointF:
            return QPointF(track.left() + share * track.width(), track.center().y())

        limit = at(model.chance_limit).x()
        fill(painter, theme.BACK)
        painter.drawRoundedRect(track, 6, 6)
        fill(painter, theme.LINE)
        painter.drawRoundedRect(track.adjusted(0, 0, limit - track.right(), 0), 6, 6)
        painter.setPen(theme.pen(theme.TEXT, 2))
        painter.drawLine(QPointF(limit, track.top() - 4), QPointF(limit, track.bottom() + px(24)))
        colour = theme.ACCENT if model.usable else theme.CAUTION
        painter.setPen(theme.pen(colour, px(5)))
        painter.drawLine(*map(at, model.interval))
        fill(painter, colour)
        painter.drawEllipse(at(model.estimated_accuracy), px(11), px(11))
        top, height = track.bottom() + 4, px(22)
        luck = QRectF(0, top, limit - px(8), height)
        write(painter, luck, f"luck can reach {percent(model.chance_limit)}", px(15), theme.DIM, END)
        beyond = QRectF(limit + px(8), top, track.right() - limit - px(8), height)
        if beyond.width() > px(70):
            write(painter, beyond, "real control", px(15), theme.DIM, START)
