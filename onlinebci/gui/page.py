"""What every screen has: a body, a row of buttons, keys, and work that ends when the screen is left.

A page says what happened through its signals. It opens no other page: `flow` decides what comes next.
"""

from collections.abc import Callable
from typing import TypeVar

from PyQt6.QtCore import Qt, QTimer
from PyQt6.QtGui import QKeyEvent
from PyQt6.QtWidgets import QAbstractButton, QComboBox, QLayout, QPushButton, QWidget

from onlinebci.base.recording import Recording
from onlinebci.decoding.interface import Settings
from onlinebci.decoding.model import Model
from onlinebci.gui.content import Content
from onlinebci.gui.context import Context
from onlinebci.gui.jobs import Job
from onlinebci.gui.signals import Signal, signal
from onlinebci.gui.theme import px
from onlinebci.gui.widgets import Part, column, row, scrolling

T = TypeVar("T")

FRAME_MS = 16


class Page(Content):
    dismissed: Signal[()] = signal()
    """The user is done with this page, or has cancelled it."""
    recording_opened: Signal[Recording, Model | None, Settings] = signal("recording", "model", "settings")

    def __init__(self, context: Context) -> None:
        super().__init__()
        self.context = context
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self._jobs: list[Job] = []
        self._timers: list[QTimer] = []

    def arrange(self, body: QLayout, *footer: Part, scroll: bool = True) -> None:
        buttons = row(*footer)
        for i, part in enumerate(footer):
            buttons.setStretch(i, int(not isinstance(part, QAbstractButton | QComboBox)))
        layout = column(scrolling(body) if scroll else body, buttons, stretch=(1, 0), gap=12)
        layout.setContentsMargins(px(20), px(14), px(20), px(14))
        self.setLayout(layout)

    def every(self, milliseconds: int, action: Callable[[], None]) -> QTimer:
        timer = QTimer(self)
        timer.setTimerType(Qt.TimerType.PreciseTimer)
        timer.timeout.connect(action)
        timer.start(milliseconds)
        self._timers.append(timer)
        return timer

    def run(
        self,
        work: Callable[[Job], T],
        done: Callable[[T], object],
        doing: str = "",
        *,
        failed: Callable[[Exception], object] | None = None,
        uses_board: bool = False,
    ) -> Job:
        """Work on another thread. With words for what it is `doing`, the window shows its progress and Cancel."""
        job = Job(work, done, failed or self.context.window.show_error, uses_board=uses_board)
        self._jobs = [each for each in (*self._jobs, job) if each.wanted]
        self.context.window.watch(job, doing)
        return job

    def leave(self) -> None:
        for timer in self._timers:
            timer.stop()
        for job in self._jobs:
            job.abandon()

    def back(self) -> None:
        self.dismissed.emit()

    def has_keys(self, widget: QWidget) -> bool:
        """Unlike `hasFocus`, this also holds while another program's window is in front."""
        focused: object = self.focusWidget()
        return focused is widget

    def keyPressEvent(self, event: QKeyEvent | None) -> None:
        if event is None or event.isAutoRepeat():
            return
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            usable = [each for each in self.findChildren(QPushButton) if each.isVisible() and each.isEnabled()]
            chosen = [each for each in usable if self.has_keys(each)]
            for each in (chosen or [each for each in usable if each.property("primary")])[:1]:
                each.click()
        else:
            event.ignore()
