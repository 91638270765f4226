"""A running session: it starts and stops it, hands its events to the parts, and has the buttons."""

from collections import deque
from collections.abc import Callable

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QFocusEvent, QKeyEvent
from PyQt6.QtWidgets import QWidget

from onlinebci.base.clock import monotonic
from onlinebci.base.errors import Cancelled
from onlinebci.base.events import Event, Fixation, Go, Notice
from onlinebci.base.stream import Chunk
from onlinebci.decoding.matching import WiringUnknown
from onlinebci.gui.beep import beeper
from onlinebci.gui.context import Context
from onlinebci.gui.jobs import Job
from onlinebci.gui.page import FRAME_MS, Page
from onlinebci.gui.pages.session.choosing import ChoosingDisplay
from onlinebci.gui.pages.session.cued import CuedDisplay
from onlinebci.gui.pages.session.display import Display
from onlinebci.gui.pages.session.free import GameDisplay, MenuDisplay
from onlinebci.gui.pages.session.notes import Notes
from onlinebci.gui.pages.session.outputs import OutputStates
from onlinebci.gui.pages.session.scenes import progress_words, purpose
from onlinebci.gui.pages.session.traces import SessionTraces
from onlinebci.gui.signals import Signal, signal
from onlinebci.gui.views.scores import Scores
from onlinebci.gui.views.stage import Scene
from onlinebci.gui.widgets import Line, Progress, Text, button, card, column, row, switch
from onlinebci.gui.window import describe
from onlinebci.session.plan import Outcome, Plan
from onlinebci.session.runner import Session
from onlinebci.session.screen import Screen

_IN_TRIAL = ("fixation", "cue")


def _display_for(plan: Plan) -> type[Display]:
    if plan.choosing:
        return ChoosingDisplay
    if plan.kind == "free":
        return MenuDisplay if plan.menu else GameDisplay
    return CuedDisplay


