"""The displays of free control: the game, and the menu in which one command moves on and another selects."""

from PyQt6.QtCore import Qt

from onlinebci.base.clock import monotonic
from onlinebci.base.events import Command, Decision, Event, Feedback
from onlinebci.base.sides import sides
from onlinebci.gui.pages.session.display import Display
from onlinebci.gui.views.game import GameView
from onlinebci.gui.views.tiles import Tiles
from onlinebci.gui.widgets import Text
from onlinebci.gui.words import class_name, count
from onlinebci.session.screen import Screen

_CHOSEN_S = 2.5


class FreeDisplay(Display):
    """Keys that are held make the simulated person imagine."""

    def build(self) -> None:
        self.feedback: Feedback | None = None
        self._keys: dict[int, str] = {}
        self._held: int | None = None
        if self.plan.source.kind == "sim":
            self._offer_keys()

    def _offer_keys(self) -> None:
        classes = self.plan.classes
        low, high = sides(classes)
        self._keys = {Qt.Key.Key_1 + i: label for i, label in enumerate(classes)}
        self._keys |= {Qt.Key.Key_Left: low, Qt.Key.Key_Right: high}
        more = f", or 1 to {len(classes)}," if len(classes) > 2 else ""
        hint = Text(
            f"Hold \N{LEFTWARDS ARROW} or \N{RIGHTWARDS ARROW}{more} to make the simulated person imagine.", "lead"
        )
        hint.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.parts.addWidget(hint)

    def show_screen(self, screen: Screen) -> None:
        if screen.phase == "free":
            self.views.setCurrentIndex(1)
        else:
            super().show_screen(screen)

    def take(self, event: Event) -> None:
        if isinstance(event, Feedback):
            self.feedback = event
        elif isinstance(event, Decision) and event.label:
            self.notes.add(f"Command: {class_name(event.label)}")

    def animate(self, screen: Screen, elapsed_s: float) -> None:
        self.bar.setVisible(screen.phase == "free")
        self.bar.follow(self.feedback if screen.phase == "free" else None, screen.threshold, elapsed_s)

    def press(self, key: int) -> bool:
        if key in self._keys:
            self._held = key
            self.session.imagine(self._keys[key])
        return key in self._keys

    def release(self, key: int | None) -> None:
        if self._held is not None and key in (self._held, None):
            self._held = None
            self.session.imagine(None)


class GameDisplay(FreeDisplay):
    def build(self) -> None:
        super().build()
        self.view = GameView(self.plan.classes)
        self.views.addWidget(self.view)

    def take(self, event: Event) -> None:
        if self.plan.outputs or not isinstance(event, Decision):  # the game itself has no use for commands
            super().take(event)

    def animate(self, screen: Screen, elapsed_s: float) -> None:
        super().animate(screen, elapsed_s)
        if screen.phase == "free":
            self.view.advance(elapsed_s, self.feedback.value if self.feedback else 0.0)

    def remark(self) -> str:
        game = self.view.game
        return f"{count(game.score, 'point')} in Star catcher, and at best {game.best_streak} in a row"


class MenuDisplay(FreeDisplay):
    def build(self) -> None:
        super().build()
        assert self.plan.menu is not None
        self.view = Tiles(self.plan.menu)
        self.views.addWidget(self.view)
        self._chosen_until_s = 0.0

    def take(self, event: Event) -> None:
        super().take(event)
        if isinstance(event, Command):
            self.view.show_state(self.view.marked, self.view.marked)
            self._chosen_until_s = monotonic() + _CHOSEN_S
            self.note_command(event.name)

    def animate(self, screen: Screen, elapsed_s: float) -> None:
        super().animate(screen, elapsed_s)
        self.view.show_state(screen.menu_index, self.view.chosen if monotonic() < self._chosen_until_s else None)
