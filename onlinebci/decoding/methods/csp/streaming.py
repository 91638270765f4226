"""The default decoder on a continuous signal: a score for each hop, against a reference that follows the signal."""

import numpy as np

from onlinebci.base.types import Floats, Mask
from onlinebci.decoding.interface import Adapt
from onlinebci.decoding.methods.csp.features import POWER_FLOOR, POWER_SMOOTHING, filter_bank
from onlinebci.decoding.methods.csp.fitting import Weights
from onlinebci.decoding.online.evidence import Evidence
from onlinebci.decoding.signal import whitening
from onlinebci.decoding.signal.filters import HopFilter
from onlinebci.decoding.signal.guard import BLOCK_HOPS, Norm
from onlinebci.decoding.trials import Layout

_MEMORY_TRIALS = 60  # under supervision, calibration counts as this many trials, and older ones fade at this pace
# An electrode's gain has jumped when its logarithm, over the last few seconds, is off by more than imagery explains.
_GAIN_SMOOTHING, _GAIN_JUMP = 0.25, 0.15
_GAIN_SETTLING_S = 30.0


class CspEvidence(Evidence):
    """Whitening, CSP and LDA are folded into one matrix a band, which is rebuilt once a second.

    A trial adds up scores that are linear in power, which tell the classes apart best. The recent score must also
    tell a class from rest, so it takes the logarithm of the power through each class's two outermost CSP filters:
    there a rhythm that dies away counts for more, and a chance burst of the opposite one for less.
    """

    def __init__(self, weights: Weights, reference: Floats, layout: Layout, norm: Norm, adapt: Adapt) -> None:
        super().__init__(layout, norm)
        bands, n, _ = reference.shape
        self._bank = HopFilter(filter_bank(layout.sfreq), layout.hop, n)
        self._weights, self._biases, self._classes = weights, weights.biases, len(layout.classes)
        self._times = weights.times.tolist()
        self._reference, self._adapt = reference, adapt
        self._smooth: Floats = np.ones((bands, 2 * self._classes + 1))
        """The power through the outermost filters, and last the band's whole power."""
        self._latest = self._recent = self._trial = self._credited = self._drag = self._nothing
        self._products, self._powers = np.empty((BLOCK_HOPS, bands, n, n)), np.empty((BLOCK_HOPS, bands))
        self._filled, self._seen_s = 0, 0.0
        self._gain_errors, self._since_jump_s = np.zeros(n), np.inf
        self._lesson = np.zeros_like(reference)
        self._take(weights.forms)

    def use(self, good: Mask) -> None:
        super().use(good)
        self._filled = 0
        self._rebuild()

    def push(self, plain: Floats, band: Floats, clean: bool, accumulate: bool = True) -> None:
        # A burst is cut out before the narrow filters, which would ring with it for most of a second.
        x, classes = self._bank.push(band if clean else 0.0), self._classes
        products = np.matmul(x.mT, x, out=self._products[self._filled])
        values = (self._matrix @ products.reshape(len(x), -1, 1))[..., 0]
        self._smooth += POWER_SMOOTHING * (values[:, classes:] + POWER_FLOOR - self._smooth)
        self.hops += 1
        if not (clean and accumulate):
            return
        power = self._smooth[:, -1]
        from_logs = self._log_weights @ np.log(self._smooth).ravel() + self._offsets
        self._latest = from_logs[1]
        self._recent = self._recent + self._leak * (self._latest - self._recent)
        weight = self._times[min(self.hops, len(self._times)) - 1]
        self._trial = self._trial + weight * ((1 / power) @ values[:, :classes] + from_logs[0])
        self.weight += weight
        if self._adapt == "supervised":
            self._lesson += products * (weight / len(band) / power)[:, None, None]
        if self._adapt != "off":
            self._powers[self._filled] = power
            self._filled += 1
            if self._filled == BLOCK_HOPS:
                self._follow()

    def start_trial(self, offset: int = 0) -> None:
        super().start_trial()
        self._trial, self._lesson = self._nothing, np.zeros_like(self._lesson)

    def trial(self) -> Floats:
        return self._trial

    def recent(self) -> Floats:
        return self._recent

    def latest(self) -> Floats:
        return self._latest

    def restart_recent(self, neutral: Floats) -> None:
        self._recent = neutral

    def mark_imagery(self, scores: Floats, hops: int) -> None:
        self._credited = self._credited + scores * hops

    def learn(self, label: int) -> None:
        lesson = self._whitener @ self._lesson @ self._whitener.mT
        lesson -= self._usual * (whitening.trace(lesson) / self._total)[:, None, None]
        signs = self._classes * np.eye(self._classes)[label] - 1
        seen = signs[:, None, None, None] * self._weights.gains[:, None, None] * lesson
        share = min(self.weight, 1) / _MEMORY_TRIALS
        self._biases = (1 - share) * self._biases
        self._take((1 - share) * self._forms + seen / max(self.weight, 1) / _MEMORY_TRIALS)

    def _take(self, forms: Floats) -> None:
        values, filters = np.linalg.eigh(forms)
        self._forms = forms
        # Shaped (bands, 2 * classes, ...): each class's first filter, and then each class's last.
        self._outer_weights = np.concatenate([values[..., 0], values[..., -1]]).T
        self._outer_filters = np.concatenate([filters[..., 0], filters[..., -1]]).swapaxes(0, 1)
        self._rebuild()

    def _follow(self) -> None:
        step_s = BLOCK_HOPS * self._layout.hop_s
        self._seen_s += step_s
        share = whitening.pace(self._seen_s, step_s)
        flat = self._products.reshape(*self._powers.shape, -1).swapaxes(0, 1)
        mean = (1 / self._powers.T[:, None]) @ flat
        mean /= (mean @ self._matrix[:, -1, :, None]) * self._layout.hop + 1e-20
        mean = mean.reshape(self._reference.shape)
        self._follow_gains(mean, step_s)
        shape = whitening.completed(self._reference, mean, self.good)
        # Overall power is one number a band, so it can be found afresh within seconds.
        growth = np.exp(np.log(self._powers).mean(axis=0) * max(share, step_s / (step_s + self._seen_s)))
        self._reference = (self._reference + share * (shape - self._reference)) * growth[:, None, None]
        self._smooth /= growth[:, None]
        # The reference has also moved towards what was imagined. That part is added back to the scores.
        self._drag = self._drag + share * (self._credited / BLOCK_HOPS - self._drag)
        self._credited, self._filled = self._nothing, 0
        self._rebuild()

    def _follow_gains(self, measured: Floats, step_s: float) -> None:
        """A contact that has shifted upsets the whitening far more than imagery does, so it is made up for at once."""
        errors, sharing = whitening.log_gains(self._reference, self._whitener, measured)
        errors = (errors - errors[self.good].mean()) * self.good
        self._gain_errors += _GAIN_SMOOTHING * (errors - self._gain_errors)
        # Imagery passes more easily for the gain of an electrode that shares little with the others.
        if np.any(np.abs(self._gain_errors) > _GAIN_JUMP * (1 + 1.5 / np.maximum(sharing, 1))):
            self._gain_errors[:], self._since_jump_s = 0, 0.0
        if self._since_jump_s < _GAIN_SETTLING_S:
            gains = np.exp(errors * step_s / (step_s + self._since_jump_s / 2))
            self._reference = self._reference * np.outer(gains, gains)
        self._since_jump_s += step_s

    def _rebuild(self) -> None:
        white = whitening.whitener(self._reference)
        self._whitener = white = white if self.good.all() else white @ whitening.filler(self._reference, self.good)
        self._usual = white @ self._reference @ white.mT
        self._total = whitening.trace(self._usual) + 1e-20
        power = white.mT @ white / self._total[:, None, None]
        forms = white.mT @ self._forms @ white - np.sum(self._forms * self._usual, axis=(2, 3), keepdims=True) * power
        sizes = np.vecdot(self._outer_filters @ self._usual, self._outer_filters) + 1e-9
        outer = self._outer_filters @ white / np.sqrt(sizes)[..., None]
        stacked = np.hstack([forms.swapaxes(0, 1), outer[..., None] * outer[..., None, :], power[:, None]])
        self._matrix = stacked.reshape(*stacked.shape[:2], -1) / self._layout.hop
        # For the trial's score and for the recent one: from the logarithms of `_smooth` to the classes.
        own = np.tile(np.eye(self._classes), 2)[:, None] * self._outer_weights * sizes
        weights = np.zeros((2, self._classes, *self._smooth.shape))
        weights[..., -1] = self._weights.levels, self._weights.levels - own.sum(axis=2)
        weights[1, ..., :-1] = own
        self._log_weights = weights.reshape(2, self._classes, -1)
        self._offsets = self._biases + self._drag
