"""Rough signal: which hops hold a burst or a gap, and which electrodes have died or turned noisy.

Levels are powers of the slope of the 7-40 Hz signal, in which muscle and electrode noise count for more than alpha.
"""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from onlinebci.base.types import Floats, Json, Mask
from onlinebci.decoding import stored
from onlinebci.decoding.interface import hop_samples
from onlinebci.decoding.signal.filters import MOST_LINES, find_lines, motor_band

BLOCK_HOPS = 25
"""One second: how often electrodes are judged, and references are updated."""
_FLOOR = 1e-12
# Ratios of power to an electrode's usual: in one hop, and over the last fifth of a second. They lie beyond what clean
# EEG reaches, and well short of the bursts in OpenBCI recordings, which have up to 400 times the power.
_SPIKE, _SILENCE = 30.0, 1 / 1000
_SURGE, _DROP = 8.0, 1 / 15
_SMOOTHING = 0.2  # the share of the newest hop in that fifth of a second
_HOLD_HOPS = 4  # filters ring on after a burst
# An electrode is left out when its amplitude has changed by this much more than the others' since calibration. Failed
# ones in OpenBCI recordings were 3 times too noisy, or 4 to 50 times too weak. Recentring makes up for less than that.
_NOISY, _WEAK, _RECOVERED = 2 * np.log([2.7, 3.0, 2.0])
_DEAD = 2 * np.log(30.0)  # an amplitude that has fallen so far is no signal, whatever the others did
# Seconds behind the medians that judge an electrode, and that say what is usual. A burst of under half moves neither.
_VERDICT_BLOCKS, _USUAL_BLOCKS = 5, 15


@dataclass(frozen=True, eq=False)
class Norm:
    """What the signal was like at calibration."""

    levels: Floats
    """One an electrode; 0 where it was flat."""
    covariance: Floats
    """From 7 to 40 Hz: how to make up for an electrode from the others."""
    lines_hz: tuple[float, ...]

    def to_json(self) -> Json:
        return {"levels": self.levels.tolist(), "covariance": self.covariance.tolist(), "lines_hz": list(self.lines_hz)}

    @classmethod
    def from_json(cls, state: Json, n_channels: int, sfreq: float) -> Self:
        lines = (
            stored.value(state, "lines_hz", list)
            and stored.array(state, "lines_hz", None, low=7, high=0.49 * sfreq).tolist()
        )
        if len(lines) > MOST_LINES:
            raise ValueError("it has too many notches")
        levels = stored.array(state, "levels", n_channels, low=0)
        return cls(levels, stored.covariances(state, "covariance", n_channels, n_channels), tuple(lines))


def hop_levels(band: Floats) -> Floats:
    """From (..., hop, channels) to (..., channels)."""
    slope = band[..., 1:, :] - band[..., :-1, :]
    return np.asarray(np.vecdot(slope.mT, slope.mT))


