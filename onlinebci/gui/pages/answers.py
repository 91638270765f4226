"""What the person chose."""

import secrets
from dataclasses import replace

from PyQt6.QtWidgets import QLayout, QListWidget

from onlinebci.control.menu import YES_OR_NO, Menu
from onlinebci.control.scoring import Choice
from onlinebci.gui import theme
from onlinebci.gui.menus import home_menu, menu_plan
from onlinebci.gui.pages.results import ResultPage
from onlinebci.gui.views.stage import Stage, choice_scene
from onlinebci.gui.widgets import button, card, column
from onlinebci.gui.words import clock, count, duration

_NO_ANSWER = (
    "The signal did not point clearly to one item, so none was guessed. It does not mean no. "
    "Ask again after a rest, and check the electrodes if it keeps happening."
)


class AnswersPage(ResultPage):
    step = "Live"

    def build(self) -> None:
        plan, result = self.plan, self.outcome.result
        assert result is not None
        assert plan.model is not None
        assert plan.choosing is not None
        model, choosing, choices = plan.model, plan.choosing, result.choices or []
        if not choices:
            self.headline.setText("The menu is closed" if choosing.unattended else "It was stopped before an answer")
            body = self.in_words("Nothing was chosen", "")
        elif choosing.count == 1:
            self.headline.setText(f"After {duration(choices[0].seconds)} and {count(choices[0].rounds, 'round')}")
            body = self._one(choosing.menu, choices[0])
        else:
            self.headline.setText(f"{count(sum(choice.name is not None for choice in choices), 'item')} chosen")
            body = self._all(choosing.menu, choices)
        # The same seed would deal the same sides again.
        again = replace(plan, seed=None, choosing=replace(choosing, seed=secrets.randbits(32)))
        steps = [
            button("Other &ways of control", lambda: self.live_wanted.emit(model)),
            button(
                "Open it &again" if choosing.unattended else "Ask &again",
                lambda: self.session_wanted.emit(again),
                primary=True,
            ),
        ]
        if choosing.menu == YES_OR_NO:
            steps.insert(1, button("Home &menu", self._open_menu))
        self.offer(body, *steps)

    def _open_menu(self) -> None:
        assert self.plan.model is not None
        self.session_wanted.emit(menu_plan(self.plan, self.plan.model, home_menu(self.context, self.plan.subject)))

    def _one(self, menu: Menu, choice: Choice) -> QLayout:
        self.answer = Stage((), theme.CARD)
        scene = choice_scene(_label(menu, choice))
        self.answer.show_scene(scene if choice.name is not None else replace(scene, detail=_NO_ANSWER))
        return column(card("", self.answer, *self._warnings, stretch=(1,)))

    def _all(self, menu: Menu, choices: list[Choice]) -> QLayout:
        self.list = QListWidget()
        self.list.setAccessibleName("Choices")
        self.list.setFont(theme.font(theme.px(22)))
        self.list.addItems(f"{clock(choice.time_s)}    {_label(menu, choice) or 'No answer'}" for choice in choices)
        self.list.scrollToBottom()
        return column(card("By the time since the start", self.list, *self._warnings, stretch=(1,)))


def _label(menu: Menu, choice: Choice) -> str | None:
    return next((path[-1].label for path in menu.paths() if path[-1].command == choice.name), None)
