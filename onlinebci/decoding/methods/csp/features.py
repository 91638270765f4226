"""The default decoder's view of the signal: narrow bands, whitened, and scaled to unit power from moment to moment.

The scaling leaves only where on the head the power is, so that a loud moment counts no more than a quiet one.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import signal

from onlinebci.base.types import Floats, Mask
from onlinebci.decoding.signal import whitening
from onlinebci.decoding.signal.filters import Filter, butterworth
from onlinebci.decoding.signal.guard import Screened
from onlinebci.decoding.trials import Trials

BANDS_HZ = ((7.5, 9.5), (9, 11), (10.5, 12.5), (12, 14.5), (14, 18), (18, 22), (22, 26), (26, 32), (10, 30))
ORDER = 2
POWER_SMOOTHING = 0.25
"""The share of the newest hop in the power that scales it."""
POWER_FLOOR = 0.05
_STRETCH_S = 130.0
_LONGEST_TRIAL_S = 10.0
_ENOUGH_HZ = 78.0  # samples a second that give these bands' covariances as well as all samples do


def filter_bank(sfreq: float) -> list[Filter]:
    return [butterworth(low, high, sfreq, ORDER) for low, high in BANDS_HZ]


def split_bands(band: Floats, bank: Sequence[Filter], sfreq: float) -> Floats:
    """From (hops, hop, channels) to (bank, hops, some samples of the hop, channels)."""
    hops, hop, n = band.shape
    stride = max(step for step in range(1, hop + 1) if step == 1 or (hop % step == 0 and sfreq / step >= _ENOUGH_HZ))
    x = band.reshape(-1, n).T
    return np.array([each.apply(x)[:, ::stride].T.reshape(hops, -1, n) for each in bank], dtype=np.float32)


def _apply(matrices: Floats, x: Floats) -> Floats:
    return np.asarray(x.reshape(len(x), -1, x.shape[-1]) @ matrices.mT.astype(x.dtype)).reshape(x.shape)


def scatter(x: Floats, weights: Floats) -> Floats:
    """From (bands, hops, samples, channels) and (bands or 1, hops) to the weighted sum of the hops' covariances."""
    flat = (len(x), -1, x.shape[-1])
    weighted = x * weights[..., None, None].astype(x.dtype)
    return np.asarray(weighted.reshape(flat).mT @ x.reshape(flat) / x.shape[2], dtype=float)


@dataclass(frozen=True, eq=False)
class Whitened:
    """Hops of signal against a reference."""

    signal: Floats
    """(bands, hops, samples, channels), whitened and scaled."""
    usual: Floats
    """(bands, channels, channels): the whitened reference, which is nearly the identity."""
    share: Floats
    """(bands, hops): the power that each hop has left after the scaling."""
    level: Floats
    """(bands, hops): the logarithm of the power that was scaled away."""
    clean: Mask
    """(hops,)"""

    @classmethod
    def of(cls, x: Floats, clean: Mask, reference: Floats, good: Mask) -> Self:
        matrix = whitening.whitener(reference) @ whitening.filler(reference, good)
        usual, white = matrix @ reference @ matrix.mT, _apply(matrix, x)
        flat = white.reshape(*white.shape[:2], -1)
        power = np.vecdot(flat, flat) / (x.shape[2] * whitening.trace(usual)[:, None] + 1e-20)
        smooth = signal.lfilter([POWER_SMOOTHING], [1, POWER_SMOOTHING - 1], power) + POWER_FLOOR
        white /= np.sqrt(smooth, dtype=np.float32)[..., None, None]
        return cls(white, usual, power / smooth, np.log(smooth), clean)

    def mean(self, weights: Floats) -> tuple[Floats, Floats]:
        """The weighted mean over hops of the covariance, less what is usual, and of the level."""
        usual = (self.share @ weights)[:, None, None] * self.usual
        return scatter(self.signal, weights[None]) - usual, self.level @ weights

    def part(self, hops: slice) -> "Whitened":
        own = self.signal[:, hops].copy()
        return Whitened(own, self.usual, self.share[:, hops], self.level[:, hops], self.clean[hops])


