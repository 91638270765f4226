"""The default decoder as a method: training on recordings, its stored form, and what it tells the user."""

from dataclasses import dataclass

import numpy as np

from onlinebci.base.types import Floats, Ints, Json
from onlinebci.decoding import stored
from onlinebci.decoding.interface import Adapt, Explanation
from onlinebci.decoding.methods.contract import Classifier, Fit
from onlinebci.decoding.methods.csp.anatomy import expected_changes
from onlinebci.decoding.methods.csp.features import BANDS_HZ, ORDER, filter_bank, whiten_trials
from onlinebci.decoding.methods.csp.fitting import Tuner, Weights, from_anatomy
from onlinebci.decoding.methods.csp.streaming import CspEvidence
from onlinebci.decoding.online.evidence import Evidence
from onlinebci.decoding.signal import whitening
from onlinebci.decoding.signal.filters import motor_band
from onlinebci.decoding.signal.guard import Norm
from onlinebci.decoding.trials import Layout, Trials

_FREQS_HZ = np.arange(4, 40.5, 0.5)


@dataclass(frozen=True, eq=False)
class Csp(Classifier):
    layout: Layout
    weights: Weights
    reference: Floats
    """(bands, channels, channels)"""
    discriminability: Floats

    def evidence(self, layout: Layout, norm: Norm, adapt: Adapt) -> Evidence:
        return CspEvidence(self.weights, self.reference, layout, norm, adapt)

    def to_json(self) -> Json:
        own = {"reference": self.reference.tolist(), "discriminability": self.discriminability.tolist()}
        return self.weights.to_json() | own

    def explain(self) -> Explanation:
        layout, forms = self.layout, self.weights.forms
        # A band's part in the score is the size of its weights times the size of the difference that they weigh.
        shares = np.sum(forms**2, axis=(0, 2, 3)) / (self.weights.gains + 1e-20) + 1e-20
        # Each band is whitened, so a wide one spreads its part thinly.
        density = shares / np.ptp(BANDS_HZ, axis=1)
        order = np.argsort(-density)
        below = layout.sfreq / 2 > _FREQS_HZ
        freqs = _FREQS_HZ[below]
        gains = np.array([band.gain(freqs, layout.sfreq) for band in filter_bank(layout.sfreq)])
        power = density @ gains**2
        gain = np.sqrt(power) * motor_band(layout.sfreq, ()).gain(freqs, layout.sfreq)
        first, half, last = (np.searchsorted(np.cumsum(self.weights.times), [0.03, 0.5, 0.97]) + 1) * layout.hop_s
        summary = (
            f"Bands that count most for their width: {', '.join(map(_name, order[:3]))}.",
            f"Filters: {len(BANDS_HZ)} Butterworth bands of order {ORDER}, behind a steep high-pass at 7 Hz.",
            f"Time window: {first:.1f} to {last:.1f} s after the cue, with half of the weight before {half:.1f} s.",
        )
        # For each class, the source whose weakening speaks most for it.
        chosen = [(k, band) for band in order[: 2 if len(forms) == 2 else 1] for k in range(len(forms))]
        unmixing = whitening.whitener(self.reference)
        patterns = np.array([np.linalg.solve(unmixing[b], np.linalg.eigh(forms[k, b])[1][:, 0]) for k, b in chosen])
        patterns /= np.take_along_axis(patterns, np.abs(patterns).argmax(axis=1)[:, None], axis=1)
        labels = tuple(f"{layout.classes[k]}, {_name(band)}" for k, band in chosen)
        return Explanation(summary, freqs, gain / gain.max(), self.discriminability[below], patterns, labels)


def _name(band: int) -> str:
    return "{:g}-{:g} Hz".format(*BANDS_HZ[band])


def _changes(trials: Trials) -> Floats:
    layout = trials.layout
    names = [name if level else "" for name, level in zip(layout.ch_names, trials.screening.norm.levels, strict=True)]
    return expected_changes(names, layout.classes)


def from_signal(trials: Trials) -> Csp | None:
    """A classifier from anatomy and unlabelled signal; None unless anatomy sets every class apart."""
    changes = _changes(trials)
    if len(np.unique(changes.round(1), axis=0)) < len(changes) or len(trials.layout.ch_names) < 2:
        return None
    weights = from_anatomy(changes, trials.layout.hop_s)
    return Csp(trials.layout, weights, whiten_trials(trials)[0], np.zeros(len(_FREQS_HZ)))


def _log_spectra(trials: Trials) -> Floats:
    """(trials, channels, frequencies), after whitening, which sharpens each electrode's view."""
    sfreq, size = trials.layout.sfreq, round(trials.layout.sfreq)
    white = whitening.whitener(trials.screening.norm.covariance)
    waves = np.hanning(size)[:, None] * np.exp(2j * np.pi * np.outer(np.arange(size) / sfreq, _FREQS_HZ))
    spectra = []
    for run, onset, length in zip(trials.runs, trials.onsets, trials.lengths, strict=True):
        x = white @ trials.signals[run][:, onset + min(length, size) // 3 : onset + min(length, 4 * size)]
        x = np.pad(x - x.mean(axis=1, keepdims=True), ((0, 0), (0, max(0, size - x.shape[1]))))
        windows = np.lib.stride_tricks.sliding_window_view(x, size, axis=1)[:, :: size // 2]
        spectra.append(np.log(np.mean(np.abs(windows @ waves) ** 2, axis=1) + 1e-12))
    return np.array(spectra)


def _r_squared(spectra: Floats, labels: Ints) -> Floats:
    """At each frequency, the share of the variance that the classes explain at the best electrode."""
    means = np.array([spectra[labels == label].mean(axis=0) for label in range(labels.max() + 1)])
    return np.asarray(np.max(means[labels].var(axis=0) / (spectra.var(axis=0) + 1e-9), axis=0))


class _Method:
    def prepare(self, trials: Trials) -> Fit:
        reference, parts = whiten_trials(trials)
        tuner, spectra = Tuner(parts, _changes(trials), trials.layout.hop_s), _log_spectra(trials)

        def fit(rows: Ints) -> Csp:
            labels = trials.labels[rows]
            return Csp(trials.layout, tuner.fit(rows, labels), reference, _r_squared(spectra[rows], labels))

        return fit

    def restore(self, state: Json, layout: Layout) -> Csp:
        n = len(layout.ch_names)
        return Csp(
            layout,
            Weights.from_json(state, len(layout.classes), n),
            stored.covariances(state, "reference", len(BANDS_HZ), n, n),
            stored.array(state, "discriminability", len(_FREQS_HZ), low=0, high=1.001),
        )


METHOD = _Method()
