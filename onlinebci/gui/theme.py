"""The one look of the window. Colours that carry meaning are Okabe and Ito's, and always come with a word or shape."""

from collections.abc import Sequence
from functools import cache
from pathlib import Path

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QColor, QFont, QGuiApplication, QPalette, QPen
from PyQt6.QtWidgets import QApplication

BACK, CARD, RAISED, LINE = "#12161d", "#1b212b", "#2a3340", "#46536a"
TEXT, DIM = "#eef1f5", "#a6b1c2"
LEFT, RIGHT = "#56b4e9", "#e69f00"
GOOD, CAUTION, BAD, PURPLE = "#009e73", "#f0e442", "#d55e00", "#cc79a7"
ACCENT = "#3ccfa4"  # the palette's green, lightened until dark text can be read on it
FAULTY = "#f58b3c"  # its vermilion, likewise

_CLASS_COLOURS = {"left": LEFT, "right": RIGHT, "feet": PURPLE, "rest": DIM}
_SPARE_COLOURS = (ACCENT, CAUTION, PURPLE, LEFT, RIGHT)


def class_colour(label: str, classes: Sequence[str]) -> str:
    if label in _CLASS_COLOURS or label not in classes:
        return _CLASS_COLOURS.get(label, TEXT)
    taken = {_CLASS_COLOURS.get(name) for name in classes}
    spare = [colour for colour in _SPARE_COLOURS if colour not in taken]
    return spare[[name for name in classes if name not in _CLASS_COLOURS].index(label) % len(spare)]


@cache
def _scale() -> float:
    """Sizes are meant for 1366x768, and follow the screen: 1920x1080 at 200 % has only 960x540 points."""
    screen = QGuiApplication.primaryScreen()
    if screen is None or QGuiApplication.platformName() == "offscreen":
        return 1.0
    return min(1.25, max(0.5, min(screen.size().width() / 1366, screen.size().height() / 768)))


def px(size: float) -> int:
    return round(size * _scale())


def font(pixels: float, bold: bool = False) -> QFont:
    result = QApplication.font()
    result.setPixelSize(max(1, round(pixels)))
    result.setBold(bold)
    return result


def pen(colour: str | QColor, width: float = 1.0, style: Qt.PenStyle = Qt.PenStyle.SolidLine) -> QPen:
    return QPen(QColor(colour), width, style, Qt.PenCapStyle.RoundCap, Qt.PenJoinStyle.RoundJoin)


def faded(colour: str, opacity: float) -> QColor:
    result = QColor(colour)
    result.setAlphaF(opacity)
    return result


def apply(app: QApplication) -> None:
    app.setStyle("Fusion")
    palette, role = QPalette(QColor(RAISED), QColor(BACK)), QPalette.ColorRole
    for roles, colour in (
        ((role.WindowText, role.Text, role.ButtonText, role.ToolTipText, role.HighlightedText), TEXT),
        ((role.Base, role.AlternateBase, role.ToolTipBase), BACK),
        ((role.Highlight,), LINE),
        ((role.PlaceholderText,), DIM),
    ):
        for each in roles:
            palette.setColor(each, QColor(colour))
    app.setPalette(palette)
    app.setFont(font(px(16)))
    app.setStyleSheet(_style_sheet())


