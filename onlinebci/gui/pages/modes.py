"""The choice of what to control."""

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QWidget

from onlinebci.base.errors import InputError
from onlinebci.base.sides import sides
from onlinebci.control.menu import HOME_MENU, YES_OR_NO
from onlinebci.decoding.model import Model
from onlinebci.gui.choices import live_plan
from onlinebci.gui.context import Context
from onlinebci.gui.menus import home_menu, menu_plan, pace_words, question_plan
from onlinebci.gui.page import Page
from onlinebci.gui.signals import Signal, signal
from onlinebci.gui.views.canvas import Canvas
from onlinebci.gui.views.choice import ChoiceBoard, example_round
from onlinebci.gui.views.game import GameView
from onlinebci.gui.views.preview import Preview
from onlinebci.gui.views.stage import Scene, Stage
from onlinebci.gui.widgets import Line, Part, Text, button, card, column, row
from onlinebci.gui.words import class_name, count, duration, outputs_words, warnings_of
from onlinebci.session.plan import Plan

_GUESSING = "This model did no better than guessing, so expect the same of it now. It cannot be used to choose."
_TOO_FEW = "This model has too few trials to be trusted. It cannot be used to choose until more are added."


class ModesPage(Page):
    step = "Live"
    session_wanted: Signal[Plan] = signal("plan")
    editing_wanted: Signal[()] = signal()
    outputs_wanted: Signal[()] = signal()

    def __init__(self, context: Context, before: Plan, model: Model) -> None:
        super().__init__(context)
        self._before, self._model = before, model
        self._practice = button("Begin the &practice", self._begin_practice, primary=not model.usable)
        self._open = button("Open the &menu", self._open_menu, primary=model.usable)
        self._ask = button("Ask &yes or no", lambda: self.session_wanted.emit(question_plan(before, model)))
        self._edit = button("&Edit…", self.editing_wanted.emit)
        for choosing in (self._open, self._ask, self._edit):
            choosing.setEnabled(model.usable)
        cards = self._menu_card(), self._question_card(), self._practice_card(), self._game_card()
        caution = Text(_caution(model), "caution")
        self.arrange(
            column(
                row(Text("Live control", "title", wrap=False), caution, stretch=(0, 1), gap=24),
                row(*cards, stretch=(1, 1, 1, 1), gap=12),
                stretch=(0, 1),
            ),
            button("Start page", self.dismissed.emit),
            button("&Outputs…", self.outputs_wanted.emit),
            Line(outputs_words(before.outputs) or "Nothing is sent. To switch a lamp, add an output.", "dim"),
        )

    def _menu_card(self) -> QWidget:
        model = self._model
        try:
            (menu := home_menu(self.context, self._before.subject)).check_choosable()
            pace = pace_words(model, menu, unattended=True) if model.usable else ""
            words = (
                f"Always on, for the person to pick an item when they want. {pace} Never rely on it in an emergency."
            )
        except InputError as error:
            menu, words = HOME_MENU, str(error)
        board = ChoiceBoard(model.classes, example_round(menu, model.classes))
        return _card("Home menu", board, words, row(self._open, self._edit, stretch=(1, 0)))

    def _question_card(self) -> QWidget:
        model = self._model
        pace = pace_words(model, YES_OR_NO, unattended=False) if model.usable else ""
        words = f"Ask aloud, and then start this. It ends in yes or no once that is sure, else in no answer. {pace}"
        return _card("Yes or no", ChoiceBoard(model.classes, example_round(YES_OR_NO, model.classes)), words, self._ask)

    def _practice_card(self) -> QWidget:
        protocol, stage = live_plan(self._before, self._model).effective_protocol(), Stage(self._model.classes)
        stage.show_scene(Scene("cue", next(name for name in reversed(sides(stage.classes)) if name != "rest")))
        words = (
            f"Follow {count(protocol.trials, 'cue')} and see each hit or miss, with your accuracy and speed. "
            f"It takes at most {duration(protocol.duration_s(protocol.trials))}."
        )
        return _card("Practice with cues", stage, words, self._practice)

    def _game_card(self) -> QWidget:
        low, high = sides(self._model.classes)
        words = (
            f"Catch the falling stars. {class_name(low)} slides the basket to the left, "
            f"and {class_name(high).lower()} to the right."
        )
        view = GameView(self._model.classes)
        view.advance(4, 0)  # so that a star is on its way
        return _card("Star catcher", view, words, button("Play the &game", self._play))

    def enter(self) -> None:
        (self._open if self._model.usable else self._practice).setFocus()
        self.context.window.show_who(self._before.subject, self._before.source.kind in ("sim", "synthetic"))

    def _open_menu(self) -> None:
        self.session_wanted.emit(menu_plan(self._before, self._model, home_menu(self.context, self._before.subject)))

    def _begin_practice(self) -> None:
        self.session_wanted.emit(live_plan(self._before, self._model))

    def _play(self) -> None:
        self.session_wanted.emit(live_plan(self._before, self._model, free=True))


def _caution(model: Model) -> str:
    if model.usable:
        return " ".join(f"{text.partition('. ')[0]}." for text in warnings_of(model))
    return _TOO_FEW if model.trials_needed else _GUESSING


def _card(title: str, view: Canvas, words: str, start: Part) -> QWidget:
    caption = Text(words)
    caption.setMinimumHeight(6 * caption.fontMetrics().lineSpacing())  # so that the pictures line up
    caption.setAlignment(Qt.AlignmentFlag.AlignTop)
    return card(title, Preview(view), caption, start, stretch=(1,))
