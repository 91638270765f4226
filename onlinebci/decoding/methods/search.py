"""Belwafi's search for one person's band-pass filter.

A trial's covariance after a filter is close to its cross-spectrum weighted by the filter's squared gain. So one FFT
serves every candidate, and only the winner is ever run over the signal.
"""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy import fft, signal
from scipy.special import softmax
from sklearn.base import BaseEstimator, TransformerMixin

from onlinebci.base.types import Floats, Ints
from onlinebci.decoding.methods.csp_lda import csp_filters, lda, log_variances, trace_normalised
from onlinebci.decoding.methods.designs import candidates
from onlinebci.decoding.methods.steps import TINY, time_blocks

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


def held_out_errors(spectra: Floats, power_gains: Floats, labels: Ints) -> Floats:
    """For each row of `power_gains`, the Brier score of CSP and LDA on trials that were held out in turn.

    Accuracy alone would leave dozens of designs tied.
    """
    blocks, truth = time_blocks(labels, _FOLDS), labels[:, None] == np.unique(labels)
    at_once = max(1, _VALUES_AT_ONCE // spectra[0].size)
    errors = np.zeros(len(power_gains))
    for first in range(0, len(power_gains), at_once):
        some = slice(first, first + at_once)
        normalised = trace_normalised(np.tensordot(power_gains[some], spectra, 1))
        for held in blocks:
            features = log_variances(normalised, csp_filters(normalised[:, ~held], labels[~held]))
            weights, biases = lda(features[:, ~held], labels[~held])
            errors[some] += ((softmax(features[:, held] @ weights + biases, axis=-1) - truth[held]) ** 2).sum((1, 2))
    return errors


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
        errors = held_out_errors(spectra, gains[allowed] ** 2, np.asarray(y))
        self.design_, self.n_designs_ = designs[allowed[errors.argmin()]], len(allowed)
        self.band_ = self.design_.build()
        return self

    def transform(self, X: Floats) -> Floats:
        """Filters each trial from rest. Where the continuous signal is at hand, run `band_` over that instead."""
        return covariances(self.band_.apply(X))
