"""`onlinebci.Chooser`: the rounds, and the way through the menus."""

import math
from collections.abc import Sequence
from dataclasses import replace
from random import Random

import numpy as np
from numpy.typing import ArrayLike

from onlinebci.base.errors import InputError
from onlinebci.base.events import Command, Event, Go, NoAnswer, Rest, Round
from onlinebci.base.types import Floats, Mask
from onlinebci.control.choosing.belief import Belief
from onlinebci.control.choosing.options import PAUSE_S, Choosing
from onlinebci.control.engine import Engine
from onlinebci.control.menu import Menu, MenuItem, menu_of
from onlinebci.control.samples import Intake
from onlinebci.control.scoring import Choice
from onlinebci.control.way import ChoiceView, ItemView, Stage, View
from onlinebci.decoding.interface import Adapt, Settings
from onlinebci.decoding.model import Model


def require_usable(model: Model) -> None:
    if not model.usable:
        raise InputError(
            "This model did no better than guessing when it was made, so no item could be chosen with it. "
            "Calibrate again; --protocol explore finds the two movements that work best."
        )


class Chooser(Engine):
    def __init__(
        self,
        model: Model,
        items: Sequence[str] | Menu,
        ch_names: Sequence[str],
        sfreq: float,
        unattended: bool = False,
        seed: int | None = None,
        *,
        count: int = 0,
        false_per_hour: float = 1.0,
        pause_s: float = PAUSE_S,
        adapt: Adapt = "unsupervised",
    ) -> None:
        super().__init__(model, ch_names, sfreq, Settings("fixed", adapt))
        menu = items if isinstance(items, Menu) else menu_of(items)
        self._options = Choosing(menu, unattended, count, false_per_hour, pause_s)
        self._intake, self._random = Intake(len(ch_names)), Random(seed)
        self._result = replace(self._result, choices=[])
        self._stage: Stage = "resting"
        self._until = self._began = self._rounds = 0
        self._sides: list[int] = []
        self._last_label: str | None = None
        self._open(())

    def push(self, microvolts: ArrayLike, lost: Mask | None = None) -> list[Event]:
        return super().push(*self._intake.take(microvolts, lost))

    def horizon(self) -> int | None:
        return self._to_next_hop()

    def view(self) -> View:
        sides: list[str | None] = [self._classes[side] for side in self._sides]
        sides = sides or [None] * len(self._items)
        items = tuple(
            ItemView(item.label, item.command, side, min(1, weight), bool(item.items))
            for item, side, weight in zip(self._items, sides, self._belief.items.tolist(), strict=True)
        )
        last = self._result.choices[-1] if self._result.choices else None
        path = tuple(item.label for item in self._path)
        return replace(
            super().view(), choice=ChoiceView(path, items, self._stage, 0, self._rounds, last, self._last_label)
        )

    def hold(self) -> list[Event]:
        if self._stage == "imagining":
            self._stream.end_trial(None)
        self._stage, self._until, self._sides = "resting", 0, []
        return super().hold()

    def _open(self, path: tuple[MenuItem, ...]) -> None:
        self._path = path
        self._items = (*path[-1].items, MenuItem("Back", "back")) if path else self._options.menu.items
        self._belief = Belief(len(self._items), 0.03 if self._options.unattended else 0.2)

    def _step(self, hop: Floats, lost: bool, events: list[Event]) -> None:
        reading, sample = self._read(hop, lost, events), self.position - 1
        if self._held or self.finished or self.position < self._until:
            return
        if self._stage == "reading":
            self._stream.start_trial()
            self._enter("imagining", 3.5)
            events.append(Go(sample))
        elif self._stage == "imagining":
            self._stream.end_trial(None)
            self._belief.update(self._sides, np.log(np.array(reading.probabilities) + 1e-9))
            self._rounds, self._sides = self._rounds + 1, []
            self._enter("resting", 0)
            events.append(Rest(sample))
            self._judge(events)
        else:
            self._belief.add(self._options.unattended / 600)
            self._sides = self._belief.deal(len(self._classes), self._random)
            self._enter("reading", self._options.pause_s)
            sides = {item.command: self._classes[side] for item, side in zip(self._items, self._sides, strict=True)}
            events.append(Round(sample, sides))

    def _enter(self, stage: Stage, seconds: float) -> None:
        self._stage, self._until = stage, self.position + math.ceil(seconds * self._sfreq)

    def _judge(self, events: list[Event]) -> None:
        weights = self._belief.items
        best = int(weights.argmax())
        if weights[best] >= 1 and weights[best] > 0.95 * weights.sum():
            if self._path and best == len(self._items) - 1:
                self._open(self._path[:-1])
            elif self._items[best].items:
                self._open((*self._path, self._items[best]))
            else:
                self._answer(self._items[best], events)
        elif not self._options.unattended and self._rounds >= 25:
            self._answer(None, events)

    def _answer(self, item: MenuItem | None, events: list[Event]) -> None:
        sample, seconds = self.position - 1, (self.position - self._began) / self._sfreq
        choice = Choice(item.command if item else None, seconds, self._rounds, self.position / self._sfreq)
        choices = [*(self._result.choices or ()), choice]
        self._result, self._last_label = replace(self._result, choices=choices), item.label if item else None
        events.append(Command(sample, item.command) if item else NoAnswer(sample))
        self.finished = len(choices) == self._options.count
        self._began, self._rounds = self.position, 0
        self._open(())
        self._enter("answered", 1)


def chooser_for(choosing: Choosing, model: Model, ch_names: Sequence[str], sfreq: float, adapt: Adapt) -> Chooser:
    options = {name: value for name, value in vars(choosing).items() if name != "menu"}
    return Chooser(model, choosing.menu, ch_names, sfreq, adapt=adapt, **options)