def find_reference(x: Floats, clean: Mask, good: Mask) -> Floats:
    """The covariance against which the scaled hops of `x` average to white: Tyler's estimator, on smoothed power."""
    count = max(1, clean.sum())
    reference: Floats = scatter(x, clean[None] / count) * np.outer(good, good) + 1e-12 * np.eye(len(good))
    for _ in range(3 if clean.any() else 0):
        white = Whitened.of(x, clean, reference, good)
        scale = np.exp(white.level @ clean / count) / (white.share @ clean + 1e-20)
        reference = scatter(x, clean * np.exp(-white.level) * scale[:, None]) * np.outer(good, good)
        reference += 1e-12 * np.eye(len(good))
    return reference


@dataclass(frozen=True, eq=False)
class _Stretch:
    first_hop: int
    x: Floats
    clean: Mask
    good: Mask
    own: Floats
    trials: list[int]


def whiten_trials(trials: Trials) -> tuple[Floats, list[Whitened]]:
    """The whole calibration's reference, and each trial against that of its own two minutes, as it would be live."""
    stretches = list(_stretches(trials))
    weights = [stretch.clean.sum() + 1e-9 for stretch in stretches]
    reference = np.average([stretch.own for stretch in stretches], axis=0, weights=weights)
    reference += 1e-6 * whitening.trace(reference)[:, None, None] * np.eye(reference.shape[-1])
    # Where an electrode was bad for a while, the other stretches say what it would have shown.
    for _ in range(10):
        filled = [whitening.completed(reference, s.own, s.good) if s.good.any() else reference for s in stretches]
        reference = np.average(filled, axis=0, weights=weights)
    longest = round(_LONGEST_TRIAL_S / trials.layout.hop_s)
    first_hops, n_hops, parts = trials.first_hops, np.minimum(trials.n_hops, longest), []
    for stretch, own in zip(stretches, filled, strict=True):
        # A stretch that lacks a class would whiten away what sets its own classes apart.
        mixed = len(set(trials.labels[stretch.trials])) == len(trials.layout.classes)
        white = Whitened.of(stretch.x, stretch.clean, own if mixed else reference, stretch.good)
        starts = first_hops[stretch.trials] - stretch.first_hop
        parts += [white.part(slice(start, start + n_hops[i])) for start, i in zip(starts, stretch.trials, strict=True)]
    return (reference + reference.mT) / 2, parts


def _stretches(trials: Trials) -> Iterator[_Stretch]:
    layout, first_hops = trials.layout, trials.first_hops
    bank, ends = filter_bank(layout.sfreq), first_hops + trials.n_hops
    for index, run in enumerate(trials.screening.runs):
        own = np.flatnonzero(trials.runs == index)
        span_s = np.ptp(first_hops[own]) * layout.hop_s if len(own) else 0
        groups = np.array_split(own, max(1, min(round(span_s / _STRETCH_S), len(own) // 8)))
        margin = round(10 / layout.hop_s)
        for group in groups:
            hops = slice(0, len(run.clean))
            if len(group):
                hops = slice(max(0, first_hops[group].min() - margin), ends[group].max() + margin)
            yield _stretch(run, hops, bank, layout.sfreq, group.tolist())


def _stretch(run: Screened, hops: slice, bank: Sequence[Filter], sfreq: float, trials: list[int]) -> _Stretch:
    good = run.good[hops].mean(axis=0) > 0.75
    clean = run.clean[hops] & run.good[hops][:, good].all(axis=1) & good.any()
    x = split_bands(run.band[hops] * clean[:, None, None], bank, sfreq)
    return _Stretch(hops.start, x, clean, good, find_reference(x, clean, good), trials)
