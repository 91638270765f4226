"""Belwafi's search for one person's band-pass filter.

A trial's covariance after a filter is close to its cross-spectrum weighted by the filter's squared gain. So one FFT
serves every candidate, and only the winner is ever run over the signal.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy import fft, signal
from scipy.special import softmax
from sklearn.base import BaseEstimator, TransformerMixin

from onlinebci.base.types import Floats, Ints
from onlinebci.decoding.methods.belwafi.csp_lda import csp_filters, lda, log_variances, trace_normalised
from onlinebci.decoding.methods.belwafi.designs import Design, candidates
from onlinebci.decoding.methods.pipelines.steps import TINY, time_blocks

_STEP_HZ = 0.5
_FINE_BINS = 72
_FOLDS = 5
_MOST_DIMENSIONS = 12
_VALUES_AT_ONCE = 1_000_000
_SLOW_HZ = 4.0
_MOST_SLOW_SHARE = 0.05


def covariances(X: Floats) -> Floats:
    return np.asarray(X @ X.mT / X.shape[-1])


def cross_spectra(X: Floats, sfreq: float) -> tuple[Floats, Floats]:
    """Frequencies, and (frequencies, trials, channels, channels) that sum to about each trial's covariance.

    The last bin holds everything from its frequency up. Many channels are reduced to the strongest mixtures of them.
    """
    taper = signal.windows.tukey(X.shape[-1], 0.25, sym=False)
    size = fft.next_fast_len(max(X.shape[-1], round(sfreq / _STEP_HZ) + 1), real=True)
    spectrum = fft.rfft(X * (taper * np.sqrt(2 / size / (taper @ taper))), size)
    spectrum[..., 0] /= np.sqrt(2)
    hz = fft.rfftfreq(size, 1 / sfreq)
    if X.shape[1] > _MOST_DIMENSIONS:
        rhythms = spectrum[..., (hz >= 7) & (hz <= 30)]
        axes = np.linalg.eigh(trace_normalised((rhythms @ rhythms.conj().mT).real).mean(axis=0))[1]
        spectrum = axes[:, -_MOST_DIMENSIONS:].T @ spectrum
    freqs_hz = np.arange(min(_FINE_BINS, int(sfreq / 2 / _STEP_HZ))) * _STEP_HZ
    parts = np.split(spectrum, np.searchsorted(hz, freqs_hz[1:] - _STEP_HZ / 2), axis=-1)
    return freqs_hz, np.array([(part @ part.conj().mT).real for part in parts])


def held_out_scores(spectra: Floats, power_gains: Floats, labels: Ints) -> tuple[Floats, Floats]:
    """CSP and LDA after each row of `power_gains`, on trials that were held out in turn.

    Returns the Brier scores, (candidates, trials), since accuracy would leave dozens tied; and for each candidate the
    contrast: how far apart the classes lie in the log ratio of the two extreme CSP variances.
    """
    blocks, truth = time_blocks(labels, _FOLDS), labels[:, None] == np.unique(labels)
    pairs = 1 if truth.shape[1] == 2 else truth.shape[1]
    signs = (truth / truth.sum(axis=0) - ~truth / (~truth).sum(axis=0))[:, :pairs]
    at_once = max(1, _VALUES_AT_ONCE // spectra[0].size)
    errors, contrasts = np.zeros((len(power_gains), len(labels))), np.zeros(len(power_gains))
    for first in range(0, len(power_gains), at_once):
        some = slice(first, first + at_once)
        normalised = trace_normalised(np.tensordot(power_gains[some], spectra, 1))
        for held in blocks:
            features = log_variances(normalised, csp_filters(normalised[:, ~held], labels[~held]))
            weights, biases = lda(features[:, ~held], labels[~held])
            unseen = features[:, held]
            errors[some, held] = ((softmax(unseen @ weights + biases, axis=-1) - truth[held]) ** 2).sum(axis=-1)
            if unseen.shape[-1] >= 2 * pairs:
                ratios = unseen[..., 1 : 2 * pairs : 2] - unseen[..., : 2 * pairs : 2]
                contrasts[some] += (ratios * signs[held]).sum(axis=(1, 2))
    return errors, contrasts


def best_design(designs: Sequence[Design], errors: Floats, contrasts: Floats) -> Design:
    """First the band, judged by all its designs together, and then the design with the least error in it.

    The least error alone is mostly luck. Of the bands within two standard errors of the best, the one with the
    greatest contrast is where the rhythm is.
    """
    band_of = np.unique([(design.low_hz, design.high_hz) for design in designs], axis=0, return_inverse=True)[1].ravel()
    bands = [np.flatnonzero(band_of == band) for band in np.unique(band_of)]
    best = min((errors[band].mean(axis=0) for band in bands), key=np.mean)
    limit = best.mean() + 2 * best.std() / np.sqrt(len(best)) + TINY
    band = max((band for band in bands if errors[band].mean() <= limit), key=lambda band: contrasts[band].mean())
    return designs[int(band[errors[band].mean(axis=1).argmin()])]


@dataclass(eq=False, repr=False)
class FilterSearch(TransformerMixin, BaseEstimator):
    """From (trials, channels, samples), free of offsets, to the covariances after the best filter."""

    sfreq: float

    def fit(self, X: Floats, y: Any) -> Self:
        freqs_hz, spectra = cross_spectra(X, self.sfreq)
        designs, gains = candidates(self.sfreq, tuple(freqs_hz))
        # A shallow stop band could win by letting the eyes through, which follow a cue that stands to one side.
        passed = gains**2 * np.einsum("fnii->f", spectra)
        slow_share = passed[:, freqs_hz <= _SLOW_HZ].sum(axis=1) / (passed.sum(axis=1) + TINY)
        allowed = np.flatnonzero(slow_share <= max(_MOST_SLOW_SHARE, slow_share.min()))
        scores = held_out_scores(spectra, gains[allowed] ** 2, np.asarray(y))
        self.design_, self.n_designs_ = best_design([designs[i] for i in allowed], *scores), len(allowed)
        self.band_ = self.design_.build()
        return self

    def transform(self, X: Floats) -> Floats:
        """Filters each trial from rest. Where the continuous signal is at hand, run `band_` over that instead."""
        return covariances(self.band_.apply(X))
