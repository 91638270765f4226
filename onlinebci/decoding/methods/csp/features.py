"""The default decoder's view of the signal: each band's cross-spectrum, whitened and scaled to unit power.

A band's cross-spectral matrix S is Hermitian, and is kept as the real matrix Re S + Im S. Its symmetric part is the
covariance, and its antisymmetric part holds the phase lags between electrodes. For real W, this packing of W S W' is
W (Re S + Im S) W', so whitening treats both parts at once.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import signal

from onlinebci.base.types import Floats, Mask
from onlinebci.decoding.interface import hop_samples
from onlinebci.decoding.signal import whitening
from onlinebci.decoding.signal.filters import Filter, butterworth

# Narrow where people's mu rhythms differ by a hertz or two, wider through beta, and one broad band over both.
BANDS_HZ = ((7.5, 9.5), (9, 11), (10.5, 12.5), (12, 14.5), (14, 18), (18, 22), (22, 26), (26, 32), (10, 30))
ORDER = 2
"""Of the Butterworth bands. Steeper ones would ring for longer, and delay the evidence."""
POWER_SMOOTHING = 0.25
"""The share of the newest hop in the power that scales it: a memory of 0.14 s, which is just over one mu cycle."""
POWER_FLOOR = 0.05
"""Added to that power, whose usual value is 1, so that a silence is not blown up into evidence."""
WINDOW_HOPS = 5
"""Training sees a trial in windows of this many hops, 0.2 s: about as long as a narrow band's power stays the same."""
_ENOUGH_HZ = 78.0  # over twice the highest band's edge, so a faster signal can be thinned to this
_TYLER_STEPS = 3
_TINY = 1e-12


def filter_bank(sfreq: float) -> list[Filter]:
    return [butterworth(low, high, sfreq, ORDER) for low, high in BANDS_HZ]


def _lag_scale(sfreq: float) -> Floats:
    """(bands, 1, 1): 1 / (2 sin w), for each band's centre frequency w in radians a sample.

    In a narrow band, L = E[x(t) x(t+1)'] = Re S cos w + Im S sin w, and so Im S = (L - L') / (2 sin w).
    """
    centres_hz = np.sqrt(np.prod(BANDS_HZ, axis=1))
    return np.asarray(0.5 / np.sin(2 * np.pi * centres_hz / sfreq))[:, None, None]


def cross_spectrum_kernel(sfreq: float) -> Floats:
    """(bands, hop, hop): the K for which x' K x is the packed cross-spectrum of one (hop, channels) hop x."""
    hop = hop_samples(sfreq)
    return np.asarray(np.eye(hop) / hop + _lag_scale(sfreq) * (np.eye(hop, k=1) - np.eye(hop, k=-1)) / (hop - 1))


def _cross_spectrum(x: Floats, sfreq: float) -> Floats:
    """The packed cross-spectra (..., bands, channels, channels) of (..., bands, samples, channels)."""
    lagged = x[..., :-1, :].mT @ x[..., 1:, :] * (_lag_scale(sfreq) / max(1, x.shape[-2] - 1)).astype(x.dtype)
    return np.asarray(x.mT @ x / x.shape[-2] + lagged - lagged.mT)


