"""Playing a recording, with its own model or another."""

from bisect import bisect_left, bisect_right

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QKeyEvent
from PyQt6.QtWidgets import QSlider, QStackedWidget

from onlinebci.base.clock import monotonic
from onlinebci.base.errors import Cancelled
from onlinebci.base.recording import DEFAULT_CLASSES
from onlinebci.decoding.interface import Settings
from onlinebci.gui import theme
from onlinebci.gui.context import Context
from onlinebci.gui.jobs import Job
from onlinebci.gui.page import FRAME_MS, Page
from onlinebci.gui.pages.file import FileDetails
from onlinebci.gui.pages.model_menu import ModelMenu, Tried
from onlinebci.gui.playback import Playback
from onlinebci.gui.reports import open_report
from onlinebci.gui.signals import Signal, signal
from onlinebci.gui.views.choice import ChoiceBoard, example_round
from onlinebci.gui.views.feedback import FeedbackBar
from onlinebci.gui.views.scores import Scores
from onlinebci.gui.views.stage import Stage
from onlinebci.gui.views.traces import Traces
from onlinebci.gui.widgets import Line, Text, button, card, column, combo, restyle, row
from onlinebci.gui.words import clock, count, luck, percent

_TRACE_S = 10.0
_MOST_NAMED = 8
_SPEEDS = (0.25, 0.5, 1, 2, 4, 8, 16)
_HURRIED_S = 3.0  # how long the whole takes when the window is to close by itself
_FLATTERED = "The model was trained on these very trials, so the score flatters it."