def _middle(values: Floats, towards: float) -> float:
    """The median, with `towards` as one more vote, and as the tie-break."""
    ordered = sorted([*values.tolist(), towards])
    return float(min(ordered[(len(ordered) - 1) // 2 : len(ordered) // 2 + 1], key=lambda v: abs(v - towards)))


def _median(rows: Sequence[Floats] | Floats) -> Floats:
    ordered = np.sort(rows, axis=0)
    return np.asarray((ordered[(len(ordered) - 1) // 2] + ordered[len(ordered) // 2]) / 2)


class Guard:
    """Judges each hop against the last seconds, and once a second each electrode against calibration."""

    def __init__(self, norm: Norm) -> None:
        self._alive = norm.levels > 0
        self.good: Mask = self._alive
        """The electrodes in use. It is a new array whenever it changes."""
        self._calibrated = np.log(norm.levels + _FLOOR)
        self._history = deque([self._calibrated], maxlen=_USUAL_BLOCKS)
        self._block: list[Floats] = []
        self._smooth = [1.0] * len(norm.levels)
        self._hold = 0
        self._expect(self._calibrated)

    def push(self, levels: Floats, lost: bool) -> bool:
        """Take the `hop_levels` of the next hop, and say whether it is clean."""
        now = (levels * self._scale + self._unused).tolist()
        sudden = max(now) > _SPIKE or min(now) < _SILENCE
        # The cap lets the average come down soon after a burst, however large that was.
        capped = [min(ratio, _SPIKE) for ratio in now] if sudden else now
        smooth = self._smooth = [old + _SMOOTHING * (new - old) for old, new in zip(self._smooth, capped, strict=True)]
        if lost or self._blind or sudden or max(smooth) > _SURGE or min(smooth) < _DROP:
            self._hold = _HOLD_HOPS
        else:
            self._hold -= 1
        if not lost:
            self._block.append(levels)
            if len(self._block) == BLOCK_HOPS:
                self._review()
        return self._hold <= 0

    def _expect(self, usual: Floats) -> None:
        self._scale, self._unused, self._blind = self.good * np.exp(-usual), 1.0 - self.good, not self.good.any()

    def _review(self) -> None:
        self._history.append(np.log(_median(self._block) + _FLOOR))
        self._block.clear()
        blocks = np.array(self._history)
        # Filters start with a transient, so the first two seconds can show only that an electrode is dead.
        settled = len(blocks) > 3
        change = (_median(blocks[-_VERDICT_BLOCKS:]) if settled else blocks[-1]) - self._calibrated
        good = self._alive & (change > -_DEAD)
        if settled:
            change -= _middle(change[good], 0.0)
            good &= np.where(self.good, (change > -_WEAK) & (change < _NOISY), np.abs(change) < _RECOVERED)
        if (back := good & ~self.good).any():
            blocks[:, back] = _median(blocks[-_VERDICT_BLOCKS:])[back]
            self._history.clear()
            self._history.extend(blocks)
        if (good != self.good).any():
            self.good = good
        self._expect(_median(blocks))


@dataclass(frozen=True, eq=False)
class Screened:
    """One run in whole hops, as the live stream would have met it."""

    plain: Floats
    """(hops, hop, channels): without drift and mains."""
    band: Floats
    """The same, from 7 to 40 Hz."""
    clean: Mask
    """(hops,)"""
    good: Mask
    """(hops, channels)"""


@dataclass(frozen=True, eq=False)
class Screening:
    norm: Norm
    runs: tuple[Screened, ...]


def screen(signals: Sequence[Floats], lost: Sequence[Mask], sfreq: float) -> Screening:
    """Learn what is usual for these (channels, samples) signals, and then run the guard over each."""
    hop, lines_hz = hop_samples(sfreq), find_lines(signals, sfreq)
    motor = motor_band(sfreq, lines_hz)

    def in_hops(x: Floats) -> Floats:
        return x[:, : x.shape[1] // hop * hop].T.reshape(-1, hop, len(x))

    bands = [in_hops(motor.apply(x)) for x in signals]
    levels = [hop_levels(band) for band in bands]
    gaps = [np.asarray(mask[: len(mask) // hop * hop].reshape(-1, hop).any(axis=1)) for mask in lost]
    usual = _usual_levels([run[~gap] if not gap.all() else run for run, gap in zip(levels, gaps, strict=True)])
    covariance = np.diag(np.full(len(usual), 1e-6))
    runs = []
    for x, band, run, gap in zip(signals, bands, levels, gaps, strict=True):
        guard = Guard(Norm(usual, covariance, lines_hz))
        verdicts = [(guard.push(row, missing), guard.good) for row, missing in zip(run, gap.tolist(), strict=True)]
        clean, good = (np.array(column) for column in zip(*verdicts, strict=True))
        runs.append(Screened(in_hops(x), band, clean, good))
        counts = good.sum(axis=1)
        best = band[clean & (counts == counts.max())].reshape(-1, len(x))
        covariance = covariance + best.T @ best / max(1, len(best)) / len(signals)
    return Screening(Norm(usual, covariance, lines_hz), tuple(runs))


def _usual_levels(runs: Sequence[Floats]) -> Floats:
    """Each electrode's level in the run where it is most ordinary, whatever each run's overall gain."""
    logs = np.log(np.array([np.median(run, axis=0) for run in runs]) + _FLOOR)
    alive = logs > np.log(10 * _FLOOR)
    if not alive.any():
        return np.zeros(logs.shape[1])
    logs, alive = logs[alive.any(axis=1)], alive[alive.any(axis=1)]
    # The upper median, so that electrodes which are switched off do not set the standard.
    gains = np.array([np.quantile(row[live], 0.5, method="higher") for row, live in zip(logs, alive, strict=True)])
    relative = logs - gains[:, None]
    alive &= relative > -_DEAD
    levels = np.zeros(logs.shape[1])
    for channel in np.flatnonzero(alive.any(axis=0)):
        own = np.sort(relative[alive[:, channel], channel])
        levels[channel] = np.exp(min(own[(len(own) - 1) // 2 : len(own) // 2 + 1], key=abs) + np.median(gains))
    return levels
