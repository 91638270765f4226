"""The default decoder on a continuous signal: a score for each hop, against a reference that follows the signal.

Shapes have B bands, n channels and K classes, and <A, B> = sum A_ij B_ij.
"""

from dataclasses import replace

import numpy as np

from onlinebci.base.types import Floats, Mask
from onlinebci.decoding.interface import Adapt
from onlinebci.decoding.methods.csp.features import POWER_FLOOR, POWER_SMOOTHING, cross_spectrum_kernel, filter_bank
from onlinebci.decoding.methods.csp.recentring import RunningReference
from onlinebci.decoding.methods.csp.weights import Weights
from onlinebci.decoding.online.evidence import Evidence, leaky_mean
from onlinebci.decoding.signal.filters import HopFilter
from onlinebci.decoding.signal.guard import BLOCK_HOPS, Norm
from onlinebci.decoding.signal.whitening import symmetric
from onlinebci.decoding.trials import Layout

# Under supervision, calibration counts as this many trials, and older ones fade at this pace: about one calibration.
_MEMORY_TRIALS = 60


def outermost_filters(spatial: Floats) -> tuple[Floats, Floats]:
    """The LDA weights (B, 2K) and CSP filters (B, 2K, n) at both ends of (K, B, n, n) `Weights.spatial`.

    First comes each class's filter whose power falls most with that class, and then the one whose power rises most.
    """
    values, filters = np.linalg.eigh(symmetric(spatial))
    ends = np.concatenate([filters[..., 0], filters[..., -1]]).swapaxes(0, 1)
    return np.concatenate([values[..., 0], values[..., -1]]).T, ends


def unwhitened(spatial: Floats, reference: RunningReference) -> Floats:
    """(K, B, n, n): the Q for which <Q, S> = <A, W S W' - power(S) W R W'>, for weights A in the whitened space."""
    white, usual_score = reference.whitener, (spatial * reference.usual).sum(axis=(2, 3), keepdims=True)
    return np.asarray(white.mT @ spatial @ white - usual_score * reference.power_weights)


def supervised_step(weights: Weights, change: Floats, label: int, trial_weight: float) -> Weights:
    """A_k <- (1 - a) A_k + a (K [k = label] - 1) g X: a running mean of the class differences.

    `change` is the trial's (B, n, n) whitened covariance less the usual one, summed with time weights that add up to
    `trial_weight`, and X is its mean. g is `Weights.band_gains`. A trial that ended early takes a smaller step a.
    """
    n_classes, step = len(weights.biases), min(trial_weight, 1) / _MEMORY_TRIALS
    signs = n_classes * np.eye(n_classes)[label] - 1
    seen = signs[:, None, None, None] * weights.band_gains[:, None, None] * change
    spatial = (1 - step) * weights.spatial + seen / max(trial_weight, 1) / _MEMORY_TRIALS
    return replace(weights, spatial=spatial, biases=(1 - step) * weights.biases)


