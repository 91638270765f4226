"""What came of a session, and what to do next."""

from collections.abc import Sequence
from dataclasses import replace

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QLayout, QPushButton, QWidget

from onlinebci.decoding.model import Model
from onlinebci.gui import theme
from onlinebci.gui.context import Context
from onlinebci.gui.jobs import Job
from onlinebci.gui.learning import learn
from onlinebci.gui.page import Page
from onlinebci.gui.recordings import open_recording
from onlinebci.gui.reports import open_report
from onlinebci.gui.signals import Signal, signal
from onlinebci.gui.standing import progress_of
from onlinebci.gui.views.progress import KEY, ProgressPlot
from onlinebci.gui.views.scores import Scores
from onlinebci.gui.views.stage import Scene, Stage
from onlinebci.gui.widgets import Text, button, card, column, row
from onlinebci.gui.words import class_name, count, percent
from onlinebci.session.all_days import Training
from onlinebci.session.continuing import continue_calibration, series, train_as_it_is
from onlinebci.session.plan import Outcome, Plan
from onlinebci.storage.subjects import list_sessions

COUNTDOWN_S = 6

_MOST_WARNINGS = 4
_LEARN = "Every practice can make the model better. Learn from all days trains on all of this person's sessions."


class ResultPage(Page):
    step = "Result"
    check_wanted: Signal[()] = signal()
    calibration_wanted: Signal[Plan] = signal("plan")
    trained: Signal[Outcome] = signal("outcome")
    """With the `Outcome`, which now has a model."""
    live_wanted: Signal[Model] = signal("model")
    session_wanted: Signal[Plan] = signal("plan")
    learned: Signal[Training] = signal("training")
    counted_down: Signal[()] = signal()
    """The wait that `count_down` began is over."""

    def __init__(self, context: Context, plan: Plan, outcome: Outcome, warnings: Sequence[str], remark: str) -> None:
        super().__init__(context)
        self.plan, self.outcome, self._remark = plan, outcome, remark
        self._warnings = [Text(f"During the session: {text}", "caution") for text in warnings[-_MOST_WARNINGS:]]
        self.headline = Text("", "title")
        self._soon = button("", self.counted_down.emit, primary=True)
        self._stay = button("Stay here", self._stop_counting)
        self._countdown = self.every(1000, self._count)
        self._left_s, self._coming = COUNTDOWN_S, ""
        self._next_steps: Sequence[QPushButton] = ()
        self._stop_counting()
        self.build()

    def build(self) -> None:
        raise NotImplementedError

    def offer(self, body: QLayout, *next_steps: QPushButton) -> None:
        self._next_steps = next_steps
        lost = f" {count(self.outcome.lost_samples, 'sample')} got lost on the way." * bool(self.outcome.lost_samples)
        saved = Text(f"Saved in {self.outcome.folder}.{lost}", "small")
        saved.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.arrange(
            column(self.headline, body, saved, stretch=(0, 1, 0)),
            button("Start page", self.dismissed.emit),
            button("&Report", self._report),
            button("Repla&y", self._replay),
            None,
            *next_steps,
            self._stay,
            self._soon,
        )

    def in_words(self, title: str, detail: str) -> QLayout:
        stage = Stage((), theme.CARD)
        stage.show_scene(Scene("words", title, detail))
        return column(card("", stage, *self._warnings, stretch=(1,)))

    def enter(self) -> None:
        super().enter()
        self.context.window.show_who(self.plan.subject, self.outcome.simulated)

    def count_down(self, words: str) -> None:
        self._coming = words
        for step in self._next_steps:
            step.hide()
        self._soon.setText(f"{words} ({self._left_s})")
        self._soon.show()
        self._stay.show()
        self._countdown.start()

    def _count(self) -> None:
        self._left_s -= 1
        self._soon.setText(f"{self._coming} ({self._left_s})")
        if self._left_s <= 0:
            self.counted_down.emit()

    def _stop_counting(self) -> None:
        self._countdown.stop()
        self._soon.hide()
        self._stay.hide()
        for step in self._next_steps:
            step.show()

    def _report(self) -> None:
        self._stop_counting()
        open_report(self, self.outcome.folder)

    def _replay(self) -> None:
        self._stop_counting()
        open_recording(self, self.outcome.folder)

    def continue_calibration(self, more: int | None) -> None:
        self.run(
            lambda _: continue_calibration(self.plan, self.outcome.folder, more),
            self.calibration_wanted.emit,
            "Reading",
        )


class UnfinishedPage(ResultPage):
    def build(self) -> None:
        outcome = self.outcome
        self.headline.setText("The calibration has no model yet")
        least = self.plan.fewest_trials
        enough = outcome.trials >= least or len(series(outcome.folder)) > 1
        words = f"A model needs at least {least} trials."
        if enough:
            words = "A model can be made from the trials that there are, but fewer trials give a weaker one."
        if self.plan.source.kind != "file":
            words = f"Continue to record the rest. {words}"
        train = button("&Train on these trials", lambda: self.run(self._train, self._trained, "Training"))
        train.setEnabled(enough)
        body = self.in_words(f"{count(outcome.trials, 'trial')} recorded and saved", words)
        go_on = button("&Continue", lambda: self.continue_calibration(None), primary=True)
        self.offer(body, *((train,) if self.plan.source.kind == "file" else (train, go_on)))

    def _train(self, job: Job) -> Model:
        return train_as_it_is(self.outcome.folder, self.plan.decoder, job.progress)

    def _trained(self, model: Model) -> None:
        self.trained.emit(replace(self.outcome, model=model, error=None))


class ScorePage(ResultPage):
    step = "Live"

    def build(self) -> None:
        plan, result = self.plan, self.outcome.result
        assert result is not None
        assert plan.model is not None
        model = plan.model
        if result.accuracy is None:
            self.headline.setText(
                "Free control has ended" if plan.kind == "free" else "It ended before the first trial"
            )
            decisions = [command.decision for command in result.commands]
            tally = [f"{class_name(name)}: {count(decisions.count(name), 'command')}" for name in plan.classes]
            title = self._remark or count(len(decisions), "command")
            body = self.in_words(title, "\n".join(tally)) if plan.kind == "free" else self.in_words("No score", "")
        else:
            beyond = result.accuracy > result.chance_limit
            luck = "better than luck" if beyond else "luck could do as well"
            self.headline.setText(f"{percent(result.accuracy)} of {count(len(result.trials), 'trial')} hit: {luck}")
            scores = Scores(side_by_side=True)
            scores.show_result(result)
            body = column(row(scores, self._progress(), stretch=(2, 1), gap=12), *self._warnings, stretch=(1,))
        again = button("&Again", lambda: self.session_wanted.emit(replace(plan, seed=None)))
        modes = button("Other &ways of control", lambda: self.live_wanted.emit(model), primary=not result.trials)
        more = button("&Learn from all days", lambda: learn(self, plan, self.learned.emit), primary=True)
        self.offer(body, again, modes, *[more] * bool(result.trials))

    def _progress(self) -> QWidget:
        plot = ProgressPlot(progress_of(list_sessions(self.plan.home, self.plan.subject)))
        return card("Over the days", Text(_LEARN, "small"), plot, Text(KEY, "small"), stretch=(0, 1))
