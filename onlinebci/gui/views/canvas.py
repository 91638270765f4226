"""The ground that the drawn widgets share."""

from PyQt6.QtCore import QPointF, QRectF, Qt
from PyQt6.QtGui import QColor, QFontMetricsF, QPainter, QPaintEvent
from PyQt6.QtWidgets import QSizePolicy, QWidget

from onlinebci.gui import theme

CENTRE = Qt.AlignmentFlag.AlignCenter
START = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
END = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter


class Canvas(QWidget):
    """Opaque, so that repainting it does not repaint what lies beneath."""

    def __init__(self, name: str, ground: str, least: tuple[int, int]) -> None:
        super().__init__()
        self._ground = QColor(ground)
        self.exposed = QRectF(0, 0, 1e5, 1e5)
        """The part that is being painted. `draw` may skip the rest."""
        self.setAccessibleName(name)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.setMinimumSize(*map(theme.px, least))

    def paintEvent(self, event: QPaintEvent | None) -> None:
        self.exposed = QRectF(event.rect() if event else self.rect())
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), self._ground)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            self.draw(painter)

    def draw(self, painter: QPainter) -> None:
        raise NotImplementedError


def write(
    painter: QPainter,
    box: QRectF,
    text: str,
    pixels: float,
    colour: str = theme.TEXT,
    align: Qt.AlignmentFlag = CENTRE,
    *,
    bold: bool = False,
) -> None:
    """One line, made smaller and at last cut short where it does not fit."""
    font = theme.font(pixels, bold)
    if (width := QFontMetricsF(font).horizontalAdvance(text)) > box.width():
        font = theme.font(int(pixels * max(0.6, 0.96 * box.width() / width)), bold)
        text = QFontMetricsF(font).elidedText(text, Qt.TextElideMode.ElideRight, box.width())
    painter.setFont(font)
    painter.setPen(QColor(colour))
    painter.drawText(box, align | Qt.TextFlag.TextDontClip, text)


def paragraph(
    painter: QPainter, box: QRectF, text: str, pixels: float, colour: str, align: Qt.AlignmentFlag, bold: bool = False
) -> None:
    """Wrapped, and made smaller until it fits."""
    flags = align | Qt.TextFlag.TextWordWrap
    painter.setPen(QColor(colour))
    for share in (1, 0.85, 0.7, 0.6, 0.5, 0.4):
        painter.setFont(theme.font(pixels * share, bold))
        needed = painter.boundingRect(box, flags, text)
        if needed.width() <= box.width() and needed.height() <= box.height():
            break
    else:
        flags = align | Qt.TextFlag.TextWrapAnywhere
    painter.drawText(box, flags, text)


def fill(painter: QPainter, colour: str | QColor) -> None:
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(QColor(colour))


def around(centre: QPointF, width: float, height: float) -> QRectF:
    return QRectF(centre.x() - width / 2, centre.y() - height / 2, width, height)