class SessionPage(Page):
    ended: Signal[Outcome, list[str], str] = signal("outcome", "warnings", "remark")
    failed: Signal[()] = signal()
    """It has no outcome. The page says why."""
    retry_wanted: Signal[()] = signal()
    wiring_unknown: Signal[()] = signal()
    """It cannot begin until the user says which inputs the model's electrodes are on."""
    question_wanted: Signal[()] = signal()
    """The menu was closed for a carer to ask yes or no."""

    def __init__(
        self, context: Context, plan: Plan, record: Callable[[Outcome | Exception], None], *, alone: bool
    ) -> None:
        """`record` hears of the ending on the session's own thread, even if the window is closing by then.

        `alone` says that no person wears a cap, so nobody is distracted by the traces.
        """
        super().__init__(context)
        self.step = "Calibrate" if plan.kind == "calibration" else "Live"
        self._plan, self._record, self._alone = plan, record, alone
        self._inbox: deque[Event | Chunk] = deque()
        self.session, self._notes = Session(plan, self._inbox.append, windowed=True), Notes()
        self.display = _display_for(plan)(self.session, plan, self._notes, alone=alone)
        self.stage, self.bar, self.traces = self.display.stage, self.display.bar, SessionTraces(plan.classes)
        self.scores = Scores() if plan.kind == "live" else None
        self._connected = self._stopping = self._asking = False
        self._frames, self._last_frame_s = 0, monotonic()
        self._build()

    def _build(self) -> None:
        plan, context = self._plan, self.context
        # A panel on either side keeps the cue at the centre, where it draws the eyes to neither side.
        self._panels: list[QWidget] = [
            card("Brain signal", self.traces),
            self.scores or card("What is happening", Text(purpose(plan)), self._notes.log, stretch=(0, 1)),
        ]
        self.status, self._count, self._progress = Line("", "dim"), Line("", "dim"), Progress()
        self.status.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.outputs = OutputStates(len(plan.outputs))
        self._pause = button("Pause", self._toggle_pause)
        self._stop = button("Cancel", self.back)
        self._retry = button("Try again", self.retry_wanted.emit, primary=True)
        self._retry.hide()
        self._ask = button("Ask &yes or no", self._stop_to_ask)
        self._ask.setHidden(not (plan.choosing and plan.choosing.unattended))
        details = (self._alone or context.choices.details) and not self.display.needs_room
        self._details = switch("&Traces and scores", details, self._show_details)
        self._beep = switch("&Beep", context.choices.beep and not self._alone, self._set_beep)
        if plan.kind == "free":
            self._beep.hide()
        middle = row(self._panels[0], self.display, self._panels[1], stretch=(1, 2, 1), gap=16)
        self.arrange(
            column(middle, self.status, self.outputs, stretch=(1, 0), gap=4),
            column(self._count, self._progress, gap=3),
            self._details,
            self._beep,
            button("&Full screen", context.window.toggle_full_screen),
            self._ask,
            self._pause,
            self._retry,
            self._stop,
            scroll=False,
        )
        for widget in self._panels:
            widget.setHidden(not details)
        self._set_beep(self._beep.isChecked())

    def enter(self) -> None:
        super().enter()
        plan = self._plan
        self.context.window.show_who(plan.subject, plan.source.kind in ("sim", "synthetic"), plan.source.speed)
        self._timer = self.every(FRAME_MS, self._frame)
        self._job = self.run(self._work, self._ended, failed=self._never_began, uses_board=True)

    def leave(self) -> None:
        self.session.stop()
        super().leave()

    def back(self) -> None:
        if self._job.wanted:
            self._stopping = True
            self.session.stop()
        else:
            super().back()

    def _stop_to_ask(self) -> None:
        self._asking = True
        self.back()

    def _work(self, _: Job) -> Outcome:
        try:
            outcome = self.session.run()
        except Exception as error:
            self._record(error)
            raise
        self._record(outcome)
        return outcome

    def _ended(self, outcome: Outcome) -> None:
        if self._asking and not outcome.error:
            self.question_wanted.emit()
        else:
            self.ended.emit(outcome, self._notes.warnings(failed=outcome.error is not None), self.display.remark())

    def _never_began(self, error: Exception) -> None:
        self._timer.stop()
        cancelled = isinstance(error, Cancelled)
        title = (
            "Cancelled" if cancelled else "The session broke off" if self._connected else "The session could not start"
        )
        self.display.say(Scene("words", title, "Nothing was recorded." if cancelled else describe(error)))
        for widget in (*self._panels, self._ask, self._pause, self._details, self._beep, self.bar, self._progress):
            widget.hide()
        self._count.clear()
        self._retry.show()
        self._stop.setText("Start page")
        (self.wiring_unknown if isinstance(error, WiringUnknown) else self.failed).emit()

    def _frame(self) -> None:
        now_s, screen = monotonic(), self.session.screen
        elapsed_s, self._last_frame_s = min(0.25, now_s - self._last_frame_s), now_s
        if self._stopping:
            self.display.say(Scene("words", "Stopping…"))
        else:
            self.display.show_screen(screen)
        if screen.phase == "interrupted":
            self._notes.signal_stopped(screen.message)
        if (info := self.session.info) and not self._connected:
            self._connected = True
            self.traces.set_channels(info.ch_names, info.sfreq)
            self.context.window.show_who(self._plan.subject, info.simulated, self._plan.source.speed)
        while self._inbox:
            self._take(self._inbox.popleft())
        self.display.animate(screen, elapsed_s)
        # Traces and words take turns, each at half the rate.
        self._frames += 1
        if self._frames % 2:
            self.traces.catch_up()
        else:
            self._show_state(screen)

    def _take(self, item: Event | Chunk) -> None:
        self.traces.take(item)
        if isinstance(item, Fixation | Go) and self._beep.isChecked():
            beeper()()
        if isinstance(item, Notice):
            self._notes.add_notice(item)
        elif not isinstance(item, Chunk):
            self.display.take(item)

    def _show_state(self, screen: Screen) -> None:
        details = self._details.isChecked()
        in_trial = screen.phase in _IN_TRIAL or (screen.choice is not None and screen.choice.stage == "imagining")
        self._count.setText(progress_words(screen, self._plan, with_score=not details and not in_trial))
        self._progress.set_share(None if screen.phase == "connecting" else screen.progress)
        self._ask.setEnabled(self._connected)
        self._progress.setVisible(self._plan.cued or self._plan.seconds is not None or not self._connected)
        self.status.setText(self._notes.latest() if details or not in_trial else "")
        self.outputs.show_states(self.session.output_states())
        self._pause.setText("Go on" if screen.phase in ("paused", "break") else "Pause")
        self._pause.setEnabled(screen.phase not in ("connecting", "interrupted", "training", "done"))
        self._stop.setText("Cancel" if screen.phase in ("connecting", "training") else "Stop")
        if self.scores and screen.result and details:
            self.scores.show_result(screen.result)

    def _show_details(self, on: bool) -> None:
        for widget in self._panels:
            widget.setVisible(on)
        if not self._alone:
            self.context.choose(details=on)
        if on and (info := self.session.info):
            self.traces.set_channels(info.ch_names, info.sfreq)

    def _set_beep(self, on: bool) -> None:
        if on:
            beeper()  # loading the sound takes a moment, which must not fall before a cue
        if not self._alone:
            self.context.choose(beep=on)

    def _toggle_pause(self) -> None:
        if self.session.screen.phase in ("paused", "break"):
            self.session.resume()
        else:
            self.session.pause()

    def keyPressEvent(self, event: QKeyEvent | None) -> None:
        if event is None or event.isAutoRepeat() or self.display.press(event.key()):
            return
        shortcuts: dict[int, Callable[[], None]] = {
            Qt.Key.Key_Space: self._pause.click,
            Qt.Key.Key_T: self._details.click,
            Qt.Key.Key_B: self._beep.click,
            Qt.Key.Key_F: self.context.window.toggle_full_screen,
        }
        if self._timer.isActive() and (action := shortcuts.get(event.key())):
            action()
        else:
            super().keyPressEvent(event)

    def keyReleaseEvent(self, event: QKeyEvent | None) -> None:
        if event and not event.isAutoRepeat():
            self.display.release(event.key())

    def focusOutEvent(self, event: QFocusEvent | None) -> None:
        self.display.release(None)
