"""Belwafi's CSP and LDA. The functions take any leading axes, so that one call serves many candidate filters."""

from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, TransformerMixin

from onlinebci.base.types import Floats, Ints
from onlinebci.decoding.methods.pipelines.steps import TINY, Classifier

N_FEATURES = 6


def _class_means(values: Floats, labels: Ints) -> Floats:
    """From (..., trials, values) to (..., classes, values)."""
    members = labels == np.unique(labels)[:, None]
    return np.asarray(members / members.sum(axis=1, keepdims=True) @ values)


def trace_normalised(covariances: Floats) -> Floats:
    """Equation 1."""
    return np.asarray(covariances / (np.einsum("...ii", covariances)[..., None, None] + TINY))


def csp_filters(covariances: Floats, labels: Ints) -> Floats:
    """Equations 2 to 5: from (..., trials, channels, channels) to (..., filters, channels).

    Two classes take three filters from each end. More take one from each end for each class against the others.
    """
    *lead, n_trials, n_channels, _ = covariances.shape
    means = _class_means(covariances.reshape(*lead, n_trials, -1), labels).reshape(*lead, -1, n_channels, n_channels)
    composite = means.sum(axis=-3, keepdims=True)
    power, axes = np.linalg.eigh(composite)
    # Flat, duplicated and average-referenced channels leave directions with no power, which are dropped.
    present = power > 1e-9 * power[..., -1:] + TINY
    whitening = (axes * (present / np.sqrt(np.maximum(power, TINY)))[..., None, :]).mT
    n_classes = means.shape[-3]
    # Less the mean of all classes, the eigenvectors are the same, and the dropped directions sort to the middle.
    contrasts = (means - composite / n_classes)[..., : 1 if n_classes == 2 else None, :, :]
    filters = np.linalg.eigh(whitening @ contrasts @ whitening.mT)[1].mT @ whitening
    ends = [i // 2 if i % 2 == 0 else -1 - i // 2 for i in range(min(N_FEATURES if n_classes == 2 else 2, n_channels))]
    return np.asarray(filters[..., ends, :].reshape(*lead, -1, n_channels))


def log_variances(covariances: Floats, filters: Floats) -> Floats:
    """Equations 6 and 7: (..., trials, filters), the logarithm of each filter's share of the variance of them all."""
    outer = (filters[..., :, None] * filters[..., None, :]).reshape(*filters.shape[:-1], -1)
    variances = np.maximum(covariances.reshape(*covariances.shape[:-2], -1) @ outer.mT, 0)
    return np.asarray(np.log(variances / (variances.sum(axis=-1, keepdims=True) + TINY) + 1e-6))


def lda(features: Floats, labels: Ints) -> tuple[Floats, Floats]:
    """Weights (..., features, classes) and biases (..., 1, classes), for classes that are equally likely."""
    means = _class_means(features, labels)
    residuals = features - means[..., np.unique(labels, return_inverse=True)[1], :]
    # Shares that sum to 1 are close to collinear, hence the small ridge.
    within = residuals.mT @ residuals / len(labels) + 1e-4 * np.eye(features.shape[-1])
    means = means - (centre := means.mean(axis=-2, keepdims=True))
    weights = np.linalg.solve(within, means.mT)
    return weights, -((centre + means / 2).mT * weights).sum(axis=-2, keepdims=True)


class TraceCSP(TransformerMixin, BaseEstimator):
    """From (trials, channels, channels) covariances to normalised log-variances."""

    def fit(self, X: Floats, y: Any) -> Self:
        self.filters_ = csp_filters(normalised := trace_normalised(X), np.asarray(y))
        self.patterns_ = self.filters_ @ normalised.mean(axis=0)
        return self

    def transform(self, X: Floats) -> Floats:
        return log_variances(X, self.filters_)


class LinearDiscriminant(Classifier):
    def _learn(self, X: Floats, labels: Ints) -> None:
        self.weights_, self.biases_ = lda(X, labels)

    def scores(self, X: Floats) -> Floats:
        return np.asarray(X @ self.weights_ + self.biases_)
