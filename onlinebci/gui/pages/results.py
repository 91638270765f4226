"""What came of a session, and what to do next."""

from collections.abc import Sequence
from dataclasses import replace

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QGridLayout, QLayout, QPushButton, QWidget

from onlinebci.base import montage
from onlinebci.base.types import Floats
from onlinebci.decoding.model import Model
from onlinebci.gui import theme
from onlinebci.gui.context import Context
from onlinebci.gui.jobs import Job
from onlinebci.gui.page import Page
from onlinebci.gui.recordings import open_recording
from onlinebci.gui.reports import open_report
from onlinebci.gui.signals import Signal, signal
from onlinebci.gui.views.gauge import Gauge
from onlinebci.gui.views.head import Pattern
from onlinebci.gui.views.plots import FilterPlot
from onlinebci.gui.views.scores import Scores
from onlinebci.gui.views.stage import Scene, Stage
from onlinebci.gui.widgets import Text, button, card, column, row
from onlinebci.gui.words import class_name, count, percent, verdict_words, without_options
from onlinebci.session.continuing import continue_calibration, series, train_as_it_is
from onlinebci.session.plan import Outcome, Plan

COUNTDOWN_S = 6

_LATER = (
    "Live control has practice with cues, a game and a home menu. "
    "The model is kept: on another day, put the cap on as it is now and choose Go live on the start page."
)
_MORE_A_CLASS = 10
_MOST_WARNINGS, _MOST_PATTERNS = 4, 4


class ResultPage(Page):
    step = "Result"
    check_wanted: Signal[()] = signal()
    calibration_wanted: Signal[Plan] = signal("plan")
    """With the `Plan` that continues this calibration."""
    trained: Signal[Outcome] = signal("outcome")
    """With the `Outcome`, which now has a model."""
    live_wanted: Signal[Model] = signal("model")
    session_wanted: Signal[Plan] = signal("plan")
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
        self._left_s = COUNTDOWN_S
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

    def count_down(self) -> None:
        for step in self._next_steps:
            step.hide()
        self._soon.setText(f"Go live ({self._left_s})")
        self._soon.show()
        self._stay.show()
        self._countdown.start()

    def _count(self) -> None:
        self._left_s -= 1
        self._soon.setText(f"Go live ({self._left_s})")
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


class VerdictPage(ResultPage):
    def build(self) -> None:
        model = self.outcome.model
        assert model is not None
        headline, meaning = verdict_words(model.usable, model.estimated_accuracy, len(model.classes))
        self.headline.setText(headline)
        low, high = map(percent, model.interval)
        figure = Text(percent(model.estimated_accuracy), "figure", wrap=False)
        spread = Text(f"of commands should come out right: probably {low} to {high}, from {model.n_trials} trials.")
        advice = [Text(without_options(text)) for text in model.advice]
        if model.usable and self.plan.source.kind != "file":
            advice.append(Text(_LATER, "dim"))
        left = column(
            card("Expected accuracy", row(figure, spread, stretch=(0, 1), gap=14), Gauge(model)),
            card("What to do next", Text(meaning, "lead"), *advice, *self._warnings, None),
            card("What was chosen", Text("\n".join(model.explain().summary), "dim")),
            stretch=(0, 1, 0),
            gap=12,
        )
        more = _MORE_A_CLASS * len(model.classes)
        add = button(f"&Add {more} trials", lambda: self.continue_calibration(more), primary=not model.usable)
        check = button("&Check the electrodes", self.check_wanted.emit)
        live = button(
            "Go &live" + " anyway" * (not model.usable),
            lambda: self.live_wanted.emit(model),
            primary=model.usable,
        )
        steps = (live,) if self.plan.source.kind == "file" else (check, add, live)
        figures = _explained(model)
        right = [column(*figures, stretch=[1] * len(figures), gap=12)] if figures else []
        self.offer(row(left, *right, stretch=(1, 1), gap=12), *steps)


def _explained(model: Model) -> list[QWidget]:
    explanation = model.explain()
    cards: list[QWidget] = []
    keys = ["Line: what the filter lets through."] * (explanation.filter_gain is not None)
    keys += ["Shaded: where the commands differ."] * (explanation.discriminability is not None)
    if explanation.freqs_hz is not None and keys:
        plot = FilterPlot(explanation, explanation.freqs_hz)
        cards.append(card("Which rhythms it listens to", plot, Text(" ".join(keys), "small"), stretch=(1,)))
    if explanation.patterns is not None and any(map(montage.position, model.ch_names)):
        heads = _heads(model, explanation.patterns, explanation.pattern_labels)
        cards.append(card("Where on the head (CSP patterns)", heads, stretch=(1,)))
    return cards


def _heads(model: Model, patterns: Floats, labels: Sequence[str]) -> QLayout:
    grid = QGridLayout()
    grid.setRowStretch(0, 1)
    grid.setSpacing(theme.px(4))
    for i, weights in enumerate(patterns[: max(_MOST_PATTERNS, len(model.classes))]):
        first, _, band = (labels[i] if i < len(labels) else "").rpartition(", ")
        caption = Text(f"{class_name(first)}\n{band}".strip(), "small")
        caption.setAlignment(Qt.AlignmentFlag.AlignHCenter | Qt.AlignmentFlag.AlignTop)
        grid.addWidget(Pattern(model.ch_names, weights), 0, i)
        grid.addWidget(caption, 1, i)
        grid.setColumnStretch(i, 1)
    return grid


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
            body = column(scores, *self._warnings, stretch=(1,))
        again = button("&Again", lambda: self.session_wanted.emit(replace(plan, seed=None)))
        self.offer(body, again, button("Game, menu or practice", lambda: self.live_wanted.emit(model), primary=True))