@dataclass(frozen=True, eq=False)
class Bands:
    """Whole hops of signal through the filter bank."""

    signal: Floats
    """(bands, hops, samples, channels)"""
    sfreq: float
    clean: Mask
    """(hops,)"""
    good: Mask
    """(channels,): the electrodes in use."""

    @classmethod
    def of(cls, hops: Floats, bank: Sequence[Filter], sfreq: float, clean: Mask, good: Mask) -> Self:
        """From (hops, hop, channels). As in the live stream, a burst is cut out before the filters can ring with it."""
        count, hop, n = hops.shape
        stride = max([step for step in range(2, hop + 1) if hop % step == 0 and sfreq / step >= _ENOUGH_HZ], default=1)
        x = np.ascontiguousarray((hops * clean[:, None, None]).reshape(-1, n).T)
        filtered = np.empty((len(bank), count * hop // stride, n), dtype=np.float32)
        for own, band in zip(filtered, bank, strict=True):
            own[:] = band.apply(x)[:, ::stride].T
        return cls(filtered.reshape(len(bank), count, -1, n), sfreq / stride, clean, good)

    def mean(self, weights: Floats) -> Floats:
        """sum_t w_t S_t, (bands, channels, channels), over the good electrodes, for (bands or 1, hops) weights."""
        bands, hops, _, n = self.signal.shape
        weighted = self.signal * np.sqrt(weights * hops, dtype=np.float32)[..., None, None]
        spectrum = _cross_spectrum(weighted.reshape(bands, -1, n), self.sfreq).astype(float)
        return np.asarray(spectrum * np.outer(self.good, self.good) + _TINY * np.eye(n))

    def reference(self) -> Floats:
        """The cross-spectrum R against which the scaled hops average to white, (bands, channels, channels).

        Tyler's (1987) estimator, R <- mean_t S_t / p_t, with p_t the smoothed power of hop t after whitening by R.
        Its size is set so that the mean of log p_t is 0.
        """
        count = max(1, self.clean.sum())
        reference = self.mean(self.clean[None] / count)
        for _ in range(_TYLER_STEPS if self.clean.any() else 0):
            white = Whitened.of(self, reference)
            size = np.exp(np.log(white.smooth_power) @ self.clean / count)
            total = (white.power / white.smooth_power) @ self.clean + 1e-20
            reference = self.mean(self.clean / white.smooth_power * (size / total)[:, None])
        return reference


@dataclass(frozen=True, eq=False)
class Windows:
    """Trials in windows of `WINDOW_HOPS` hops. All is zero for windows past a trial's end."""

    spectra: Floats
    """(trials, windows, bands, channels, channels): the whitened, scaled cross-spectrum, less the usual one."""
    log_power: Floats
    """(trials, windows, bands): the logarithm of the overall power that was scaled away."""
    clean: Floats
    """(trials, windows): the share of the window's hops that are clean. The other two are means over those hops."""

    @classmethod
    def join(cls, parts: Sequence["Windows"], rows: Sequence[Mask] | None = None) -> Self:
        """One after another; with `rows`, only those trials of each part."""
        masks = rows or [np.ones(len(part.clean), dtype=bool) for part in parts]
        starts, longest = np.cumsum([0, *map(np.sum, masks)]), max(part.clean.shape[1] for part in parts)
        whole = [np.zeros((starts[-1], longest, *x.shape[2:]), np.float32) for x in vars(parts[0]).values()]
        for part, mask, start in zip(parts, masks, starts, strict=False):
            for target, x in zip(whole, vars(part).values(), strict=True):
                target[start : start + mask.sum(), : x.shape[1]] = x[mask]
        return cls(*whole)


@dataclass(frozen=True, eq=False)
class Whitened:
    """Bands against a reference."""

    bands: Bands
    signal: Floats
    """(bands, hops, samples, channels): W x, where W whitens the reference R."""
    usual: Floats
    """(bands, channels, channels): W R W', whose symmetric part is nearly the identity."""
    power: Floats
    """(bands, hops): tr(W S_t W') / tr(W R W')."""
    smooth_power: Floats

    @classmethod
    def of(cls, bands: Bands, reference: Floats) -> Self:
        x, matrix = bands.signal, whitening.whitener(reference) @ whitening.filler(reference, bands.good)
        white = (x.reshape(len(x), -1, x.shape[-1]) @ matrix.mT.astype(x.dtype)).reshape(*x.shape[:2], -1)
        usual = matrix @ reference @ matrix.mT
        power = np.einsum("bhs,bhs->bh", white, white) / (x.shape[2] * whitening.trace(usual)[:, None] + 1e-20)
        smooth = signal.lfilter([POWER_SMOOTHING], [1, POWER_SMOOTHING - 1], power) + POWER_FLOOR
        return cls(bands, white.reshape(x.shape), usual, power, smooth)

    def windows(self, first_hops: Sequence[int], n_hops: Sequence[int]) -> Windows:
        """The trials that start at these hops. A hop gives (W S_t W' - power_t W R W') / smooth_power_t.

        The scaling leaves only where on the head the power is, so that a loud moment counts no more than a quiet one.
        """
        count = -(-max(n_hops, default=1) // WINDOW_HOPS)
        after_cue = np.arange(count * WINDOW_HOPS).reshape(count, WINDOW_HOPS)
        hops = np.minimum(np.array(first_hops, dtype=int)[:, None, None] + after_cue, self.power.shape[1] - 1)
        clean = self.bands.clean[hops] & (after_cue < np.array(n_hops)[:, None, None])
        share = clean / np.maximum(clean.sum(axis=2, keepdims=True), 1)

        def in_windows(x: Floats) -> Floats:
            """From (bands, hops, ...) to (trials, windows, bands, hops of the window, ...)."""
            return np.moveaxis(x[:, hops], 0, 2)

        smooth = in_windows(self.smooth_power)
        weights = share[:, :, None] / smooth
        x = in_windows(self.signal) * np.sqrt(WINDOW_HOPS * weights, dtype=np.float32)[..., None, None]
        spectra = _cross_spectrum(x.reshape(*x.shape[:3], WINDOW_HOPS * x.shape[4], x.shape[5]), self.bands.sfreq)
        power = (weights * in_windows(self.power)).sum(axis=3).astype(np.float32)
        spectra -= power[..., None, None] * self.usual.astype(np.float32)
        return Windows(spectra, np.sum(share[:, :, None] * np.log(smooth), axis=3), clean.mean(axis=2))
