"""Fitting the default decoder: CSP in each band, one LDA over all bands, and weights for the time after the cue.

Every choice is a weight that the evidence moves away from a prior, never a pick, so few trials do little harm.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.ndimage import gaussian_filter1d

from onlinebci.base.types import Floats, Ints, Json
from onlinebci.decoding import stored
from onlinebci.decoding.methods.csp.features import BANDS_HZ, Whitened
from onlinebci.decoding.signal import whitening

_ONSET_S, _FADING_S = 0.45, 4.0  # rhythms weaken about this long after the cue, and then recover at this pace
_USUAL_CUE_S = 4.0
_FEW_TRIALS = 30  # the next two weights hold at this many trials, and move with the square root of the count
_ANATOMY = 0.15
_CORRELATIONS = 0.3
_REACTIVITY = 1.5
_EVIDENCE_POWER = 0.5
_TIME_FREEDOM = 0.2
_WINDOW_S = 0.3
_FILTERS_A_SIDE = 4


@dataclass(frozen=True, eq=False)
class Weights:
    """A hop's score for a class is its whitened covariance times `forms`, its level times `levels`, and `biases`."""

    forms: Floats
    """(classes, bands, channels, channels): the sum over CSP filters of LDA weight times filter times filter."""
    levels: Floats
    """(classes, bands)"""
    biases: Floats
    """(classes,)"""
    times: Floats
    """(hops,): how much each hop after the cue counts. They add up to 1."""
    gains: Floats
    """(bands,): the size of `forms` against that of the class differences behind them, for learning more later."""

    def score(self, trial: Whitened) -> Floats:
        """(classes,): what the live stream adds up hop by hop."""
        times = self.times[np.minimum(np.arange(len(trial.clean)), len(self.times) - 1)] * trial.clean
        shift, level = trial.mean(times)
        return np.asarray(np.tensordot(self.forms, shift, 3) + self.levels @ level + self.biases * times.sum())

    def to_json(self) -> Json:
        return {name: array.tolist() for name, array in vars(self).items()}

    @classmethod
    def from_json(cls, state: Json, n_classes: int, n_channels: int) -> Self:
        bands = len(BANDS_HZ)
        return cls(
            stored.array(state, "forms", n_classes, bands, n_channels, n_channels),
            stored.array(state, "levels", n_classes, bands),
            stored.array(state, "biases", n_classes),
            stored.array(state, "times", None, low=0, high=1),
            stored.array(state, "gains", bands, low=0),
        )


def usual_times(hops: int, hop_s: float) -> Floats:
    t = (np.arange(max(hops, round(_USUAL_CUE_S / hop_s))) + 0.5) * hop_s
    times = np.clip((t - _ONSET_S) / 0.2 + 0.5, 0.01, 1) * np.maximum(np.exp(-t / _FADING_S), 0.35)
    return np.asarray(times / times.sum())


def from_anatomy(changes: Floats, hop_s: float) -> Weights:
    """The weights for no trials at all, from `anatomy.expected_changes`."""
    n_classes, bands = len(changes), len(BANDS_HZ)
    forms = np.repeat(_as_matrices(changes), bands, axis=1) / bands
    return Weights(forms, np.zeros((n_classes, bands)), np.zeros(n_classes), usual_times(0, hop_s), np.ones(bands))


def _as_matrices(changes: Floats) -> Floats:
    return changes[:, None, :, None] * np.eye(changes.shape[1])


