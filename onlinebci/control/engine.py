"""The one decoding path: samples and cues in, events out. It knows no clock, thread, file or widget."""

import math
from collections import deque
from collections.abc import Sequence

import numpy as np

from onlinebci.base import montage
from onlinebci.base.errors import InputError
from onlinebci.base.events import Decision, Event, Feedback, Notice
from onlinebci.base.recording import Cue
from onlinebci.base.types import Floats, Mask
from onlinebci.control.scoring import FreeCommand, Result, Trial
from onlinebci.decoding.interface import Reading, Settings, hop_samples
from onlinebci.decoding.model import Model


def model_rows(model: Model, ch_names: Sequence[str], sfreq: float) -> list[int]:
    """Where the model's channels are in a signal; refuses a signal that the model was not made for."""
    if not math.isclose(model.sfreq, sfreq, rel_tol=1e-4):
        raise InputError(
            f"The model is for {model.sfreq:g} Hz, but this signal is at {sfreq:g} Hz. "
            "Use a model that was calibrated or trained at this rate."
        )
    rows = {montage.key(name): row for row, name in enumerate(ch_names)}
    missing = [name for name in model.ch_names if montage.key(name) not in rows]
    if not missing:
        return [rows[montage.key(name)] for name in model.ch_names]
    count = len(model.ch_names)
    if len(ch_names) == count and (not model.named or tuple(ch_names) == montage.numbered(count)):
        return list(range(count))
    raise InputError(
        f"The model needs channel {', '.join(missing)}, but this signal has {', '.join(ch_names)}. "
        "Use a model made with these channels or, if they are wrongly named, name them with --channels."
    )


class Engine:
    """Works in fixed hops counted from `start`, so its events do not depend on how the samples were chunked."""

    def __init__(self, model: Model, ch_names: Sequence[str], sfreq: float, settings: Settings, start: int = 0) -> None:
        self._rows = np.array(model_rows(model, ch_names, sfreq))
        self._classes, self._sfreq, self._settings = tuple(model.classes), sfreq, settings
        self._stream = model.stream(settings)
        self.hop = hop_samples(sfreq)
        self.position = start
        """The first sample that no hop has used yet."""
        self._spare: Floats = np.empty((len(self._rows), 0))
        self._spare_lost: Mask = np.empty(0, dtype=bool)
        self._cues: deque[Cue] = deque()
        self._in_trial = False
        self._bad_channels: tuple[str, ...] = ()
        self._lost_samples = 0
        self._trials: list[Trial] = []
        self._commands: list[FreeCommand] = []
        sides = [self._classes.index(side) for side in ("left", "right") if side in self._classes]
        self._low, self._high = sides if len(sides) == 2 else (0, -1)

    @property
    def threshold(self) -> float | None:
        return self._stream.threshold

    def result(self) -> Result:
        return Result(self._classes, self._trials.copy(), self._commands.copy(), self._lost_samples)

    def cue(self, cue: Cue) -> None:
        """Queue a trial. Cues come in order, each before the hop that holds its onset."""
        self._cues.append(cue)

    def void(self) -> None:
        """Withdraw every trial that is not decided yet."""
        if self._in_trial:
            self._stream.end_trial(None)
        self._in_trial = False
        self._cues.clear()

    def push(self, data: Floats, lost: Mask) -> list[Event]:
        """Take the next (channels, samples) microvolts, of any length."""
        self._lost_samples += int(np.count_nonzero(lost))
        data = data.take(self._rows, axis=0)
        if len(self._spare_lost):
            data, lost = np.hstack((self._spare, data)), np.concatenate((self._spare_lost, lost))
        whole = len(lost) - len(lost) % self.hop
        events: list[Event] = []
        for first in range(0, whole, self.hop):
            hop = slice(first, first + self.hop)
            # A fresh array each time: rounding inside a matrix product can depend on its layout in memory.
            self._step(data[:, hop].astype(np.float64, order="C"), bool(np.count_nonzero(lost[hop])), events)
        self._spare, self._spare_lost = data[:, whole:], lost[whole:]
        return events

    def finish(self) -> list[Event]:
        """The signal is over: settle the cues that ran past its end."""
        events: list[Event] = []
        while self._cues:
            events.append(self._decide(self._stream.conclude() if self._in_trial else None))
        return events

    def _step(self, hop: Floats, lost: bool, events: list[Event]) -> None:
        self.position += self.hop
        if not self._in_trial and self._cues and self._cues[0].sample < self.position:
            self._in_trial = True
            self._stream.start_trial(max(0, self._cues[0].sample - self.position + self.hop))
        reading = self._stream.push(hop, lost)
        events.append(self._feedback(reading))
        if reading.bad_channels != self._bad_channels:
            events.extend(self._channel_notices(reading.bad_channels))
        if self._in_trial:
            if reading.choice is not None:
                events.append(self._decide(reading.choice))
            elif self.position + self.hop > self._trial_end():
                events.append(self._decide(self._stream.conclude()))
        elif self._settings.free and reading.choice is not None:
            label = self._classes[reading.choice]
            self._commands.append(FreeCommand(label, self.position / self._sfreq))
            events.append(Decision(self.position - 1, label))

    def _trial_end(self) -> int:
        cue = self._cues[0]
        end = cue.sample + cue.length
        return min(end, self._cues[1].sample) if len(self._cues) > 1 and self._cues[1].sample > cue.sample else end

    def _feedback(self, reading: Reading) -> Feedback:
        probabilities = reading.probabilities
        value = probabilities[self._high] - probabilities[self._low]
        return Feedback(self.position - 1, value, dict(zip(self._classes, probabilities, strict=True)), reading.clean)

    def _channel_notices(self, bad: tuple[str, ...]) -> list[Notice]:
        before, self._bad_channels, sample = self._bad_channels, bad, self.position - 1
        gone = [
            f"Electrode {name} gives no usable signal; decoding goes on without it."
            for name in bad
            if name not in before
        ]
        back = [f"Electrode {name} is back in use." for name in before if name not in bad]
        return [Notice(sample, text) for text in gone] + [Notice(sample, text, "info") for text in back]

    def _decide(self, choice: int | None) -> Decision:
        cue = self._cues.popleft()
        label = None if choice is None else self._classes[choice]
        seconds = max(1, self.position - cue.sample) / self._sfreq
        self._trials.append(Trial(cue.label, label, cue.sample / self._sfreq, seconds))
        if self._in_trial:
            teach = self._settings.adapt == "supervised" and cue.label in self._classes
            self._stream.end_trial(self._classes.index(cue.label) if teach else None)
        self._in_trial = False
        return Decision(self.position - 1, label)
