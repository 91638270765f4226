"""A running session: calibration, cued control or free control."""

import time
from collections import deque
from typing import TYPE_CHECKING

import numpy as np
from PyQt6.QtCore import Qt
from PyQt6.QtGui import QFocusEvent, QKeyEvent
from PyQt6.QtWidgets import QSizePolicy, QStackedWidget, QWidget

from onlinebci.base.errors import Cancelled
from onlinebci.base.events import Command, CueShown, Decision, Event, Feedback, Fixation, Notice, Rest
from onlinebci.base.stream import Chunk
from onlinebci.gui import theme
from onlinebci.gui.beep import beeper
from onlinebci.gui.jobs import Job
from onlinebci.gui.page import FRAME_MS, Page
from onlinebci.gui.scenes import progress_words, purpose, scene_of
from onlinebci.gui.views.feedback import FeedbackBar, sides
from onlinebci.gui.views.game import GameView
from onlinebci.gui.views.scores import Scores
from onlinebci.gui.views.stage import Scene, Stage, answer_scene
from onlinebci.gui.views.tiles import Tiles
from onlinebci.gui.views.traces import Mark, Shade, Traces
from onlinebci.gui.widgets import Line, Progress, Text, button, card, column, row, switch
from onlinebci.gui.window import describe
from onlinebci.gui.words import class_name, count, without_options
from onlinebci.session.plan import Outcome, Plan, Screen
from onlinebci.session.runner import Session

if TYPE_CHECKING:
    from onlinebci.gui.flow import Flow

_TRACE_S = 4.0
_ANSWER_S, _CHOSEN_S, _NOTICE_S = 1.5, 2.5, 12.0
_IN_TRIAL = ("fixation", "cue")
_STOPPED = "The signal stopped for a while. Check the battery and the connection before the next session."
_STEPS = {"calibration": "Calibrate", "live": "Live", "free": "Live"}


