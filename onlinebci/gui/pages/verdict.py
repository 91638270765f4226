"""What a calibration found, and the step that follows from it."""

from collections.abc import Sequence

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QGridLayout, QLayout, QPushButton, QWidget

from onlinebci.base import montage
from onlinebci.base.types import Floats
from onlinebci.decoding.model import Model
from onlinebci.decoding.verdict import EXPLORE as EXPLORE_ADVICE
from onlinebci.gui import theme
from onlinebci.gui.calibrations import EXPLORE, calibration_plan, worth_exploring
from onlinebci.gui.pages.results import ResultPage
from onlinebci.gui.views.gauge import Gauge
from onlinebci.gui.views.head import Pattern
from onlinebci.gui.views.plots import FilterPlot
from onlinebci.gui.widgets import Text, button, card, column, row
from onlinebci.gui.words import (
    class_name,
    classes_words,
    duration,
    percent,
    verdict_words,
    warnings_of,
    without_options,
)

_LATER = (
    "Live control has a home menu, yes or no, practice and a game. "
    "The model is kept: on another day, put the cap on as it is now and choose Go live on the start page."
)
_EXPLORE = (
    "Many people who cannot tell their hands apart can tell one hand, or the feet, from rest. "
    f"Find a pair that works tries all four, in about {duration(EXPLORE.duration_s(EXPLORE.trials))}."
)
_MORE_A_CLASS = 10
_MOST_PATTERNS = 4


class VerdictPage(ResultPage):
    def build(self) -> None:
        model = self.outcome.model
        assert model is not None
        from_file = self.plan.source.kind == "file"
        explore = not from_file and worth_exploring(
            model.classes, model.dropped, usable=model.usable, trials_needed=model.trials_needed
        )
        headline, meaning = verdict_words(model)
        self.headline.setText(headline)
        advice = [*[Text(_EXPLORE)] * explore, *advice_of(model, without=[EXPLORE_ADVICE] * explore)]
        if model.usable and not from_file and not warnings_of(model):
            advice.append(Text(_LATER, "dim"))
        left = column(
            accuracy_card(model),
            card("What to do next", Text(meaning, "lead"), *advice, *self._warnings, None),
            stretch=(0, 1),
            gap=12,
        )
        self.offer(row(left, _explained(model), stretch=(1, 1), gap=12), *self._steps(model, from_file, explore))

    def _steps(self, model: Model, from_file: bool, explore: bool) -> list[QPushButton]:
        sound = model.usable and not warnings_of(model)
        words = "Go &live" + " anyway" * (not sound)
        live = button(words, lambda: self.live_wanted.emit(model), primary=sound or from_file)
        if from_file:
            return [live]
        steps = [button("&Check the electrodes", self.check_wanted.emit)]
        if warnings_of(model):  # more trials would keep those that taught it the wrong thing
            again = calibration_plan(self.plan, self.plan.protocol)
            return [*steps, button("Calibrate &again", lambda: self.calibration_wanted.emit(again), primary=True), live]
        more = max(_MORE_A_CLASS * (len(model.classes) + len(model.dropped)), model.trials_needed)
        steps.append(
            button(f"&Add {more} trials", lambda: self.continue_calibration(more), primary=not (sound or explore))
        )
        if explore:
            plan = calibration_plan(self.plan, EXPLORE)
            steps.append(button("&Find a pair that works", lambda: self.calibration_wanted.emit(plan), primary=True))
        return [*steps, live]


def accuracy_card(model: Model) -> QWidget:
    low, high = map(percent, model.interval)
    figure = Text(percent(model.estimated_accuracy), "figure", wrap=False)
    spread = Text(f"of commands should come out right: probably {low} to {high}, from {model.n_tested} trials.")
    return card(classes_words(model.classes), row(figure, spread, stretch=(0, 1), gap=14), Gauge(model))


def advice_of(model: Model, without: Sequence[str] = ()) -> list[Text]:
    """With the warnings first."""
    warnings = warnings_of(model)
    others = (text for text in model.advice if text not in (*warnings, *without))
    return [*(Text(text, "caution") for text in warnings), *(Text(without_options(text)) for text in others)]


def _explained(model: Model) -> QLayout:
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
    chosen = card("What was chosen", Text("\n".join(explanation.summary), "small"), None)
    return column(*cards, chosen, stretch=[1] * len(cards), gap=12)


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
