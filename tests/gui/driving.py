"""A user at the window: clicks on what is in view, keys to whatever has the focus."""

import numpy as np
from PyQt6.QtCore import QEvent, QPoint, Qt
from PyQt6.QtGui import QKeyEvent
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QAbstractButton, QApplication, QLabel

PATIENCE_MS = 90_000


def pixels_of(widget, colour):
    """The x of each pixel of this colour, as a share of the width."""
    image = widget.grab().toImage()
    pixels = np.frombuffer(image.constBits().asstring(image.sizeInBytes()), np.uint32).reshape(image.height(), -1)
    return np.nonzero(pixels & 0xFFFFFF == int(colour[1:], 16))[1] / image.width()


class User:
    def __init__(self, flow, qtbot):
        self.flow, self.context, self.window, self._qtbot = flow, flow.context, flow.window, qtbot

    @property
    def page(self):
        return self.window.page

    def until(self, condition):
        try:
            self._qtbot.waitUntil(lambda: bool(condition()), timeout=PATIENCE_MS)
        except self._qtbot.TimeoutError:
            raise AssertionError(f"Still on {type(self.page).__name__}: {self.text()}") from None

    def reach(self, kind):
        self.until(lambda: isinstance(self.page, kind))
        return self.page

    def text(self):
        labels = [label.text() for label in self.window.findChildren(QLabel) if label.isVisible()]
        return "\n".join(labels).replace("\N{ZERO WIDTH SPACE}", "").replace("\N{NO-BREAK SPACE}", " ")

    def read(self, words):
        self.until(lambda: words in self.text())

    def button(self, words):
        usable = (each for each in self.window.findChildren(QAbstractButton) if each.isVisible() and each.isEnabled())
        return next((each for each in usable if each.text().replace("&", "").startswith(words)), None)

    def click(self, words):
        self.until(lambda: self.button(words))
        QApplication.processEvents()
        button = self.button(words)
        QTest.mouseClick(button, Qt.MouseButton.LeftButton, pos=QPoint(10, button.height() // 2))

    def _focused(self):
        return self.window.focusWidget() or self.window

    def press(self, name):
        QTest.keyClick(self._focused(), Qt.Key[f"Key_{name}"])

    def hold(self, name):
        QTest.keyPress(self._focused(), Qt.Key[f"Key_{name}"])

    def release(self, name):
        QTest.keyRelease(self._focused(), Qt.Key[f"Key_{name}"])

    def tab_to(self, widget):
        for _ in range(60):
            if self._focused() is widget:
                return
            self.press("Tab")
        raise AssertionError(f"Tab never reaches {widget}")

    def type(self, field, text):
        field.setFocus()
        field.selectAll()
        for char in text:  # QTest's own typing knows only ASCII
            key = QKeyEvent(QEvent.Type.KeyPress, Qt.Key.Key_unknown, Qt.KeyboardModifier.NoModifier, char)
            QApplication.sendEvent(field, key)

    def pick(self, box, value):
        index = box.findData(value)
        assert index >= 0
        while box.currentIndex() != index:
            QTest.keyClick(box, Qt.Key.Key_Down if box.currentIndex() < index else Qt.Key.Key_Up)