class SessionPage(Page):
    def __init__(self, flow: "Flow", plan: Plan, *, alone: bool) -> None:
        """`alone` says that no person wears a cap, so nobody is distracted by the traces."""
        super().__init__(flow)
        self.step = _STEPS[plan.kind]
        self._plan, self._alone = plan, alone
        self._inbox: deque[Event | Chunk] = deque()
        self.session = Session(plan, self._inbox.append, windowed=True)
        self._chunks: list[Chunk] = []
        self._shades: deque[Shade] = deque(maxlen=8)
        self._marks: deque[Mark] = deque(maxlen=8)
        self._notes: deque[str] = deque(maxlen=6)
        self._warnings: dict[str, None] = {}
        self._stoppages: set[str] = set()
        self._feedback: Feedback | None = None
        self._threshold: float | None = None
        self._following = plan.kind == "free"
        self._answer, self._answer_until_s, self._chosen_until_s = Scene(), 0.0, 0.0
        self._notice, self._notice_until_s = "", 0.0
        self._cue_number = self._answered = self._frames = self._held = 0
        self._connected = self._stopping = False
        self._steering: dict[int, str] = {}
        self._last_frame_s = time.monotonic()
        self._build()

    def _build(self) -> None:
        plan, flow = self._plan, self.flow
        self.stage, self.bar, self.traces = Stage(plan.classes), FeedbackBar(plan.classes), Traces(_TRACE_S)
        self.tiles = Tiles(plan.menu) if plan.menu else None
        self.game = GameView() if plan.kind == "free" and not plan.menu else None
        self.scores = Scores() if plan.kind == "live" else None
        self._views, self._log = QStackedWidget(), Text("", "dim")
        self._log.setAlignment(Qt.AlignmentFlag.AlignTop)
        # It takes the room that there is, and never asks for more: the oldest notes fall off its end.
        self._log.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        for view in filter(None, (self.stage, self.tiles, self.game)):
            self._views.addWidget(view)
        policy = self.bar.sizePolicy()
        policy.setRetainSizeWhenHidden(plan.model is not None or plan.protocol.feedback)
        self.bar.setSizePolicy(policy)
        self.bar.hide()
        hint = Text("", "lead")
        hint.setAlignment(Qt.AlignmentFlag.AlignCenter)
        centre = column(self._views, row(None, self.bar, None, stretch=(0, 1, 0), gap=0), stretch=(1, 0))
        if plan.kind == "free" and plan.source.kind == "sim":
            low, high = sides(plan.classes)
            self._steering = {Qt.Key.Key_1 + i: label for i, label in enumerate(plan.classes)}
            self._steering |= {Qt.Key.Key_Left: low, Qt.Key.Key_Right: high}
            more = f", or 1 to {len(plan.classes)}," if len(plan.classes) > 2 else ""
            hint.setText(
                f"Hold \N{LEFTWARDS ARROW} or \N{RIGHTWARDS ARROW}{more} to make the simulated person imagine."
            )
            centre.addWidget(hint)
        self._notes_card = card("What is happening", Text(purpose(plan)), self._log, stretch=(0, 1))
        self._log.setContentsMargins(0, theme.px(10), 0, 0)
        # A panel on either side keeps the cue at the centre, where it draws the eyes to neither side.
        self._panels: list[QWidget] = [card("Brain signal", self.traces), self.scores or self._notes_card]
        self.status, self._count, self._progress = Line("", "dim"), Line("", "dim"), Progress()
        self.status.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._pause = button("Pause", self._toggle_pause)
        self._stop = button("Cancel", self.back)
        self._retry = button("Try again", lambda: flow.session(plan), primary=True)
        self._retry.hide()
        self._details = switch("&Traces and scores", self._alone or flow.choices.details, self._show_details)
        self._beep = switch("&Beep", flow.choices.beep and not self._alone, self._set_beep)
        if plan.kind == "free":
            self._beep.hide()
        self.arrange(
            column(
                row(self._panels[0], centre, self._panels[1], stretch=(1, 2, 1), gap=16), self.status, stretch=(1, 0)
            ),
            column(self._count, self._progress, gap=3),
            self._details,
            self._beep,
            button("&Full screen", flow.window.toggle_full_screen),
            self._pause,
            self._retry,
            self._stop,
            scroll=False,
        )
        self._show_details(self._details.isChecked())
        self._set_beep(self._beep.isChecked())

    def enter(self) -> None:
        super().enter()
        plan = self._plan
        self.flow.window.show_who(plan.subject, plan.source.kind in ("sim", "synthetic"), plan.source.speed)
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
            self.flow.start()

    def _work(self, _: Job) -> Outcome:
        try:
            outcome = self.session.run()
        except Exception as error:
            self.flow.record(error)
            raise
        self.flow.record(outcome)
        return outcome

    def _ended(self, outcome: Outcome) -> None:
        game = self.game.game if self.game else None
        remark = (
            f"{count(game.score, 'point')} in Star catcher, and at best {game.best_streak} in a row" if game else ""
        )
        # What was said while the signal was away ("Reconnecting") is no longer true.
        warnings = [text for text in self._warnings if text not in self._stoppages]
        if self._stoppages and not outcome.error:
            warnings.append(_STOPPED)
        self.flow.ended(self._plan, outcome, warnings, remark)

    def _never_began(self, error: Exception) -> None:
        self._timer.stop()
        cancelled = isinstance(error, Cancelled)
        title = (
            "Cancelled" if cancelled else "The session broke off" if self._connected else "The session could not start"
        )
        self._views.setCurrentWidget(self.stage)
        self.stage.show_scene(Scene("words", title, "Nothing was recorded." if cancelled else describe(error)))
        for widget in (*self._panels, self._pause, self._details, self._beep, self.bar, self._progress):
            widget.hide()
        self._count.clear()
        self._retry.show()
        self._stop.setText("Start page")
        self.flow.never_began()

    def _frame(self) -> None:
        now_s, screen = time.monotonic(), self.session.screen
        elapsed_s, self._last_frame_s = min(0.25, now_s - self._last_frame_s), now_s
        self._show_scene(screen, now_s)
        if screen.phase == "interrupted":
            self._stoppages.add(without_options(screen.message))
        if (info := self.session.info) and not self._connected:
            self._connected = True
            self.traces.set_channels(info.ch_names, info.sfreq)
            self.flow.window.show_who(self._plan.subject, info.simulated, self._plan.source.speed)
        while self._inbox:
            self._take(self._inbox.popleft(), now_s)
        self._show_feedback(screen, elapsed_s)
        if self.game and screen.phase == "free":
            self.game.advance(elapsed_s)
        if self.tiles:
            self.tiles.show_state(screen.menu_index, self.tiles.chosen if now_s < self._chosen_until_s else None)
        # Traces and words take turns, each at half the rate.
        self._frames += 1
        if self._frames % 2:
            self._show_traces()
        else:
            self._show_state(screen, now_s)

    def _show_scene(self, screen: Screen, now_s: float) -> None:
        trials = screen.result.trials if screen.result else []
        if len(trials) > self._answered:
            self._answered = len(trials)
            self._answer, self._answer_until_s = answer_scene(trials[-1].cue, trials[-1].decision), now_s + _ANSWER_S
        new_cue = screen.phase == "cue" and screen.cue_number != self._cue_number
        if new_cue or screen.phase not in ("cue", "rest"):
            self._answer_until_s = 0.0
        scene = self._answer if now_s < self._answer_until_s else scene_of(screen, self._plan, self._alone)
        self.stage.show_scene(Scene("words", "Stopping…") if self._stopping else scene)
        self._views.setCurrentIndex(int(screen.phase == "free"))
        if new_cue:
            self._cue_number = screen.cue_number
            self.stage.repaint()
            self.session.shown(screen.cue_number)

    def _take(self, item: Event | Chunk, now_s: float) -> None:
        classes = self._plan.classes
        match item:
            case Chunk():
                self._chunks.append(item)
            case Feedback() if self._following:
                self._feedback = item
            case Fixation() if self._beep.isChecked():
                beeper()()
            case CueShown(sample=sample, label=label):
                self._following, self._feedback = True, None
                self._end_shade(sample)
                self._shades.append(Shade(sample, 1 << 62, class_name(label), theme.class_colour(label, classes)))
            case Rest(sample=sample):
                self._end_shade(sample)
            case Decision(sample=sample, label=label):
                self._following = self._plan.kind == "free"
                self._marks.append(Mark(sample, theme.class_colour(label or "", classes), None))
                if self._following and label:
                    self._note(f"Command: {class_name(label)}", now_s)
                if self.game and label in sides(classes):
                    self.game.game.move(-1 if label == sides(classes)[0] else 1)
            case Command(name=name) if self.tiles:
                self.tiles.show_state(self.tiles.marked, self.tiles.marked)
                self._chosen_until_s = now_s + _CHOSEN_S
                self._note(f"Sent: {name}" if self._plan.outputs else f"Selected: {name} (no output is set)", now_s)
            case Notice(text=text, level=level):
                self._note(without_options(text), now_s)
                if level == "warning":
                    self._warnings[without_options(text)] = None

    def _end_shade(self, sample: int) -> None:
        if self._shades and self._shades[-1].end > sample:
            self._shades[-1] = self._shades[-1]._replace(end=sample)

    def _note(self, text: str, now_s: float) -> None:
        self._notice, self._notice_until_s = text, now_s + _NOTICE_S
        self._notes.appendleft(text)
        self._log.setText("\n\n".join(self._notes))

    def _show_feedback(self, screen: Screen, elapsed_s: float) -> None:
        feedback, plan = self._feedback, self._plan
        watched = screen.phase == "free" or self.stage.scene.kind in ("cue", "hit", "miss")
        working = screen.phase in (*_IN_TRIAL, "rest", "free")
        self.bar.setVisible(working and (plan.model is not None or self.bar.isVisible() or feedback is not None))
        # The lines close in during a trial. They stay where they were for as long as its answer is shown.
        if plan.model and (self._following or not watched):
            self._threshold = screen.threshold
        if feedback and watched:
            self.bar.glide(feedback.probabilities, self._threshold, elapsed_s, feedback.clean)
        else:
            self.bar.glide(None, self._threshold, elapsed_s)

    def _show_traces(self) -> None:
        chunks, self._chunks = self._chunks, []
        if chunks and self._details.isChecked():
            self.traces.append(np.hstack([chunk.data for chunk in chunks]), chunks[-1].end)
            first = self.traces.end - self.traces.span
            self.traces.shades = [shade for shade in self._shades if shade.end > first]
            self.traces.marks = [mark for mark in self._marks if mark.sample > first]

    def _show_state(self, screen: Screen, now_s: float) -> None:
        details = self._details.isChecked()
        self._count.setText(
            progress_words(screen, self._plan, with_score=not details and screen.phase not in _IN_TRIAL)
        )
        self._progress.set_share(None if screen.phase == "connecting" else screen.progress)
        self._progress.setVisible(self._plan.kind != "free" or self._plan.seconds is not None or not self._connected)
        quiet = self._notice in self._stoppages or (not details and screen.phase in _IN_TRIAL)
        self.status.setText(self._notice if now_s < self._notice_until_s and not quiet else "")
        self._pause.setText("Go on" if screen.phase in ("paused", "break") else "Pause")
        self._pause.setEnabled(screen.phase not in ("connecting", "interrupted", "training", "done"))
        self._stop.setText("Cancel" if screen.phase in ("connecting", "training") else "Stop")
        if self.scores and screen.result and details:
            self.scores.show_result(screen.result)

    def _show_details(self, on: bool) -> None:
        for widget in self._panels:
            widget.setVisible(on)
        if not self._alone:
            self.flow.choose(details=on)
        if on and (info := self.session.info):
            self.traces.set_channels(info.ch_names, info.sfreq)

    def _set_beep(self, on: bool) -> None:
        if on:
            beeper()  # loading the sound takes a moment, which must not fall before a cue
        if not self._alone:
            self.flow.choose(beep=on)

    def _toggle_pause(self) -> None:
        if self.session.screen.phase in ("paused", "break"):
            self.session.resume()
        else:
            self.session.pause()

    def keyPressEvent(self, event: QKeyEvent | None) -> None:
        if event is None or event.isAutoRepeat():
            return
        shortcuts = {
            Qt.Key.Key_Space: self._pause.click,
            Qt.Key.Key_T: self._details.click,
            Qt.Key.Key_B: self._beep.click,
            Qt.Key.Key_F: self.flow.window.toggle_full_screen,
        }
        if label := self._steering.get(event.key()):
            self._held = event.key()
            self.session.imagine(label)
        elif self._timer.isActive() and (action := {int(key): act for key, act in shortcuts.items()}.get(event.key())):
            action()
        else:
            super().keyPressEvent(event)

    def keyReleaseEvent(self, event: QKeyEvent | None) -> None:
        if event and not event.isAutoRepeat() and event.key() == self._held:
            self.session.imagine(None)

    def focusOutEvent(self, event: QFocusEvent | None) -> None:
        if self._steering:
            self.session.imagine(None)  # the key's release will go elsewhere
