"""Fitting the default decoder: CSP in each band, one LDA over all bands, and weights for the time after the cue.

Every choice is a weight that the trials move away from a prior, never a pick, so that few trials do little harm.
Shapes are given with N trials, T windows, B bands, n channels, K classes and F features a band.

The constants marked "tuned" were set for the best mean accuracy over the suites in docs/figures.md.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d

from onlinebci.base.types import Floats, Ints, Mask
from onlinebci.decoding.methods.csp.features import WINDOW_HOPS, Windows
from onlinebci.decoding.methods.csp.prior import Prior
from onlinebci.decoding.methods.csp.weights import ONSET_S, Weights, usual_time_course
from onlinebci.decoding.signal.whitening import spectral, symmetric, trace

_FEW_TRIALS = 30  # the next two weights hold at this many trials, and move with the square root of the count
_PRIOR_WEIGHT = 0.15  # tuned: about the size of a usual person's own class difference
_CORRELATION_WEIGHT = 0.5  # tuned: of the features' correlations against the identity, in the LDA's noise
_PRIOR_ODDS = 1.5  # standard errors: the trials must speak this strongly against the prior to turn it off
_REACTIVITY = 1.5  # tuned: how much more a source counts for each unit of power that it loses during imagery
_SHARPNESS = 1.3  # tuned: the power to which CSP eigenvalues are raised, since the small ones are mostly noise
_FILTERS_A_SIDE = 4  # all that eight electrodes have; more would only add noise on a large cap
_TIME_VARIANCE = 0.5  # tuned: the variance of people's time courses around the usual one, over its mean squared
_TIME_SMOOTHING_S = 0.3  # the weakening of a rhythm changes no faster than this
_LEAST_TIME_SHARE = 0.05  # of its usual weight, which every moment keeps
_VARIANCE_FLOOR = 1e-3  # against features of about 1, for those that never vary
_TINY = 1e-12


def class_means(x: Floats, labels: Ints, weights: Floats) -> Floats:
    """(K, ...): the weighted mean of (N, ...) in each class."""
    members = (labels == np.arange(labels.max() + 1)[:, None]) * weights
    return np.tensordot(members / members.sum(axis=1, keepdims=True), x, 1)


def reactivity_filter(imagery: Floats) -> Floats:
    """(B, n, n): I + r max(-C, 0), from the mean change C in the whitened covariance during imagery, at unit scale.

    Sources that weaken during any imagery are the likeliest to tell the classes apart, so this lifts them. It plays
    the part of the penalty in regularised CSP (Lotte and Guan 2011).
    """
    lift = spectral(-imagery, lambda loss: 1 + _REACTIVITY * np.maximum(loss, 0))
    return np.asarray(lift * lift.shape[-1] / trace(lift).mean())


def prior_agreement(deviations: Floats, expected: Floats, noise: Floats) -> float:
    """From -1 to 1: tanh(odds + t), where t is the t value of the trials' projections on the prior.

    `deviations` are the (N, B, n, n) trials less the classes' mean, `expected` is the prior for each one's class, and
    `noise` each band's variance. Swapped or misnamed electrodes thus turn the prior round or off.
    """
    votes = np.sum(deviations * expected, axis=(2, 3)) @ noise**-0.5
    return float(np.tanh(_PRIOR_ODDS + votes.mean() * np.sqrt(len(votes)) / (votes.std() + _TINY)))


def james_stein(means: Floats, variances: Floats) -> Floats:
    """Shrink estimates towards 0 by max(0, 1 - 1 / mean(z^2)), z being each over its standard error.

    The positive-part rule of James and Stein (1961).
    """
    return means * max(0.0, 1 - 1 / (float(np.mean(means**2 / variances)) + _TINY))


def csp(difference: Floats) -> tuple[Floats, Floats]:
    """The eigenvalues (B, f) and filters (B, n, f) at both ends of a (B, n, n) difference of whitened covariances.

    Whitening has made the classes' mean covariance the identity, so these eigenvectors are the common spatial
    patterns' filters (Ramoser, Müller-Gerking and Pfurtscheller 2000), one set a band (Ang et al. 2008).
    """
    values, filters = np.linalg.eigh(difference)
    if values.shape[1] > 2 * _FILTERS_A_SIDE:
        ends = np.r_[:_FILTERS_A_SIDE, -_FILTERS_A_SIDE:0]
        values, filters = values[:, ends], filters[..., ends]
    return values, filters


def sharpen(values: Floats) -> Floats:
    """v |v / v_max|^(s - 1) for (B, f) eigenvalues, which keeps each band's largest and shrinks the others."""
    sizes = np.abs(values)
    return np.asarray(values * (sizes / (sizes.max(axis=1, keepdims=True) + _TINY)) ** (_SHARPNESS - 1))