class Tuner:
    """Holds what needs no labels, so that each fold costs little."""

    def __init__(self, trials: Sequence[Whitened], changes: Floats, hop_s: float) -> None:
        self._trials, self._anatomy, self._hop_s = trials, _as_matrices(changes), hop_s
        self._times = usual_times(max(len(trial.clean) for trial in trials), hop_s)
        self._heeded = np.array([np.pad(t.clean, (0, len(self._times) - len(t.clean))) for t in trials])
        self._amounts = self._heeded @ self._times + 1e-9
        weights = self._heeded * self._times / self._amounts[:, None]
        means = [trial.mean(own[: len(trial.clean)]) for trial, own in zip(trials, weights, strict=True)]
        self._shifts, self._levels = (np.array(column) for column in zip(*means, strict=True))

    def fit(self, rows: Ints, labels: Ints) -> Weights:
        """`labels` go with `rows`."""
        members = (labels == np.arange(len(self._anatomy))[:, None]) * self._amounts[rows]
        members /= members.sum(axis=1, keepdims=True)
        shifts, levels = np.tensordot(members, self._shifts[rows], 1), members @ self._levels[rows]
        amounts = self._amounts[rows] / self._amounts[rows].sum()
        noise = amounts @ np.mean((self._shifts[rows] - shifts[labels]) ** 2, axis=(2, 3)) + 1e-12
        contrasts = self._contrasts(shifts, noise, rows, labels)
        level_noise = amounts @ (self._levels[rows] - levels[labels]) ** 2 + 1e-12
        level_contrasts = _shrunk(levels - levels.mean(axis=0), level_noise * (len(members) - 1) / len(rows))
        energy = np.sum(contrasts**2, axis=(0, 2, 3)) / noise + 1e-12
        trust = (energy / energy.max()) ** _EVIDENCE_POWER

        # With two classes, one discriminant is the other's negative.
        fits = [
            self._discriminant(contrasts[k] * trust[:, None, None], level_contrasts[k] * trust, rows, labels)
            for k in range(1 if len(members) == 2 else len(members))
        ]
        fits += [(-fits[0][0], -fits[0][1], -fits[0][2])] * (len(members) - len(fits))
        forms, level_weights, scores = (np.array(part) for part in zip(*fits, strict=True))
        means = np.tensordot(forms, shifts, ((1, 2, 3), (1, 2, 3))) + level_weights @ levels.T
        biases = -(np.diag(means) + means.mean(axis=1)) / 2
        own = (scores + biases[:, None, None])[labels, np.arange(len(rows))] - (scores.mean(axis=0) + biases.mean())
        # One scale in every fold, so that their held-out scores can be pooled.
        scale = 1 / (np.sqrt(np.mean(scores[:, self._heeded[rows]] ** 2) if self._heeded[rows].any() else 0) + 1e-9)
        plain = np.sum((shifts - shifts.mean(axis=0)) ** 2, axis=(0, 2, 3)) + 1e-12
        gains = scale * np.sqrt(np.sum(forms**2, axis=(0, 2, 3)) / plain)
        return Weights(scale * forms, scale * level_weights, scale * biases, self._fit_times(own, rows), gains)

    def _contrasts(self, shifts: Floats, noise: Floats, rows: Ints, labels: Ints) -> Floats:
        """Each class's mean covariance against the others', drawn towards what physiology makes likely."""
        common = shifts.mean(axis=0)
        # Sources that weaken during any cue are the likeliest to tell the cues apart.
        reactive = whitening.spectral(-common, lambda drop: 1 + _REACTIVITY * np.maximum(drop, 0))
        reactive /= whitening.trace(reactive).mean() / common.shape[-1]
        contrasts = reactive @ (shifts - common) @ reactive
        # The trials vote on anatomy, so that swapped or misnamed electrodes turn it round or off.
        votes = np.einsum("tbij,tij,b->t", self._shifts[rows] - common, self._anatomy[labels, 0], noise**-0.5)
        agreement = np.tanh(1.5 + votes.mean() * np.sqrt(len(votes)) / (votes.std() + 1e-12))
        return np.asarray(contrasts + agreement * _ANATOMY * np.sqrt(_FEW_TRIALS / len(rows)) * self._anatomy)

    def _discriminant(self, contrast: Floats, level: Floats, rows: Ints, labels: Ints) -> tuple[Floats, Floats, Floats]:
        """One class's form and level weights, and the (trials, hops) scores that they give."""
        # After whitening, the eigenvectors of a class's difference in covariance are its CSP filters.
        values, filters = np.linalg.eigh(contrast)
        if values.shape[1] > 2 * _FILTERS_A_SIDE:
            ends = np.r_[:_FILTERS_A_SIDE, -_FILTERS_A_SIDE:0]
            values, filters = values[:, ends], filters[..., ends]
        powers = np.zeros((len(rows), len(self._times), len(values), values.shape[1] + 1), dtype=np.float32)
        for own, row in zip(powers, rows, strict=True):
            trial = self._trials[row]
            own[: len(trial.clean)] = _powers(trial, filters)
        weights = self._lda(powers, np.column_stack([values, level]), rows, labels)
        form = (filters * weights[:, None, :-1]) @ filters.mT
        return form, weights[:, -1], powers.reshape(*powers.shape[:2], -1) @ weights.ravel().astype(np.float32)

    def _lda(self, powers: Floats, contrast: Floats, rows: Ints, labels: Ints) -> Floats:
        """A shrunk LDA. Its noise comes from short windows, of which even a few trials have hundreds."""
        size, first = max(1, round(_WINDOW_S / self._hop_s)), round(_ONSET_S / self._hop_s)
        count = (powers.shape[1] - first) // size
        span = slice(first, first + count * size)
        whole = self._heeded[rows, span].reshape(len(rows), count, size).all(axis=2)
        windows = powers[:, span].reshape(len(rows), count, size, -1).mean(axis=2, dtype=float)[whole]
        if len(windows) < 4 * len(self._anatomy):
            return contrast
        of_window = labels[np.nonzero(whole)[0]]
        for label in np.unique(of_window):
            windows[of_window == label] -= windows[of_window == label].mean(axis=0)
        spread = windows.var(axis=0).reshape(contrast.shape)
        spread[:, :-1] = spread[:, :-1].mean(axis=1, keepdims=True)
        spread = np.sqrt(spread + 1e-3).ravel()
        windows /= spread
        correlations = windows.T @ windows / len(windows)
        noise = np.eye(len(spread)) + _CORRELATIONS * np.sqrt(len(rows) / _FEW_TRIALS) * correlations
        return np.asarray(np.linalg.solve(noise, contrast.ravel() / spread) / spread).reshape(contrast.shape)

    def _fit_times(self, margins: Floats, rows: Ints) -> Floats:
        """Move the usual time course towards this person's, as far as their (trials, hops) margins can be trusted."""
        heeded = self._heeded[rows]

        def smooth(x: Floats) -> Floats:
            return np.asarray(gaussian_filter1d(x, _WINDOW_S / self._hop_s, mode="nearest"))

        counts = heeded.sum(axis=0).astype(float)
        means = (margins * heeded).sum(axis=0) / np.maximum(counts, 1)
        course, usual, counts = smooth(means * counts) / (smooth(counts) + 1e-9), smooth(self._times), smooth(counts)
        size = (counts * course) @ usual / ((counts * usual) @ usual + 1e-20)
        if size <= 0:
            return self._times
        noise = np.sum(smooth((margins - means) * heeded) ** 2) / heeded.sum()
        freedom = _TIME_FREEDOM * counts * (size * usual.mean()) ** 2
        times = np.maximum(
            self._times + freedom / (freedom + noise + 1e-20) * (course / size - usual), self._times / 20
        )
        return np.asarray(times / times.sum())


def _powers(trial: Whitened, filters: Floats) -> Floats:
    """(hops, bands, filters + 1): the scaled power through each filter, less what is usual for it; then the level."""
    bands, hops, samples, n = trial.signal.shape
    squares = (trial.signal.reshape(bands, -1, n) @ filters.astype(np.float32)).reshape(bands, hops, samples, -1) ** 2
    usual = np.sum(filters * (trial.usual @ filters), axis=-2)
    powers = np.full(samples, 1 / samples, dtype=np.float32) @ squares - trial.share[..., None] * usual[:, None]
    return np.concatenate([powers, trial.level[..., None]], axis=-1).swapaxes(0, 1)


def _shrunk(contrasts: Floats, noise: Floats) -> Floats:
    """James and Stein's rule, held back further: overall power tells hands apart in few people, and drifts in all."""
    return contrasts * max(0.0, 1 - 2 / (float(np.mean(contrasts**2 / noise)) + 1e-12))
