"""The display of choosing in rounds."""

from datetime import datetime

from PyQt6.QtCore import Qt

from onlinebci.base.events import Command, Event, Feedback, NoAnswer
from onlinebci.gui.pages.session.display import Display
from onlinebci.gui.views.choice import ChoiceBoard, example_round
from onlinebci.gui.views.stage import choice_scene
from onlinebci.gui.widgets import Line, row
from onlinebci.session.screen import Screen

_ROOMY = 16  # items that can still be read between the two panels
_PATH = "  \N{SINGLE RIGHT-POINTING ANGLE QUOTATION MARK}  "


class ChoosingDisplay(Display):
    """It has no feedback bar, as that would draw the eyes from the cross."""

    def build(self) -> None:
        choosing = self.plan.choosing
        assert choosing is not None
        self.view = ChoiceBoard(self.plan.classes, example_round(choosing.menu, self.plan.classes))
        self.views.addWidget(self.view)
        menus = [choosing.menu.items, *(item.items for path in choosing.menu.paths() for item in path)]
        self.needs_room = max(map(len, menus)) > _ROOMY
        self._rough = False

        self.path, self.last = Line("", "heading"), Line("", "heading")
        self.last.setAlignment(Qt.AlignmentFlag.AlignRight)
        self.parts.insertLayout(0, row(self.path, self.last, stretch=(1, 1)))
        hints = ["Imagine what your item's colour asks for, with your eyes on the cross."]
        if choosing.unattended:
            hints.append("To choose nothing, do nothing.")
        if self.plan.source.kind == "sim":
            hints = ["Click an item to make the simulated person want it."]
            self.view.clicked.connect(self._wish)
        self._hint = Line(" ".join(hints), "dim")
        self._hint.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.parts.addWidget(self._hint)

    def _wish(self, name: str) -> None:
        self.session.wish(name)
        self.notes.add(f"The simulated person wants {name}.")

    def show_screen(self, screen: Screen) -> None:
        if screen.choice and screen.choice.stage == "answered" and screen.phase not in ("paused", "interrupted"):
            self.say(choice_scene(screen.choice.last_label))
        elif screen.choice and screen.phase == "free":
            self.views.setCurrentWidget(self.view)
        else:
            super().show_screen(screen)

    def take(self, event: Event) -> None:
        if isinstance(event, Feedback):
            self._rough = not event.clean
        elif isinstance(event, Command):
            self.note_command(event.name)
        elif isinstance(event, NoAnswer):
            self.notes.add("No answer")

    def animate(self, screen: Screen, elapsed_s: float) -> None:
        if (choice := screen.choice) is None:
            return
        if choice.last is not self.view.choice.last and choice.last:
            # It stays, for a carer who comes in later.
            self.last.setText(f"{datetime.now():%H:%M}  {choice.last_label or 'No answer'}")
        self.view.show_choice(choice, elapsed_s, rough=self._rough)
        self.path.setText(_PATH.join(choice.path))
        self._hint.setVisible(screen.phase == "free")
