"""The frame around the pages: where the user is, errors, progress, and a close that waits until all is saved."""

import traceback

from PyQt6.QtCore import QEvent, Qt, QTimer, pyqtSignal
from PyQt6.QtGui import QCloseEvent, QIcon, QKeyEvent
from PyQt6.QtWidgets import QWidget

from onlinebci.base.clock import monotonic
from onlinebci.base.errors import Cancelled, OnlineBCIError
from onlinebci.gui import theme
from onlinebci.gui.content import Content
from onlinebci.gui.jobs import Job
from onlinebci.gui.views.pictures import prompt_pixmap
from onlinebci.gui.widgets import Line, Progress, Text, button, column, panel, restyle, row
from onlinebci.gui.words import without_options

STEPS = ("Start", "Signal check", "Calibrate", "Result", "Live", "Replay")

_POLL_MS = 40
_LONGEST_MESSAGE = 600
# The board is always waited for. Other work that does not heed a cancel is left behind after this long.
_PATIENCE_S = 3.0


def describe(error: BaseException) -> str:
    if isinstance(error, OnlineBCIError):
        return without_options(str(error))
    return (
        f"Something went wrong inside onlinebci ({type(error).__name__}: {error}). "
        "What was recorded is safe. Try again, and report it if it comes back."
    )


class Window(QWidget):
    closed = pyqtSignal(arguments=[])

    def __init__(self) -> None:
        super().__init__()
        self.setWindowTitle("onlinebci")
        self.setWindowIcon(QIcon(prompt_pixmap("right", theme.RIGHT, 128, 1.0)))
        self.page: Content | None = None
        self._jobs: dict[Job, str] = {}
        self._closing_since_s: float | None = None
        self.faults: set[str] = set()
        """The unforeseen errors so far."""

        self._steps = {name: Text(name, "dim", wrap=False) for name in STEPS}
        self._who, self.badge = Line(), Text("", "badge", wrap=False)
        self._who.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        trail = row(gap=10)
        for name, label in self._steps.items():
            if name != STEPS[0]:
                trail.addWidget(
                    Text("|" if name == STEPS[-1] else "\N{SINGLE RIGHT-POINTING ANGLE QUOTATION MARK}", "dim")
                )
            trail.addWidget(label)
        self._trail = panel(trail)
        top = row(Text("onlinebci", "heading", wrap=False), self._trail, self._who, self.badge, gap=24)
        top.setStretchFactor(self._who, 1)
        self._header = panel(top, "header", (20, 9))
        self.message = Text()
        self.message.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self._banner = panel(row(self.message, button("Dismiss", self.dismiss), stretch=(1, 0)), "banner", (16, 8))
        self._doing, self._progress = Text(wrap=False), Progress()
        strip = row(self._doing, self._progress, button("Cancel", self._cancel), stretch=(0, 1, 0), gap=16)
        self._strip = panel(strip, "strip", (20, 8))
        self._column = column(self._header, self._banner, self._strip, gap=0)
        self.setLayout(self._column)
        for hidden in (self._banner, self._strip, self.badge):
            hidden.hide()

        # This also gives Python the turns that it needs to run a signal's handler.
        self._timer = QTimer(self)
        self._timer.timeout.connect(self._poll)
        self._timer.start(_POLL_MS)

    def show_page(self, page: Content) -> None:
        if self.page:
            self.page.leave()
            self.page.hide()
            self._column.removeWidget(self.page)
            self.page.deleteLater()
        self.page = page
        self.dismiss()
        for name, label in self._steps.items():
            restyle(label, "role", "here" if name == page.step else "dim")
        self._column.insertWidget(2, page, 1)
        page.show()
        page.enter()

    def show_who(self, name: str, simulated: bool, speed: float = 1.0) -> None:
        words = ["SIMULATED"] * simulated + [f"SPED UP {speed:g}\N{MULTIPLICATION SIGN}"] * (speed > 1)
        self._who.setText(name)
        self.badge.setText(" \N{MIDDLE DOT} ".join(words))
        self.badge.setVisible(bool(words))

    def show_error(self, error: BaseException) -> None:
        if isinstance(error, Cancelled):
            return
        text = describe(error)
        # A fault in drawing comes again with every frame.
        if not isinstance(error, OnlineBCIError) and text not in self.faults:
            self.faults.add(text)
            traceback.print_exception(error)
        self.tell(text, problem=True)

    def tell(self, text: str, *, problem: bool = False) -> None:
        self.message.setText(text if len(text) <= _LONGEST_MESSAGE else text[:_LONGEST_MESSAGE] + "…")
        restyle(self._banner, "problem", problem)
        self._banner.show()

    def dismiss(self) -> None:
        self._banner.hide()
        self.message.clear()

    def watch(self, job: Job, doing: str) -> None:
        self._jobs[job] = doing

    @property
    def idle(self) -> bool:
        return not self._jobs

    def toggle_full_screen(self) -> None:
        self.setWindowState(self.windowState() ^ Qt.WindowState.WindowFullScreen)

    def keyPressEvent(self, event: QKeyEvent | None) -> None:
        key = event.key() if event and not event.isAutoRepeat() else None
        if key == Qt.Key.Key_F11 or (key == Qt.Key.Key_Escape and self.isFullScreen()):
            self.toggle_full_screen()
        elif key == Qt.Key.Key_Escape and self._strip.isVisible():
            self._cancel()
        elif key == Qt.Key.Key_Escape and self._banner.isVisible():
            self.dismiss()
        elif key == Qt.Key.Key_Escape and self.page:
            self.page.back()

    def changeEvent(self, event: QEvent | None) -> None:
        if event and event.type() == QEvent.Type.WindowStateChange:
            # In full screen only the cue is left, and the word that the data is simulated.
            self._trail.setVisible(not self.isFullScreen())
            restyle(self._header, "objectName", "" if self.isFullScreen() else "header")
        super().changeEvent(event)

    def closeEvent(self, event: QCloseEvent | None) -> None:
        if self._closing_since_s is None:
            self._closing_since_s = monotonic()
            if self.page:
                self.page.leave()
                self.page.setEnabled(False)
        patient = monotonic() - self._closing_since_s < _PATIENCE_S
        if event and any(job.running and (job.uses_board or patient) for job in self._jobs):
            self.tell("Saving and closing…")
            event.ignore()
        else:
            self._timer.stop()
            self.closed.emit()

    def _shown_jobs(self) -> list[Job]:
        return [job for job, doing in self._jobs.items() if doing and not job.cancelled.is_set()]

    def _cancel(self) -> None:
        for job in self._shown_jobs():
            job.cancelled.set()

    def _poll(self) -> None:
        if self._closing_since_s is not None:
            self.close()
            return
        for job in [job for job in self._jobs if not job.running]:
            # A job that opens a file dialog as it is delivered lets this run again meanwhile.
            if self._jobs.pop(job, None) is not None:
                job.deliver()
        shown = self._shown_jobs()
        self._strip.setVisible(bool(shown))
        if shown:
            self._doing.setText(self._jobs[shown[-1]])
            self._progress.set_share(shown[-1].share)
