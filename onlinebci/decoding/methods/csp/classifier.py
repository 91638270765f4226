"""The default decoder as a method: training on recordings, its stored form, and what it tells the user."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from onlinebci.base.types import Floats, Ints, Json, Mask
from onlinebci.decoding import stored
from onlinebci.decoding.interface import Adapt, Explanation
from onlinebci.decoding.methods.contract import Classifier
from onlinebci.decoding.methods.csp.features import BANDS_HZ, ORDER, WINDOW_HOPS, Windows, filter_bank
from onlinebci.decoding.methods.csp.fitting import Fitter
from onlinebci.decoding.methods.csp.prior import Prior
from onlinebci.decoding.methods.csp.streaming import CspEvidence
from onlinebci.decoding.methods.csp.summary import FREQS_HZ, Summary, mean_reference, summarize, windows_of
from onlinebci.decoding.methods.csp.weights import Weights
from onlinebci.decoding.online.evidence import Evidence
from onlinebci.decoding.signal import whitening
from onlinebci.decoding.signal.filters import motor_band
from onlinebci.decoding.signal.guard import Norm
from onlinebci.decoding.trials import Layout, Trials
from onlinebci.decoding.validation import MIN_CLEAN_SHARE, HeldOut


@dataclass(frozen=True, eq=False)
class Csp(Classifier):
    layout: Layout
    weights: Weights
    reference: Floats
    """(bands, channels, channels): calibration's packed cross-spectra, which the live whitening starts from."""
    discriminability: Floats
    """At `FREQS_HZ`, for `explain` only."""

    def evidence(self, layout: Layout, norm: Norm, adapt: Adapt) -> Evidence:
        return CspEvidence(self.weights, self.reference, layout, norm, adapt)

    def to_json(self) -> Json:
        own = {"reference": self.reference, "discriminability": self.discriminability}
        return self.weights.to_json() | {key: array.tolist() for key, array in own.items()}

    def explain(self) -> Explanation:
        layout, spatial = self.layout, whitening.symmetric(self.weights.spatial)
        # A band's part in the score is the size of its weights times the size of the difference that they weigh.
        shares = np.sum(spatial**2, axis=(0, 2, 3)) / (self.weights.band_gains + 1e-20) + 1e-20
        # Each band is whitened, so a wide one spreads its part thinly.
        density = shares / np.ptp(BANDS_HZ, axis=1)
        order = np.argsort(-density)
        below = layout.sfreq / 2 > FREQS_HZ
        freqs = FREQS_HZ[below]
        gains = np.array([band.gain(freqs, layout.sfreq) for band in filter_bank(layout.sfreq)])
        power = density @ gains**2
        gain = np.sqrt(power) * motor_band(layout.sfreq, ()).gain(freqs, layout.sfreq)
        first, half, last = (np.searchsorted(np.cumsum(self.weights.time), [0.03, 0.5, 0.97]) + 1) * layout.hop_s
        summary = (
            f"Bands that count most for their width: {', '.join(map(_name, order[:3]))}.",
            f"Filters: {len(BANDS_HZ)} Butterworth bands of order {ORDER}, behind a steep high-pass at 7 Hz.",
            f"Time window: {first:.1f} to {last:.1f} s after the cue, with half of the weight before {half:.1f} s.",
        )
        # For each class, the source whose weakening speaks most for it.
        chosen = [(k, band) for band in order[: 2 if len(spatial) == 2 else 1] for k in range(len(spatial))]
        unmixing = whitening.whitener(self.reference)
        patterns = np.array([np.linalg.solve(unmixing[b], np.linalg.eigh(spatial[k, b])[1][:, 0]) for k, b in chosen])
        patterns /= np.take_along_axis(patterns, np.abs(patterns).argmax(axis=1)[:, None], axis=1)
        labels = tuple(f"{layout.classes[k]}, {_name(band)}" for k, band in chosen)
        return Explanation(summary, freqs, gain / gain.max(), self.discriminability[below], patterns, labels)


def _name(band: int) -> str:
    return "{:g}-{:g} Hz".format(*BANDS_HZ[band])


def _prior(layout: Layout, alive: Mask) -> Prior:
    return Prior.of([name if used else "" for name, used in zip(layout.ch_names, alive, strict=True)], layout.classes)


def from_signal(trials: Trials) -> Csp | None:
    """A classifier from the prior and unlabelled signal; None unless the prior sets every class apart."""
    layout = trials.layout
    prior = _prior(layout, trials.screening.norm.levels > 0)
    if not prior.is_complete or len(layout.ch_names) < 2:
        return None
    return Csp(layout, Weights.from_prior(prior, layout.hop_s), summarize(trials)["reference"], np.zeros(len(FREQS_HZ)))


def _r_squared(spectra: Floats, labels: Ints) -> Floats:
    """At each frequency, the share of the variance that the classes explain at the best electrode."""
    means = np.array([spectra[labels == label].mean(axis=0) for label in range(labels.max() + 1)])
    return np.asarray(np.max(means[labels].var(axis=0) / (spectra.var(axis=0) + 1e-9), axis=0))


class Pooled:
    """The trials of some summaries, ready to be fitted on and scored. Implements `contract.Fit`.

    `labels` has one for each trial in the summaries. A -1 marks one of no class in the layout, which is no row.
    """

    def __init__(self, layout: Layout, summaries: Sequence[Summary], labels: Ints, alive: Mask) -> None:
        used = labels >= 0
        self._layout, self._labels = layout, labels[used]
        self._n_hops, self._log_spectra = (
            np.concatenate([s[key] for s in summaries])[used] for key in ("n_hops", "log_spectra")
        )
        starts = np.cumsum([len(summary["n_hops"]) for summary in summaries])[:-1]
        self._windows = Windows.join([windows_of(summary) for summary in summaries], np.split(used, starts))
        self._fitter = Fitter(self._windows, _prior(layout, alive), layout.hop_s)
        self._reference = mean_reference(summaries)

    def __call__(self, rows: Ints) -> Csp:
        labels = self._labels[rows]
        weights = self._fitter.fit(rows, labels)
        return Csp(self._layout, weights, self._reference, _r_squared(self._log_spectra[rows], labels))

    def held_out(self, fitted: Ints, tried: Ints) -> HeldOut:
        """Fit on some rows, and score others as `validation.play` would, at a small part of its cost."""
        trials = Windows(*(x[tried] for x in vars(self._windows).values()))
        traces, weights = self._fitter.fit(fitted, self._labels[fitted]).traces(trials)
        n_hops = np.maximum(self._n_hops[tried], 1)
        traces *= (trials.clean.sum(axis=1) * WINDOW_HOPS >= MIN_CLEAN_SHARE * n_hops)[:, None, None]
        return HeldOut(traces, weights, n_hops, self._labels[tried])


class _Method:
    """Implements `contract.Method`."""

    def prepare(self, trials: Trials) -> Pooled:
        return Pooled(trials.layout, [summarize(trials)], trials.labels, trials.screening.norm.levels > 0)

    def restore(self, state: Json, layout: Layout) -> Csp:
        shape = len(BANDS_HZ), len(layout.ch_names), len(layout.ch_names)
        reference = stored.array(state, "reference", *shape)  # in a version 1 model it has no lags, and is symmetric
        stored.check_covariances(whitening.symmetric(reference), "reference")
        weights = Weights.from_json(state, len(layout.classes), shape[1])
        return Csp(
            layout, weights, reference, stored.array(state, "discriminability", len(FREQS_HZ), low=0, high=1.001)
        )


METHOD = _Method()