def shrinkage_lda(difference: Floats, residuals: Floats, n_trials: int) -> Floats:
    """(B, F) weights S^-1 d, with S = D (I + c R) D: a noise covariance shrunk to its diagonal (Blankertz et al. 2011).

    d is the (B, F) class difference. The spreads D and the correlations R come from the (windows, B, F) `residuals`
    around their class's mean, of which even a few trials have hundreds. A band's spatial features share one spread;
    its last feature, the log power, has its own.
    """
    variances = np.mean(residuals**2, axis=0, dtype=float)
    variances[:, :-1] = variances[:, :-1].mean(axis=1, keepdims=True)
    spreads = np.sqrt(variances + _VARIANCE_FLOOR).ravel()
    flat = residuals.reshape(len(residuals), -1)
    correlations = flat.T @ flat / (len(flat) * np.outer(spreads, spreads))
    noise = np.eye(len(spreads)) + _CORRELATION_WEIGHT * np.sqrt(n_trials / _FEW_TRIALS) * correlations
    return np.asarray(np.linalg.solve(noise, difference.ravel() / spreads) / spreads).reshape(difference.shape)


def time_course(margins: Floats, clean: Floats, usual: Floats, hop_s: float) -> Floats:
    """(hops,): the `usual` weights, moved towards this person's mean margin at each moment after the cue.

    `margins` (N, T) say by how much the true class leads in each window. The step is that of a Gaussian posterior,
    v / (v + e), where v is the variance between people and e the squared standard error of this person's mean.
    """

    def smooth(x: Floats) -> Floats:
        return np.asarray(gaussian_filter1d(x, _TIME_SMOOTHING_S / (WINDOW_HOPS * hop_s), mode="nearest"))

    counts = clean.sum(axis=0, dtype=float)
    means = (margins * clean).sum(axis=0) / np.maximum(counts, 1)
    own, counts = smooth(means * counts) / (smooth(counts) + 1e-9), smooth(counts)
    expected = smooth(_in_windows(usual)[: len(own)])
    size = (counts * own) @ expected / ((counts * expected) @ expected + 1e-20)
    if size <= 0:
        return usual
    noise = np.sum(smooth((margins - means) * clean) ** 2) / clean.sum()
    between_people = _TIME_VARIANCE * counts * (size * expected.mean()) ** 2
    step = between_people / (between_people + noise + 1e-20) * (own / size - expected) / WINDOW_HOPS
    step = np.interp(np.arange(len(usual)), (np.arange(len(step)) + 0.5) * WINDOW_HOPS - 0.5, step)
    course = np.maximum(usual + step, _LEAST_TIME_SHARE * usual)
    return np.asarray(course / course.sum())


def _in_windows(course: Floats) -> Floats:
    return np.asarray(course.reshape(-1, WINDOW_HOPS).sum(axis=1))


@dataclass(frozen=True, eq=False)
class _Differences:
    """What each class is believed to change, against the classes' mean."""

    covariances: Floats
    """(K, B, n, n)"""
    lags: Floats
    """(K, B, n, n), antisymmetric."""
    log_power: Floats
    """(K, B)"""
    band_weights: Floats
    """(B,): each band's signal-to-noise ratio in amplitude, over the best band's."""