def _style_sheet() -> str:
    icons, mark = (Path(__file__).parent / "icons").as_posix(), px(16)
    return f"""
    QLabel[role=title] {{ font-size: {px(28)}px; font-weight: bold; }}
    QLabel[role=heading] {{ font-size: {px(19)}px; font-weight: bold; }}
    QLabel[role=lead] {{ font-size: {px(19)}px; }}
    QLabel[role=figure] {{ font-size: {px(32)}px; font-weight: bold; }}
    QLabel[role=dim] {{ color: {DIM}; }}
    QLabel[role=small] {{ color: {DIM}; font-size: {px(14)}px; }}
    QLabel[role=caution] {{ color: {CAUTION}; }}
    QLabel[faulty=true] {{ color: {FAULTY}; font-weight: bold; }}
    QLabel[role=here] {{ font-weight: bold; color: {ACCENT}; }}
    QLabel[role=badge] {{ background: {CAUTION}; color: {BACK}; font-size: {px(14)}px; font-weight: bold;
        border-radius: 5px; padding: 3px 8px; }}
    #card {{ background: {CARD}; border-radius: 10px; }}
    #header, #strip {{ background: {CARD}; }}
    #banner {{ background: {RAISED}; border-left: 8px solid {BAD}; }}
    #banner[problem=false] {{ border-left-color: {GOOD}; }}
    QScrollArea {{ border: none; }}
    QPushButton, QComboBox, QLineEdit {{ background: {RAISED}; border: 2px solid {RAISED}; border-radius: 7px;
        padding: {px(6)}px {px(12)}px; outline: none; }}
    QLineEdit {{ background: {BACK}; border-color: {LINE}; padding-left: {px(6)}px; }}
    QPushButton:hover, QComboBox:hover {{ background: {LINE}; }}
    QPushButton:checked {{ background: {LINE}; border-color: {ACCENT}; }}
    QPushButton[primary=true] {{ background: {ACCENT}; border-color: {ACCENT}; color: {BACK}; font-weight: bold; }}
    QPushButton:disabled, QComboBox:disabled, QLineEdit:disabled {{ background: {CARD}; border-color: {RAISED};
        color: #6d798d; }}
    QPushButton:focus, QComboBox:focus, QLineEdit:focus, QListView:focus, QTreeView:focus,
        QSlider:focus {{ border-color: white; }}
    QPushButton::menu-indicator {{ width: 0; }}
    QComboBox {{ combobox-popup: 0; }}
    QComboBox::drop-down {{ border: none; width: {px(26)}px; }}
    QComboBox::down-arrow {{ image: url("{icons}/down.svg"); width: {mark}px; height: {mark}px; }}
    QHeaderView::section {{ background: {BACK}; color: {DIM}; border: none; padding: {px(4)}px; }}
    QListView, QTreeView {{ background: {BACK}; border: 2px solid {BACK}; border-radius: 6px; outline: none; }}
    QListView::item, QTreeView::item, QMenu::item {{ padding: {px(4)}px; }}
    QListView::item:selected, QTreeView::item:selected, QMenu::item:selected {{ background: {LINE}; color: {TEXT}; }}
    QMenu {{ background: {RAISED}; padding: 6px; }}
    QMenu::item {{ padding: {px(7)}px {px(14)}px; }}
    QMenu::item:disabled {{ color: #6d798d; }}
    QCheckBox, QRadioButton {{ spacing: {px(9)}px; padding: 2px; border: 2px solid transparent; border-radius: 6px;
        outline: none; }}
    QCheckBox:focus, QRadioButton:focus {{ border-color: white; }}
    QCheckBox::indicator, QRadioButton::indicator {{ width: {mark}px; height: {mark}px; border: 2px solid {DIM};
        border-radius: 4px; }}
    QRadioButton::indicator {{ border-radius: {mark // 2 + 2}px; }}
    QCheckBox::indicator:checked, QRadioButton::indicator:checked {{ background: {ACCENT}; border-color: {ACCENT};
        image: url("{icons}/tick.svg"); }}
    QFileDialog QToolButton {{ background: {DIM}; border-radius: 5px; padding: 3px; }}
    QFileDialog QToolButton:checked, QFileDialog QToolButton:hover {{ background: {TEXT}; }}
    QFileDialog QToolButton:disabled {{ background: {RAISED}; }}
    QFileDialog #sidebar {{ min-width: {px(130)}px; }}
    QProgressBar {{ background: {RAISED}; border: none; border-radius: 4px; min-height: 8px; max-height: 8px; }}
    QProgressBar::chunk {{ background: {ACCENT}; border-radius: 4px; }}
    QSlider {{ border: 2px solid transparent; border-radius: 6px; min-height: 22px; }}
    QSlider::groove {{ background: {RAISED}; height: 8px; border-radius: 4px; }}
    QSlider::sub-page {{ background: {ACCENT}; border-radius: 4px; }}
    QSlider::handle {{ background: {TEXT}; width: 18px; margin: -5px 0; border-radius: 9px; }}
    QScrollBar {{ background: transparent; }}
    QScrollBar:vertical {{ width: 10px; }}
    QScrollBar:horizontal {{ height: 10px; }}
    QScrollBar::handle {{ background: {LINE}; border-radius: 5px; min-height: 24px; min-width: 10px; }}
    QScrollBar::add-line, QScrollBar::sub-line {{ width: 0; height: 0; }}
    QScrollBar::add-page, QScrollBar::sub-page {{ background: none; }}
    """
