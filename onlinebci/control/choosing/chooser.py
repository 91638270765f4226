"""`onlinebci.Chooser`: the rounds, from dealing the items to an answer."""

import math
from collections.abc import Sequence
from dataclasses import replace
from random import Random

from numpy.typing import ArrayLike

from onlinebci.base.errors import InputError
from onlinebci.base.events import Command, Event, Go, NoAnswer, Rest, Round
from onlinebci.base.types import Floats, Mask
from onlinebci.control.choosing.effort import effort_for
from onlinebci.control.choosing.options import PAUSE_S, Choosing
from onlinebci.control.choosing.place import Place
from onlinebci.control.choosing.stakes import Asked, Budget, Stakes
from onlinebci.control.engine import Engine
from onlinebci.control.menu import Menu, MenuItem, menu_of
from onlinebci.control.samples import Intake
from onlinebci.control.scoring import Choice
from onlinebci.control.way import ChoiceView, ItemView, Stage, View
from onlinebci.decoding.interface import Adapt, Reading, Settings
from onlinebci.decoding.model import Model

_SHOWN_S = 1.0  # an answer has the screen to itself for this long
_READING_S = 1.2  # the least time to find one's item
_BLANK_ROUNDS = 4  # in a row with no clean signal, after which nobody is taken to be there


def require_usable(model: Model) -> None:
    if not model.usable:
        raise InputError(
            "This model did no better than guessing when it was made, so no item could be chosen with it. "
            "Calibrate again; --protocol explore finds the two movements that work best."
        )


