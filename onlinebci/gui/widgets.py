"""Small parts from which the pages are put together."""

import re
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import TypeVar

from PyQt6.QtCore import QSize, Qt
from PyQt6.QtGui import QPainter, QPaintEvent
from PyQt6.QtWidgets import (
    QBoxLayout,
    QCheckBox,
    QComboBox,
    QFileDialog,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QLineEdit,
    QProgressBar,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QVBoxLayout,
    QWidget,
)

from onlinebci.gui.theme import px

Part = QWidget | QLayout | None
"""None stands for stretchable space."""
Box = TypeVar("Box", bound=QBoxLayout)

_LONG_WORD = re.compile(r"\S{28}(?=\S)")
_BEFORE_UNIT = re.compile(r"(?<=\d) (?=%|(s|Hz)\b)")


class Text(QLabel):
    """Always plain text, so that a name like <b> stays what it is."""

    def __init__(self, text: str = "", role: str = "", *, wrap: bool = True) -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setProperty("role", role)
        self.setWordWrap(wrap)
        self.setText(text)

    def setText(self, text: str | None) -> None:
        # A long path has no space at which to wrap, and would widen the window.
        text = _LONG_WORD.sub("\\g<0>\N{ZERO WIDTH SPACE}", text or "")
        super().setText(_BEFORE_UNIT.sub("\N{NO-BREAK SPACE}", text))


class Line(Text):
    """One line that is cut short where it does not fit, so that changing it never moves its neighbours."""

    def __init__(self, text: str = "", role: str = "") -> None:
        super().__init__(text, role, wrap=False)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)

    def minimumSizeHint(self) -> QSize:
        return QSize(0, self.fontMetrics().height())

    def paintEvent(self, event: QPaintEvent | None) -> None:
        text = self.fontMetrics().elidedText(self.text(), Qt.TextElideMode.ElideRight, self.width())
        with QPainter(self) as painter:
            painter.drawText(self.rect(), self.alignment(), text)


class Progress(QProgressBar):
    def __init__(self) -> None:
        super().__init__()
        self.setTextVisible(False)
        self.setRange(0, 1000)

    def set_share(self, share: float | None) -> None:
        """None shows work of unknown length."""
        self.setMaximum(0 if share is None else 1000)
        self.setValue(round(1000 * (share or 0)))


def button(text: str, action: Callable[[], object], *, primary: bool = False) -> QPushButton:
    result = QPushButton(text)
    result.setProperty("primary", primary)
    # A click must not take the keys away from the page, where Space pauses.
    result.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    result.clicked.connect(lambda: action())
    return result


def switch(text: str, on: bool, changed: Callable[[bool], object]) -> QCheckBox:
    result = QCheckBox(f"{text} ")  # a style sheet's measure of it cuts the last letter
    result.setChecked(on)
    result.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    result.toggled.connect(changed)
    return result


def combo(name: str, options: Mapping[str, str], current: str = "") -> QComboBox:
    """`options` maps each value to its words; `name` is for screen readers."""
    result = QComboBox()
    result.setAccessibleName(name)
    result.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    result.setMinimumContentsLength(4)
    result.setMaxVisibleItems(16)
    fill(result, options, current)
    return result


def fill(box: QComboBox, options: Mapping[str, str], current: str) -> None:
    box.clear()
    for value, words in options.items():
        box.addItem(words, value)
    box.setCurrentIndex(max(0, box.findData(current)))


def _filled(box: Box, parts: Iterable[Part], stretch: Iterable[int], gap: int) -> Box:
    box.setSpacing(px(gap))
    box.setContentsMargins(0, 0, 0, 0)
    for part in parts:
        if part is None:
            box.addStretch(1)
        elif isinstance(part, QLayout):
            box.addLayout(part)
        else:
            box.addWidget(part)
    for index, factor in enumerate(stretch):
        box.setStretch(index, factor)
    return box


def row(*parts: Part, stretch: Iterable[int] = (), gap: int = 10) -> QHBoxLayout:
    return _filled(QHBoxLayout(), parts, stretch, gap)


def column(*parts: Part, stretch: Iterable[int] = (), gap: int = 10) -> QVBoxLayout:
    return _filled(QVBoxLayout(), parts, stretch, gap)


def panel(layout: QLayout, name: str = "", margins: tuple[int, int] = (0, 0)) -> QFrame:
    result = QFrame()
    result.setObjectName(name)
    layout.setContentsMargins(*map(px, margins * 2))
    result.setLayout(layout)
    return result


def card(title: str, *parts: Part, stretch: Iterable[int] = ()) -> QFrame:
    layout = column(*parts, stretch=stretch, gap=8)
    if title:
        layout.insertWidget(0, Text(title, "heading"))
    return panel(layout, "card", (16, 12))


def scrolling(layout: QLayout) -> QScrollArea:
    """For a small screen or a long text; where the contents fit, it is not seen."""
    area, contents = QScrollArea(), panel(layout)
    area.setWidgetResizable(True)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    area.setWidget(contents)
    contents.setAutoFillBackground(False)
    if viewport := area.viewport():
        viewport.setAutoFillBackground(False)
    return area


def ask_file(parent: QWidget, title: str, folder: Path, kinds: str = "") -> Path | None:
    name, _ = QFileDialog.getOpenFileName(parent, title, str(folder), f"{kinds};;All files (*)" if kinds else "")
    return Path(name) if name else None


def field(name: str, text: str = "", hint: str = "") -> QLineEdit:
    result = QLineEdit(text)
    result.setAccessibleName(name)
    result.setPlaceholderText(hint)
    return result


def restyle(widget: QWidget, name: str, value: object) -> None:
    """Set a property on which the style sheet depends."""
    if widget.property(name) != value and (style := widget.style()):
        widget.setProperty(name, value)
        style.unpolish(widget)
        style.polish(widget)
        widget.updateGeometry()