class CspEvidence(Evidence):
    """Whitening, CSP and LDA are folded into one matrix a band, which is rebuilt once a second.

    A trial adds up the scores of `Weights`, which are linear in power and tell the classes apart best. The recent score
    must also tell a class from rest, so it is the classic one: the LDA of the log power through each class's two
    outermost CSP filters. There a rhythm that dies away counts for more, and a burst of the opposite one for less.
    """

    def __init__(self, weights: Weights, reference: Floats, layout: Layout, norm: Norm, adapt: Adapt) -> None:
        super().__init__(layout, norm)
        bands, n, _ = reference.shape
        self._bank, self._kernel = (
            HopFilter(filter_bank(layout.sfreq), layout.hop, n),
            cross_spectrum_kernel(layout.sfreq),
        )
        self._adapt, self._classes, self._time = adapt, len(layout.classes), weights.time.tolist()
        self._reference = RunningReference(reference, self.good, BLOCK_HOPS * layout.hop_s)
        self._powers: Floats = np.ones((bands, 2 * self._classes + 1))
        """Smoothed: the power through the outermost filters, and last the band's whole power."""
        self._latest = self._recent = self._trial = self._nothing
        self._trial_spectrum = np.zeros_like(reference)
        # The clean hops since the reference was last updated, and the sum of their scores that was due to imagery.
        self._block, self._block_powers = np.empty((BLOCK_HOPS, bands, n, n)), np.empty((BLOCK_HOPS, bands))
        self._filled, self._block_imagery = 0, self._nothing
        self._imagery_in_reference = np.zeros(self._classes)
        self._set_weights(weights)

    def use(self, good: Mask) -> None:
        super().use(good)
        self._filled = 0
        self._reference.use(good)
        self._fold()

    def push(self, plain: Floats, band: Floats, clean: bool, accumulate: bool = True) -> None:
        # A burst is cut out before the narrow filters, which would ring with it for most of a second.
        x, classes = self._bank.push(band if clean else 0.0), self._classes
        spectra = np.matmul(x.mT, self._kernel @ x, out=self._block[self._filled])
        values = np.vecdot(self._readout, spectra.reshape(len(x), 1, -1))
        self._powers += POWER_SMOOTHING * (values[:, classes:] + POWER_FLOOR - self._powers)
        self.hops += 1
        if not (clean and accumulate):
            return
        power = self._powers[:, -1]
        from_logs = self._log_weights.dot(np.log(self._powers).ravel()) + self._biases
        self._latest = from_logs[1]
        self._recent = leaky_mean(self._recent, self._latest, self._leak)
        if self.in_trial:
            weight = self._time[min(self.hops, len(self._time)) - 1]
            self._trial = self._trial + weight * (np.reciprocal(power).dot(values[:, :classes]) + from_logs[0])
            self.weight += weight
            if self._adapt == "supervised":
                self._trial_spectrum += spectra * (weight / power)[:, None, None]
        if self._adapt != "off":
            self._block_powers[self._filled] = power
            self._filled += 1
            if self._filled == BLOCK_HOPS:
                self._recentre()

    def start_trial(self, offset: int = 0) -> None:
        super().start_trial()
        self._trial, self._trial_spectrum = self._nothing, np.zeros_like(self._trial_spectrum)

    def trial(self) -> Floats:
        return self._trial

    def recent(self) -> Floats:
        return self._recent

    def latest(self) -> Floats:
        return self._latest

    def mark_imagery(self, scores: Floats, hops: int) -> None:
        self._block_imagery = self._block_imagery + scores * hops

    def learn(self, label: int) -> None:
        reference, spectrum = self._reference, self._trial_spectrum
        change = reference.whitener @ spectrum @ reference.whitener.mT - reference.power(spectrum) * reference.usual
        self._set_weights(supervised_step(self._weights, symmetric(change), label, self.weight))

    def _set_weights(self, weights: Weights) -> None:
        self._weights = weights
        self._outer_weights, self._outer_filters = outermost_filters(weights.spatial)
        self._fold()

    def _recentre(self) -> None:
        step, growth = self._reference.update(self._block, self._block_powers)
        self._powers /= growth[:, None]
        # The reference has also moved towards what was imagined. That part is added back to the scores.
        self._imagery_in_reference += step * (self._block_imagery / BLOCK_HOPS - self._imagery_in_reference)
        self._filled, self._block_imagery = 0, self._nothing
        self._fold()
        before = self._readout[:, self._classes :] @ self._reference.previous.reshape(len(growth), -1, 1)
        # Against itself, a reference has unit power through every filter, and so a score of 0.
        self.shift = self.shift + self._log_weights[1] @ np.log(before + 1e-20).ravel()

    def _fold(self) -> None:
        """Make the two matrices that a hop goes through.

        `_readout` (B, 3K + 1, n n) takes a cross-spectrum to each class's linear score, and to `_powers`.
        `_log_weights` (2, K, B (2K + 1)) takes the logarithms of `_powers` to the trial's score and the recent one.
        """
        reference, weights, classes = self._reference, self._weights, self._classes
        usual_powers = np.vecdot(self._outer_filters @ reference.usual, self._outer_filters) + 1e-9
        filters = self._outer_filters @ reference.whitener / np.sqrt(usual_powers)[..., None]
        rows = (
            unwhitened(weights.spatial, reference).swapaxes(0, 1),
            filters[..., None] * filters[..., None, :],
            reference.power_weights[:, None],
        )
        self._readout = np.concatenate(rows, axis=1).reshape(len(filters), 3 * classes + 1, -1)

        # Near its usual value u, a power p enters the linear score as a (p - u), which is about a u log(p / u).
        slopes = np.tile(np.eye(classes), 2)[:, None] * self._outer_weights * usual_powers
        log_weights = np.zeros((2, classes, *self._powers.shape))
        log_weights[..., -1] = weights.power, weights.power - slopes.sum(axis=2)
        log_weights[1, ..., :-1] = slopes
        self._log_weights = log_weights.reshape(2, classes, -1)
        self._biases = weights.biases + self._imagery_in_reference