class Chooser(Engine):
    """Lets a person pick one of 2 to 64 items, again and again. docs/choosing.md has the method.

    Show the sides of each `round`; the person imagines their item's side from `go` until `rest`. A choice ends in a
    `command` or, unless it is `unattended`, in `no_answer`. It has no clock, thread or file, and the chunk sizes change
    nothing. `count` choices are made, or with 0 any number.
    """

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
        self._intake, self._effort = Intake(len(ch_names)), effort_for(model)
        self._random = Random(None if seed is None else int(seed))
        self._stakes: Stakes = Budget(false_per_hour) if unattended else Asked()
        self._move_to(Place(menu, self._stakes))
        self._result = replace(self._result, choices=[])
        self._last_label: str | None = None
        self._rounds = self._blank_rounds = 0
        # Counts of hops, without those of a hold: since the last answer, and since the last round was dealt.
        self._choice_hops = self._unpaid_hops = 0
        self._since = self._until = 0  # the samples at which the stage begins and ends
        self._withdraw()

    def push(self, microvolts: ArrayLike, lost: Mask | None = None) -> list[Event]:
        """Take the next (channels, samples), of any length. A sample that holds a NaN counts as lost."""
        return super().push(*self._intake.take(microvolts, lost))

    def horizon(self) -> int | None:
        return self._to_next_hop()

    def view(self) -> View:
        place, choices = self._place, self._result.choices
        sides = [self._classes[side] for side in self._sides] if self._stage in ("reading", "imagining") else []
        items = tuple(
            ItemView(item.label, item.command, sides[i] if sides else None, self._nearness[i], bool(item.items))
            for i, item in enumerate(place.items)
        )
        path, last = tuple(item.label for item in place.path), choices[-1] if choices else None
        choice = ChoiceView(path, items, self._stage, self._progress, self._rounds, last, self._last_label)
        return replace(super().view(), choice=choice)

    def delay(self, samples: int) -> None:
        if self._stage == "imagining":
            self._since = self.position + samples

    def hold(self) -> list[Event]:
        self._stream.end_trial(None)
        self._withdraw()
        return super().hold()

    def finish(self) -> list[Event]:
        events: list[Event] = []
        if not (self._options.unattended or self.finished) and (self._rounds or not self._result.choices):
            self._answer(None, events)
        return events + super().finish()

    def _step(self, hop: Floats, lost: bool, events: list[Event]) -> None:
        if self._stage == "imagining" and self.position - self.hop <= self._since < self.position:
            self._stream.start_trial()
        reading = self._read(hop, lost, events)
        if self._held or self.finished:
            return
        self._choice_hops, self._unpaid_hops = self._choice_hops + 1, self._unpaid_hops + 1
        if self._stage == "imagining":
            self._imagine(reading, events)
        elif self.position < self._until:
            self._progress = (self.position - self._since) / (self._until - self._since)
        elif self._stage == "reading":
            self._enter("imagining", 0)
            self._has_signal = False
            events.append(Go(self.position - 1))
        elif self._sides:
            self._weigh(reading, events)
        else:
            self._deal(events)

    def _enter(self, stage: Stage, seconds: float) -> None:
        self._stage, self._progress = stage, 0.0
        self._since, self._until = self.position, self.position + math.ceil(seconds * self._sfreq)

    def _withdraw(self) -> None:
        """Forget the round that is under way. The next hop deals another."""
        self._sides: list[int] = []
        self._rested_at: int | None = None
        self._enter("resting", 0)

    def _deal(self, events: list[Event]) -> None:
        place = self._place
        place.belief.add(self._stakes.over(self._unpaid_hops * self.hop / self._sfreq))
        self._sides, self._unpaid_hops = place.belief.deal(len(self._classes), self._random), 0
        rested_s = 0 if self._rested_at is None else (self.position - self._rested_at) / self._sfreq
        self._enter("reading", max(self._options.pause_s - rested_s, _READING_S))
        sides = {item.command: self._classes[side] for item, side in zip(place.items, self._sides, strict=True)}
        events.append(Round(self.position - 1, sides))

    def _imagine(self, reading: Reading, events: list[Event]) -> None:
        if self.position <= self._since:
            return
        self._has_signal |= reading.clean
        seconds = (self.position - self._since) / self._sfreq
        self._progress = max(self._progress, self._effort.progress(reading, seconds, self._scale))
        if self._progress >= 1:
            self._rested_at = self.position
            self._enter("resting", self._effort.lingering_s)
            events.append(Rest(self.position - 1))

    def _weigh(self, reading: Reading, events: list[Event]) -> None:
        place = self._place
        place.belief.update(self._sides, self._effort.log_odds(self._stream, reading))
        self._stream.end_trial(None)
        self._sides, self._rounds, place.rounds = [], self._rounds + 1, place.rounds + 1
        self._blank_rounds = 0 if self._has_signal else self._blank_rounds + 1
        given_up = place.is_hopeless() or self._blank_rounds >= _BLANK_ROUNDS
        if item := place.selected():
            if place.is_command(item):
                self._answer(item, events)
            place = place.after(item)
        elif given_up and not self._options.unattended:
            self._answer(None, events)
            place = place.after(None)
        elif given_up and place.path:
            place = place.after(None)
        self._move_to(place)

    def _move_to(self, place: Place) -> None:
        self._place, self._nearness, self._scale = place, place.nearness(), place.belief.scale

    def _answer(self, item: MenuItem | None, events: list[Event]) -> None:
        sample, seconds = max(0, self.position - 1), self._choice_hops * self.hop / self._sfreq
        choice = Choice(item.command if item else None, seconds, self._rounds, self.position / self._sfreq)
        choices = [*(self._result.choices or ()), choice]
        self._result, self._last_label = replace(self._result, choices=choices), item.label if item else None
        events.append(Command(sample, item.command) if item else NoAnswer(sample))
        self.finished = len(choices) == self._options.count
        self._choice_hops = self._rounds = self._blank_rounds = 0
        self._enter("answered", _SHOWN_S)


def chooser_for(choosing: Choosing, model: Model, ch_names: Sequence[str], sfreq: float, adapt: Adapt) -> Chooser:
    options = {name: value for name, value in vars(choosing).items() if name != "menu"}
    return Chooser(model, choosing.menu, ch_names, sfreq, adapt=adapt, **options)