class Fitter:
    """Fits weights on any of its trials. It holds what needs no labels, so that each fold costs little."""

    def __init__(self, trials: Windows, prior: Prior, hop_s: float) -> None:
        self._trials, self._prior, self._hop_s = trials, prior, hop_s
        n_windows = trials.clean.shape[1]
        self._usual_course = usual_time_course(n_windows * WINDOW_HOPS, hop_s)
        weights = trials.clean * _in_windows(self._usual_course)[:n_windows]
        self._trial_weights = weights.sum(axis=1) + 1e-9
        shares = (weights / self._trial_weights[:, None]).astype(np.float32)
        self._spectra = np.einsum("tw,twbij->tbij", shares, trials.spectra).astype(float)
        self._log_power = np.einsum("tw,twb->tb", shares, trials.log_power).astype(float)
        after_onset = (np.arange(n_windows) + 0.5) * WINDOW_HOPS * hop_s > ONSET_S
        self._steady: Mask = (trials.clean > 0.99) & after_onset

    def fit(self, rows: Ints, labels: Ints) -> Weights:
        """`labels` go with `rows`, and include every class."""
        spectra = class_means(self._spectra[rows], labels, self._trial_weights[rows])
        log_power = class_means(self._log_power[rows], labels, self._trial_weights[rows])
        differences = self._differences(spectra, log_power, rows, labels)
        if len(spectra) == 2:
            first = self._discriminant(differences, 0, rows, labels)
            spatial, power, scores = (np.array([part, -part]) for part in first)
        else:
            each = [self._discriminant(differences, k, rows, labels) for k in range(len(spectra))]
            spatial, power, scores = (np.array(part) for part in zip(*each, strict=True))

        # Each class's score is 0 halfway between that class's mean and the mean of all.
        means = np.tensordot(spatial, spectra, ((1, 2, 3), (1, 2, 3))) + power @ log_power.T
        biases = -(np.diag(means) + means.mean(axis=1)) / 2
        clean = self._trials.clean[rows]
        # One scale in every fold, so that their held-out scores can be pooled.
        scale = 1 / (np.sqrt(np.sum(clean * scores**2) / (len(scores) * clean.sum() + _TINY)) + 1e-9)
        scores = scores + biases[:, None, None]
        margins = scores[labels, np.arange(len(rows))] - scores.mean(axis=0)
        time = time_course(margins, clean, self._usual_course, self._hop_s)
        measured = _energy(symmetric(spectra - spectra.mean(axis=0)))
        band_gains = scale * np.sqrt(_energy(symmetric(spatial)) / measured)
        return Weights(scale * spatial, scale * power, scale * biases, time, band_gains)

    def _differences(self, spectra: Floats, log_power: Floats, rows: Ints, labels: Ints) -> _Differences:
        """The classes' mean `spectra` and `log_power`, drawn towards what physiology makes likely."""
        shares, prior = self._trial_weights[rows] / self._trial_weights[rows].sum(), self._prior
        trials, centre = self._spectra[rows], spectra.mean(axis=0)
        noise = shares @ np.mean(symmetric(trials - spectra[labels]) ** 2, axis=(2, 3)) + _TINY
        agreement = prior_agreement(trials - centre, prior.changes[labels], noise)
        expected = agreement * _PRIOR_WEIGHT * np.sqrt(_FEW_TRIALS / len(rows)) * prior.changes
        lift = reactivity_filter(symmetric(spectra[prior.moving].mean(axis=0)) if prior.moving.any() else 0 * centre)
        covariances = lift @ symmetric(spectra - centre) @ lift + symmetric(expected)
        lags = spectra - centre + expected

        # Overall power tells a movement from rest, but two movements apart in few people.
        power = log_power - log_power.mean(axis=0)
        if prior.moving.all():
            power_noise = shares @ (self._log_power[rows] - log_power[labels]) ** 2 + _TINY
            power = james_stein(power, power_noise * (len(power) - 1) / len(rows))
        ratios = _energy(covariances) / noise
        return _Differences(covariances, lags - symmetric(lags), power, np.sqrt(ratios / ratios.max()))

    def _discriminant(
        self, differences: _Differences, k: int, rows: Ints, labels: Ints
    ) -> tuple[Floats, Floats, Floats]:
        """Class k's spatial (B, n, n) and power (B,) weights, and the (N, T) scores that they give.

        A band's features are the power through each CSP filter, the phase lags along the prior's, and the log power.
        A calibration is too short to learn lags in any other direction: trying lowered the accuracy.
        """
        values, filters = csp(differences.covariances[k])
        lag = self._prior.changes[k] - symmetric(self._prior.changes[k])
        lag /= np.linalg.norm(lag, axis=(1, 2), keepdims=True) + 1e-9
        basis = np.concatenate([filters[:, :, None] * filters[:, None], lag[..., None]], axis=-1)
        along_lag = np.sum(lag * differences.lags[k], axis=(1, 2))
        weights = np.column_stack([sharpen(values), along_lag, differences.log_power[k]])
        weights *= differences.band_weights[:, None]

        features = self._features(basis)[rows]
        steady = self._steady[rows]
        if steady.sum() >= 4 * len(differences.covariances):
            residuals, window_labels = features[steady], labels[np.nonzero(steady)[0]]
            for label in np.unique(window_labels):
                residuals[window_labels == label] -= residuals[window_labels == label].mean(axis=0)
            weights = shrinkage_lda(weights, residuals, len(rows))
        scores = features.reshape(*steady.shape, -1) @ weights.ravel().astype(np.float32)
        return np.einsum("bijf,bf->bij", basis, weights[:, :-1]), weights[:, -1], scores

    def _features(self, basis: Floats) -> Floats:
        """(all trials, T, B, F): each window's projections on the (B, n, n, F - 1) `basis`, and then its log power."""
        spectra, (bands, n, _, count) = self._trials.spectra, basis.shape
        by_band = spectra.reshape(-1, bands, n * n).swapaxes(0, 1)
        projections = (by_band @ basis.reshape(bands, n * n, count).astype(np.float32)).swapaxes(0, 1)
        return np.concatenate(
            [projections.reshape(*spectra.shape[:3], count), self._trials.log_power[..., None]], axis=-1
        )


def _energy(matrices: Floats) -> Floats:
    """(B,): the sum of squares of (K, B, n, n)."""
    return np.asarray(np.sum(matrices**2, axis=(0, 2, 3)) + _TINY)
