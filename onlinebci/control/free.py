"""Free control: no cues, and a command whenever the person makes an effort. The commands may work a menu."""

from collections.abc import Sequence
from dataclasses import replace

from onlinebci.base.events import Command, Decision, Event
from onlinebci.base.types import Floats
from onlinebci.control.engine import Engine
from onlinebci.control.menu import Menu
from onlinebci.control.scoring import FreeCommand
from onlinebci.control.way import View
from onlinebci.decoding.interface import Settings
from onlinebci.decoding.model import Model


class FreeControl(Engine):
    def __init__(
        self, model: Model, ch_names: Sequence[str], sfreq: float, settings: Settings, menu: Menu | None = None
    ) -> None:
        """In a `menu`, one class moves on through the items and another selects."""
        super().__init__(model, ch_names, sfreq, settings)
        self._menu, self._menu_index = menu, 0

    def view(self) -> View:
        return replace(super().view(), menu_index=self._menu_index)

    def _step(self, hop: Floats, lost: bool, events: list[Event]) -> None:
        choice = self._read(hop, lost, events).choice
        if choice is None or self._held:
            return
        label, sample, menu = self._classes[choice], self.position - 1, self._menu
        command = FreeCommand(label, self.position / self._sfreq)
        self._result = replace(self._result, commands=[*self._result.commands, command])
        events.append(Decision(sample, label))
        if menu and label == menu.move:
            self._menu_index = (self._menu_index + 1) % len(menu.items)
        elif menu and label == menu.select:
            events.append(Command(sample, menu.items[self._menu_index].command))
