"""The choice of what to control."""

from dataclasses import replace
from pathlib import Path

from PyQt6.QtCore import Qt

from onlinebci.control.menu import HOME_MENU, Menu, load_menu
from onlinebci.decoding.model import Model
from onlinebci.gui.choices import live_plan
from onlinebci.gui.context import Context
from onlinebci.gui.page import Page
from onlinebci.gui.signals import Signal, signal
from onlinebci.gui.views.feedback import sides
from onlinebci.gui.views.game import GameView
from onlinebci.gui.views.preview import Preview
from onlinebci.gui.views.stage import Scene, Stage
from onlinebci.gui.views.tiles import Tiles
from onlinebci.gui.widgets import Text, ask_file, button, card, column, outputs_field, row
from onlinebci.gui.words import class_name, count, duration
from onlinebci.session.plan import Plan


class ModesPage(Page):
    step = "Live"
    session_wanted: Signal[Plan] = signal("plan")

    def __init__(self, context: Context, before: Plan, model: Model) -> None:
        super().__init__(context)
        self._before, self._model = before, model
        low, high = sides(model.classes)
        self._home_menu = replace(HOME_MENU, move=low, select=high)
        protocol = live_plan(before, model).effective_protocol()
        stage = Stage(model.classes)
        stage.show_scene(Scene("cue", high))
        self.outputs = outputs_field(before.outputs)
        self._menu_words = _caption("")
        self._other_menu = button("", self._change_menu)
        self._practice = button("Begin the &practice", lambda: self._begin(), primary=True)
        practice = (
            f"Follow {count(protocol.trials, 'cue')} and see each hit or miss, with your accuracy and speed. "
            f"It takes at most {duration(protocol.duration_s(protocol.trials))}."
        )
        game = (
            f"Catch the falling stars, with no cues. {class_name(low)} moves the basket to the left, "
            f"and {class_name(high).lower()} to the right."
        )
        play = button("Play the &game", lambda: self._begin(True))
        menu = button("Open the &menu", lambda: self._begin(True, self._menu()))
        menu_buttons = row(menu, self._other_menu)
        caution = "" if model.usable else "This model did no better than guessing, so expect the same of it now."
        if "rest" in (low, high):
            caution += " The game and the menu need two commands, and rest is none."
            for each in (play, menu, self._other_menu):
                each.setEnabled(False)
        cards = [
            card(title, Preview(view), words, start, stretch=(1,))
            for title, view, words, start in (
                ("Practice with cues", stage, _caption(practice), self._practice),
                ("Star catcher", GameView(), _caption(game), play),
                ("Home menu", Tiles(self._home_menu), self._menu_words, menu_buttons),
            )
        ]
        self.arrange(
            column(
                row(
                    Text("Live control", "title", wrap=False), Text(caution.strip(), "caution"), stretch=(0, 1), gap=24
                ),
                row(*cards, stretch=(1, 1, 1), gap=12),
                row(Text("Send commands to", wrap=False), self.outputs),
                stretch=(0, 1, 0),
            ),
            button("Start page", self.dismissed.emit),
            None,
        )
        self._describe_menu()

    def enter(self) -> None:
        self._practice.setFocus()
        self.context.window.show_who(self._before.subject, self._before.source.kind in ("sim", "synthetic"))

    def _menu(self) -> Menu:
        return load_menu(self.context.choices.menu) if self.context.choices.menu else self._home_menu

    def _change_menu(self) -> None:
        if self.context.choices.menu:
            self._use_menu(None)
        elif path := ask_file(self, "Choose a menu", self.context.home, "Menus (*.toml)"):
            load_menu(path).check(self._model.classes)
            self._use_menu(path)

    def _use_menu(self, path: Path | None) -> None:
        self.context.choose(menu=str(path or ""))
        self.context.window.dismiss()
        self._describe_menu()

    def _describe_menu(self) -> None:
        name = Path(self.context.choices.menu).name
        items = f"The items come from {name}." if name else "Switch the lamp or the television, or call for help."
        self._menu_words.setText(
            f"{items} One command moves on and the other selects. Never rely on it in an emergency."
        )
        self._other_menu.setText("Built-in items" if name else "Your own items…")

    def _begin(self, free: bool = False, menu: Menu | None = None) -> None:
        outputs = tuple(self.outputs.text().split())
        plan = live_plan(replace(self._before, outputs=outputs), self._model, free=free, menu=menu)
        if outputs != self._before.outputs:
            self.context.choose(outputs=outputs)
        self.session_wanted.emit(plan)


def _caption(text: str) -> Text:
    """Of one height, so that the pictures above line up."""
    caption = Text(text)
    caption.setMinimumHeight(4 * caption.fontMetrics().lineSpacing())
    caption.setAlignment(Qt.AlignmentFlag.AlignTop)
    return caption
