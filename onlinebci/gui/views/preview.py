"""A small, still picture of another view."""

from PyQt6.QtCore import QRectF
from PyQt6.QtGui import QPainter

from onlinebci.gui import theme
from onlinebci.gui.theme import px
from onlinebci.gui.views.canvas import Canvas


class Preview(Canvas):
    def __init__(self, view: Canvas) -> None:
        super().__init__(view.accessibleName(), theme.BACK, (200, 120))
        self._view = view
        view.setParent(self)
        view.hide()

    def draw(self, painter: QPainter) -> None:
        box = QRectF(self.rect()).adjusted(8, 8, -8, -8)
        shrink = box.width() / px(640)
        self._view.resize(px(640), round(box.height() / shrink))
        painter.translate(box.topLeft())
        painter.scale(shrink, shrink)
        painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
        self._view.draw(painter)
