"""What can be learned from an LSL stream's timing: its true rate, and the samples that its sender lost.

The rate comes from when samples arrive here. A sender's own stamps may be uneven, run backwards, or be on Unix time, so
they count only where they prove to be exact.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from onlinebci.base.errors import InputError
from onlinebci.base.types import Floats, Ints

RATE_TOLERANCE = 0.03
"""Moves an 11 Hz rhythm by a third of a hertz, which the filters bear."""

_LOWEST_HZ = 64  # below this the beta band does not fit
_USUAL_HZ = (100, 125, 128, 160, 200, 250, 256, 300, 500, 512, 1000, 1024, 2000, 2048)
_EXACT = 0.02  # of a sample period
_MOST_PERIODS_A_SAMPLE = 1.4
_CLOCK_JUMP_S = 0.25


class Pull(NamedTuple):
    data: Floats
    """(channels, samples), as sent."""
    stamps_s: Floats
    arrival_s: float


class GapFinder:
    """Counts lost samples from the holes in a sender's stamps, if those are exact."""

    def __init__(self, pulls: Sequence[Pull]) -> None:
        steps = np.diff(np.concatenate([pull.stamps_s for pull in pulls]))
        usual_s = np.quantile(steps, 0.5, method="nearest")
        self._period_s = float(steps[np.abs(steps - usual_s) <= _EXACT * abs(usual_s)].mean())
        # Stamps that are made up backwards from each chunk's end are exact within it, but not at its edges,
        # where a sender that is slower than it says would seem to lose samples all the time.
        whole = self._whole(steps) if self._period_s > 0 else np.zeros(1)
        self._exact = bool(whole.all() and whole.mean() < _MOST_PERIODS_A_SAMPLE)
        self.restart()

    def restart(self) -> None:
        """The next samples do not follow the last."""
        self._last_s, self._lag_s = math.nan, math.nan

    def _whole(self, steps_s: Floats) -> Ints:
        """Each step in sample periods, or 0 where it is no whole number of them."""
        periods = steps_s / self._period_s
        whole = np.rint(periods)
        return np.where((whole > 0) & (np.abs(periods - whole) < _EXACT), whole, 0).astype(int)

    def missing(self, pull: Pull) -> Ints:
        """How many samples were lost before each of these, which follow those of the last call."""
        none = np.zeros(len(pull.stamps_s), dtype=int)
        if not self._exact:
            return none
        steps = np.diff(pull.stamps_s, prepend=self._last_s)
        lag_s = pull.arrival_s - pull.stamps_s[-1]
        # After a true loss the stamps are still as old as before; after a jump of the sender's clock they are not.
        jumped = lag_s < self._lag_s - _CLOCK_JUMP_S
        self._last_s, self._lag_s = pull.stamps_s[-1], np.fmin(lag_s, self._lag_s + 0.01 * _CLOCK_JUMP_S)
        if jumped:
            return none
        return np.maximum(self._whole(np.nan_to_num(steps)) - 1, 0)


def arrival_rate(pulls: Sequence[Pull]) -> float:
    """Samples a second, lost ones included. The median over pairs of arrivals ignores the late ones."""
    gaps = GapFinder(pulls)
    counts = np.cumsum([len(pull.stamps_s) + gaps.missing(pull).sum() for pull in pulls])
    times = np.array([pull.arrival_s for pull in pulls])
    # Only the last pull of a burst shows how far the sender has come.
    pauses = np.diff(times, append=math.inf)
    ends = pauses >= 0.25 * np.average(pauses[:-1], weights=pauses[:-1] + 1e-9)
    counts, times = counts[ends], times[ends]
    half = len(times) // 2
    return float(np.median((counts[half:] - counts[:-half]) / np.maximum(times[half:] - times[:-half], 1e-3)))


def settle_rate(name: str, stated_hz: float, pulls: Sequence[Pull]) -> float:
    """The rate to build filters for."""
    true_hz = arrival_rate(pulls)
    if abs(true_hz / stated_hz - 1) <= RATE_TOLERANCE:
        true_hz = stated_hz
    else:
        stamps = np.concatenate([pull.stamps_s for pull in pulls])
        if abs((stamps[-1] - stamps[0]) * stated_hz / (len(stamps) - 1) - 1) <= RATE_TOLERANCE / 2:
            raise InputError(
                f"The LSL stream {name!r} says {stated_hz:g} Hz, as do its time stamps, but {true_hz:.0f} samples "
                "arrive a second. Set the sender's true rate, or play its recording at normal speed."
            )
        # The same sender should get the same rate tomorrow, or today's model would not fit it.
        usual = min(_USUAL_HZ, key=lambda hz: abs(hz - true_hz))
        true_hz = usual if abs(usual / true_hz - 1) <= RATE_TOLERANCE / 2 else float(f"{true_hz:.2g}")
    if true_hz < _LOWEST_HZ:
        raise InputError(
            f"The LSL stream {name!r} sends {true_hz:g} samples a second, too few for EEG. "
            "Choose the sender's raw time series, at 100 Hz or more."
        )
    return float(true_hz)
