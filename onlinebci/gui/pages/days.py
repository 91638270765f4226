"""A model from all of a person's days, beside their progress."""

from PyQt6.QtWidgets import QWidget

from onlinebci.decoding.model import Model
from onlinebci.gui.context import Context
from onlinebci.gui.page import Page
from onlinebci.gui.pages.verdict import accuracy_card, advice_of
from onlinebci.gui.signals import Signal, signal
from onlinebci.gui.standing import progress_of
from onlinebci.gui.views.progress import KEY, ProgressPlot
from onlinebci.gui.widgets import Text, button, card, column, row
from onlinebci.gui.words import count, percent, warnings_of
from onlinebci.session.all_days import Training
from onlinebci.storage.subjects import list_sessions

_MOST_LEFT_OUT = 6
_KEPT = "It is kept, and so are the earlier models. Go live takes the latest."
_UNUSABLE = "This model is not usable. Learn from all days only replaces the latest model with one that is."


class DaysPage(Page):
    step = "Result"
    live_wanted: Signal[Model] = signal("model")

    def __init__(self, context: Context, subject: str, training: Training) -> None:
        super().__init__(context)
        self._subject, self._model = subject, training.model
        model = training.model
        title = f"Learned from {count(model.n_trials, 'trial')} in {count(len(training.sessions), 'session')}"
        meaning = Text(_KEPT, "lead") if model.usable else Text(_UNUSABLE, "caution")
        left = column(accuracy_card(model), card("", meaning, *advice_of(model), None), stretch=(0, 1), gap=12)
        self.plot = ProgressPlot(progress_of(list_sessions(context.home, subject)))
        right = column(
            card("Accuracy over the days", self.plot, Text(KEY, "small"), stretch=(1,)),
            *_details(training),
            stretch=(1,),
            gap=12,
        )
        live = button("Go &live" + " anyway" * bool(warnings_of(model)), self._go_live, primary=True)
        self.arrange(
            column(Text(title, "title"), row(left, right, stretch=(1, 1), gap=12), stretch=(0, 1)),
            button("Start page", self.dismissed.emit, primary=not model.usable),
            None,
            *[live] * model.usable,
        )

    def enter(self) -> None:
        super().enter()
        self.context.window.show_who(self._subject, self._model.simulated)

    def _go_live(self) -> None:
        self.live_wanted.emit(self._model)


def _details(training: Training) -> list[QWidget]:
    cards: list[QWidget] = []
    if training.days:
        tried = ",  ".join(f"{day.day}: {percent(day.accuracy)} of {day.trials}" for day in training.days)
        cards.append(card("Tried on later trials", Text(tried, "dim")))
    if reasons := [f"{name}: {reason}." for name, reason in training.left_out.items()]:
        more = [f"And {len(reasons) - _MOST_LEFT_OUT} earlier."] * (len(reasons) > _MOST_LEFT_OUT)
        cards.append(card("Left out", Text("\n".join([*reasons[-_MOST_LEFT_OUT:], *more]), "small")))
    return cards
