"""The one decoding path: a model run over a signal, hop by hop. Each way of control that has a model builds on it."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from onlinebci.base.events import Event, Feedback, Notice
from onlinebci.base.sides import poles
from onlinebci.base.types import Floats, Mask
from onlinebci.control.scoring import Result
from onlinebci.control.way import Control, View
from onlinebci.decoding.interface import Reading, Settings, hop_samples
from onlinebci.decoding.matching import model_rows
from onlinebci.decoding.model import Model


class Engine(Control):
    """Works in fixed hops counted from `start`, so its events do not depend on how the samples were chunked."""

    def __init__(self, model: Model, ch_names: Sequence[str], sfreq: float, settings: Settings, start: int = 0) -> None:
        self._rows = np.array(model_rows(model, ch_names, sfreq))
        self._classes, self._sfreq = tuple(model.classes), sfreq
        self._low, self._high = poles(self._classes)
        self._stream = model.stream(settings)
        self.hop, self.position = hop_samples(sfreq), start
        self._spare: Floats = np.empty((len(self._rows), 0))
        self._spare_lost: Mask = np.empty(0, dtype=bool)
        self._bad_channels: tuple[str, ...] = ()
        self._held = False
        self._result = Result(self._classes)

    @abstractmethod
    def _step(self, hop: Floats, lost: bool, events: list[Event]) -> None:
        """Pass one hop, which ends at `position`, to `_read`, and add to `events` what follows from it."""

    @property
    def threshold(self) -> float | None:
        return self._stream.threshold

    def result(self) -> Result:
        return self._result

    def view(self) -> View:
        return View(threshold=self.threshold, result=self._result)

    def push(self, data: Floats, lost: Mask) -> list[Event]:
        if n_lost := int(np.count_nonzero(lost)):
            self._result = replace(self._result, lost_samples=self._result.lost_samples + n_lost)
        data, any_lost = data.take(self._rows, axis=0), n_lost > 0 or len(self._spare_lost) > 0
        if len(self._spare_lost):
            data, lost = np.hstack((self._spare, data)), np.concatenate((self._spare_lost, lost))
        whole = len(lost) - len(lost) % self.hop
        events: list[Event] = []
        for first in range(0, whole, self.hop):
            hop = slice(first, first + self.hop)
            self.position += self.hop
            # A fresh array each time: rounding inside a matrix product can depend on its layout in memory.
            self._step(data[:, hop].astype(np.float64, order="C"), any_lost and bool(lost[hop].any()), events)
        self._spare, self._spare_lost = data[:, whole:], lost[whole:]
        return events

    def hold(self) -> list[Event]:
        was_held, self._held = self._held, True
        return [] if was_held else [self._neutral()]

    def release(self) -> None:
        self._held = False

    def finish(self) -> list[Event]:
        return [] if self._held else [self._neutral()]

    def _to_next_hop(self) -> int:
        return self.hop - len(self._spare_lost)

    def _read(self, hop: Floats, lost: bool, events: list[Event]) -> Reading:
        reading = self._stream.push(hop, lost)
        events.append(self._neutral() if self._held else self._feedback(reading.probabilities, reading.clean))
        if reading.bad_channels != self._bad_channels:
            events.extend(self._channel_notices(reading.bad_channels))
        return reading

    def _feedback(self, probabilities: tuple[float, ...], clean: bool) -> Feedback:
        value = probabilities[self._high] - probabilities[self._low]
        return Feedback(max(0, self.position - 1), value, dict(zip(self._classes, probabilities, strict=True)), clean)

    def _neutral(self) -> Feedback:
        """A value of 0, so that whatever is steered by it comes to a stop."""
        return self._feedback((1 / len(self._classes),) * len(self._classes), clean=True)

    def _channel_notices(self, bad: tuple[str, ...]) -> list[Notice]:
        before, self._bad_channels, sample = self._bad_channels, bad, self.position - 1
        gone = [
            f"Electrode {name} gives no usable signal; decoding goes on without it."
            for name in bad
            if name not in before
        ]
        back = [f"Electrode {name} is back in use." for name in before if name not in bad]
        return [Notice(sample, text) for text in gone] + [Notice(sample, text, "info") for text in back]
