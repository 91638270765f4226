"""Calibration: cues run to their end and nothing is decided. A provisional model may give feedback meanwhile."""

from collections.abc import Sequence
from typing import Protocol

from onlinebci.base.events import Decision, Event
from onlinebci.base.recording import Cue
from onlinebci.base.types import Floats, Mask
from onlinebci.control.cued import CuedControl
from onlinebci.control.way import Control, View
from onlinebci.decoding.interface import Settings
from onlinebci.decoding.model import Model

_FIRST_MODEL_S = 10.0  # enough signal for a model from anatomy alone


class Coach(Protocol):
    def refit(self) -> None:
        """Start on a model from all that is recorded so far."""

    def take(self) -> Model | None:
        """A model that was fitted since the last call."""


class Calibration(Control):
    def __init__(self, ch_names: Sequence[str], sfreq: float, coach: Coach | None) -> None:
        self._ch_names, self._sfreq, self._coach = ch_names, sfreq, coach
        self._received = 0
        self._cue_end: int | None = None
        self._feedback: CuedControl | None = None

    @property
    def in_trial(self) -> bool:
        return self._cue_end is not None and self._received < self._cue_end

    def view(self) -> View:
        return View()

    def push(self, data: Floats, lost: Mask) -> list[Event]:
        before, self._received = self._received, self._received + len(lost)
        if self._coach and before < _FIRST_MODEL_S * self._sfreq <= self._received:
            self._coach.refit()
        if self._feedback is None:
            return []
        events = self._feedback.push(data, lost)
        self.position = self._feedback.position
        return _undecided(events)

    def cue(self, cue: Cue) -> list[Event]:
        self._cue_end = cue.sample + cue.length
        return _undecided(self._feedback.cue(cue)) if self._feedback else []

    def end_cue(self, sample: int) -> list[Event]:
        self._cue_end = self._cue_end and min(self._cue_end, sample)
        return _undecided(self._feedback.end_cue(sample)) if self._feedback else []

    def between_trials(self, is_break: bool) -> None:
        if self._coach and not self.in_trial and (model := self._coach.take()):
            self.position = self._received
            self._feedback = CuedControl(model, self._ch_names, self._sfreq, Settings(stop="fixed"), self.position)
        if self._coach and is_break:
            self._coach.refit()

    def hold(self) -> list[Event]:
        self._cue_end = None
        return self._feedback.hold() if self._feedback else []

    def release(self) -> None:
        if self._feedback:
            self._feedback.release()

    def finish(self) -> list[Event]:
        self._cue_end = None
        return _undecided(self._feedback.finish()) if self._feedback else []


def _undecided(events: list[Event]) -> list[Event]:
    return [event for event in events if not isinstance(event, Decision)]