class ReplayPage(Page):
    step = "Replay"
    details_wanted: Signal[Tried | None] = signal("tried")
    finished: Signal[Exception | None] = signal("failure")
    """A hurried replay is over: with None, or with the error that ended it."""

    def __init__(
        self,
        context: Context,
        details: FileDetails,
        tried: Tried | None,
        settings: Settings,
        *,
        hurried: bool = False,
    ) -> None:
        super().__init__(context)
        self._details, self._recording, self._tried = details, details.recording, tried
        self._settings, self._hurried = settings, hurried
        self.playback: Playback | None = None
        self.position, self.playing = 0.0, False
        self._last_frame_s, self._frames, self._drawn = monotonic(), 0, -1
        self._job: Job | None = None
        self._build()

    def _build(self) -> None:
        recording = self._recording
        self.stage, self.bar = Stage(DEFAULT_CLASSES, theme.CARD), FeedbackBar(DEFAULT_CLASSES, theme.CARD)
        self._views = QStackedWidget()
        self.board: ChoiceBoard | None = None
        self._views.addWidget(self.stage)
        self.traces, self.scores = Traces(_TRACE_S), Scores()
        self.summary, self._notice, self._clock = Text("", "lead"), Line("", "caution"), Text(wrap=False)
        self._clock.setMinimumWidth(theme.px(250))
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.slider.setAccessibleName("Position")
        self.slider.setRange(0, recording.n_samples)
        self.slider.setSingleStep(round(recording.sfreq))
        self.slider.setPageStep(round(_TRACE_S * recording.sfreq))
        self.slider.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.slider.actionTriggered.connect(lambda _: self.seek(self.slider.sliderPosition()))
        self.speed = combo("Speed", {str(speed): f"{speed:g}\N{MULTIPLICATION SIGN}" for speed in _SPEEDS}, "1")
        self.speed.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self._play = button("Pause", self._toggle, primary=True)
        self._play.setMinimumWidth(theme.px(90))
        self.models = ModelMenu(self, self._details, self._use)
        self._models, self._file = button("&Model…", lambda: None), button("File &details…", self._ask_details)
        self._models.setMenu(self.models)
        cards = card("", self.traces, self._notice), card("", self._views, self.bar), self.scores
        self._middle = row(*cards, stretch=(8, 6, 5), gap=12)
        self.arrange(
            column(
                self.summary,
                self._middle,
                row(self.slider, self._clock, gap=16),
                stretch=(0, 1, 0),
            ),
            button("Start page", self.dismissed.emit),
            button("&Report", self._report),
            self._file,
            self._models,
            None,
            button("Previous trial", lambda: self._jump(-1)),
            self._play,
            button("Next trial", lambda: self._jump(1)),
            self.speed,
            scroll=False,
        )

    def enter(self) -> None:
        super().enter()
        path, subject = self._recording.path, self._recording.session.get("subject")
        name = path.name if path else "Recording"
        self.context.window.show_who(f"{subject}, {name}" if subject else name, self._recording.simulated)
        self.every(FRAME_MS, self._frame)
        self._use(self._tried)

    def _use(self, tried: Tried | None) -> None:
        def ready(playback: Playback) -> None:
            self._tried = self.models.tried = tried
            self._show_playback(playback)

        if self._job:
            self._job.abandon()
        recording, model, settings = self._recording, tried.model if tried else None, self._settings
        self._job = self.run(
            lambda job: Playback(recording, model, settings, job.progress), ready, "Decoding", failed=self._failed
        )

    def _failed(self, error: Exception) -> None:
        if self._hurried:
            self.finished.emit(None if isinstance(error, Cancelled) else error)
            return
        self.context.window.show_error(error)
        if self.playback is None and self._tried:
            self._tried = None
            self._use(None)

    def _show_playback(self, playback: Playback) -> None:
        self.playback, self.stage.classes = playback, playback.classes
        self.traces.set_channels(playback.ch_names, self._recording.sfreq)
        if playback.result:
            self.bar.set_classes(playback.classes)
        if playback.choosing:
            self.board = ChoiceBoard(
                playback.classes, example_round(playback.choosing.menu, playback.classes), theme.CARD
            )
            self._views.addWidget(self.board)
            self._middle.setStretch(1, 14)
        self.bar.setVisible(playback.result is not None)
        self.scores.setVisible(playback.result is not None and not playback.free)
        self.scores.forget()
        restyle(self._file, "primary", self._unclear())
        restyle(self._models, "primary", playback.result is None and not self._unclear())
        restyle(self._play, "primary", playback.result is not None and not self._unclear())
        self.summary.setText(" ".join((self._summary(playback), *(playback.result.notes if playback.result else ()))))
        self._drawn, self.playing = -1, True
        if self.position >= self._recording.n_samples:
            self.position = 0

    def _summary(self, playback: Playback) -> str:
        result, tried = playback.result, self._tried
        unclear = " Its markers are not known as cues: set them under File details." * self._unclear()
        if result is None or tried is None:
            return f"There is no model, so nothing is decided. Open or train one under Model.{unclear}"
        if result.choices is not None:
            names = ", ".join(choice.name or "no answer" for choice in result.choices[:_MOST_NAMED])
            more = "…" * (len(result.choices) > _MOST_NAMED)
            return f"With {tried.words}: {count(len(result.choices), 'choice')}{f' ({names}{more})' * bool(names)}."
        if playback.free:
            return f"With {tried.words} and no cues: {count(len(result.commands), 'command')} in all.{unclear}"
        score = f"{percent(result.accuracy)} of all {count(len(result.trials), 'trial')} hit"
        return f"With {tried.words}: {score}; {luck(result.chance_limit)}. {_FLATTERED * tried.flattered}"

    def _unclear(self) -> bool:
        return bool(self._recording.markers and not self._recording.cues and not self._recording.session)

    def _report(self) -> None:
        open_report(self, self._recording, self._tried.model if self._tried and not self._tried.own else None)

    def seek(self, sample: float) -> None:
        self.position = min(self._recording.n_samples, max(0, sample))

    def _toggle(self) -> None:
        if not self.playing and self.position >= self._recording.n_samples:
            self.position = 0
        self.playing = not self.playing

    def _jump(self, direction: int) -> None:
        stops = self.playback.stops() if self.playback else []
        # While it plays, the trial that has only just begun is not the previous one.
        back = bisect_left(stops, self.position - self.playing * self._recording.sfreq) - 1
        index = bisect_right(stops, self.position) if direction > 0 else back
        self.seek(0 if index < 0 else stops[index] if index < len(stops) else self._recording.n_samples)

    def _frame(self) -> None:
        now_s, playback, recording = monotonic(), self.playback, self._recording
        elapsed_s, self._last_frame_s = min(0.25, now_s - self._last_frame_s), now_s
        if playback is None:
            return
        if self.playing and not self.slider.isSliderDown():
            rate = (
                recording.n_samples / _HURRIED_S if self._hurried else float(self.speed.currentData()) * recording.sfreq
            )
            self.seek(self.position + elapsed_s * rate)
            self.playing = self.position < recording.n_samples
        sample = int(self.position)
        self._show_centre(playback, sample, elapsed_s)
        self.bar.follow(*playback.feedback_at(sample), elapsed_s)
        self._play.setText("Pause" if self.playing else "Play")
        self._frames += 1
        if self._frames % 2 and sample != self._drawn:
            self._show_moment(playback, sample)
        elif self._hurried and self._drawn == recording.n_samples:
            self.finished.emit(None)

    def _show_centre(self, playback: Playback, sample: int, elapsed_s: float) -> None:
        choice = playback.choice_at(sample)
        if self.board and choice and choice.stage != "answered":
            self.board.show_choice(choice, elapsed_s)
            self._views.setCurrentWidget(self.board)
        else:
            self.stage.show_scene(playback.scene_at(sample))
            self._views.setCurrentWidget(self.stage)

    def _show_moment(self, playback: Playback, sample: int) -> None:
        self._drawn, first, sfreq = sample, sample - self.traces.span, self._recording.sfreq
        self.traces.show_signal(playback.signal[:, max(0, first) : sample], sample)
        self.traces.shades, self.traces.marks = playback.shades(first, sample), playback.marks(first, sample)
        self.slider.setValue(sample)
        self._notice.setText(playback.notice_at(sample))
        trial = f", trial {begun} of {len(playback.cues)}" if (begun := playback.cues_by(sample)) else ""
        self._clock.setText(f"{clock(sample / sfreq)} / {clock(self._recording.n_samples / sfreq)}{trial}")
        if result := playback.result_at(sample):
            self.scores.show_result(result)

    def _ask_details(self) -> None:
        self.details_wanted.emit(self._tried)

    def keyPressEvent(self, event: QKeyEvent | None) -> None:
        key = event.key() if event else None
        if key == Qt.Key.Key_Space:
            self._toggle()
        elif key in (Qt.Key.Key_Left, Qt.Key.Key_Right):
            self._jump(-1 if key == Qt.Key.Key_Left else 1)
        elif key in (Qt.Key.Key_Up, Qt.Key.Key_Down):
            index = self.speed.currentIndex() + (1 if key == Qt.Key.Key_Up else -1)
            self.speed.setCurrentIndex(min(len(_SPEEDS) - 1, max(0, index)))
        elif key in (Qt.Key.Key_Home, Qt.Key.Key_End):
            self.seek(0 if key == Qt.Key.Key_Home else self._recording.n_samples)
        else:
            super().keyPressEvent(event)
