"""What the steps of the papers' pipelines have in common, and the steps that several of them use.

A step may learn through scikit-learn, but it keeps only plain arrays, under names that end in `_`, and computes its
answer from those. So a stored model depends on no library's private state.
"""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy import signal
from sklearn.base import BaseEstimator, ClassifierMixin, TransformerMixin
from sklearn.decomposition import PCA
from sklearn.utils import Tags

from onlinebci.base.types import Floats, Ints, Mask

TINY = 1e-12
SEARCH_FOLDS = 3


class Formula(TransformerMixin, BaseEstimator):
    """A step that learns nothing."""

    def fit(self, X: Floats, y: Any = None) -> Self:
        return self

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.requires_fit = False
        return tags


class Classifier(ClassifierMixin, BaseEstimator):
    """The last step of a pipeline."""

    classes_: Any
    reject_below: float = -np.inf
    """The decoder gives no answer where every score is lower. `predict` always answers, as scikit-learn expects."""

    def fit(self, X: Floats, y: Any) -> Self:
        self.classes_, labels = np.unique(y, return_inverse=True)
        self._learn(np.asarray(X, dtype=float), labels)
        return self

    def _learn(self, X: Floats, labels: Ints) -> None:
        """`labels` index `classes_`."""
        raise NotImplementedError

    def scores(self, X: Floats) -> Floats:
        """(trials, classes): the paper's rule takes the class with the highest."""
        raise NotImplementedError

    def predict(self, X: Floats) -> Any:
        return self.classes_[self.scores(X).argmax(axis=1)]


def window_start_s(cue_s: float) -> float:
    """The first half second holds the response to seeing the cue, and little imagery."""
    return min(0.5, cue_s / 4)


def time_blocks(labels: Ints, count: int) -> Mask:
    """(blocks, trials): each class's trials cut into stretches of time, so that every block holds every class."""
    block = np.zeros(len(labels), dtype=int)
    for label in np.unique(labels):
        members = np.flatnonzero(labels == label)
        block[members] = np.arange(len(members)) * count // len(members)
    return np.asarray(block == np.unique(block)[:, None])


def principal_axes(X: Floats, count: int) -> tuple[Floats, Floats]:
    """At most `count` axes, (axes, features), and the share of the variance along each."""
    if not np.ptp(X, axis=0).any():
        return np.zeros((1, X.shape[1])), np.ones(1)
    pca = PCA(min(count, len(X) - 1, X.shape[1]), svd_solver="auto" if len(X) > 500 else "full", random_state=0).fit(X)
    return pca.components_, pca.explained_variance_ratio_


class Detrend(Formula):
    """Take the offset and the drift out of each channel of each trial."""

    def transform(self, X: Floats) -> Floats:
        X = np.asarray(X, dtype=float)
        # Less the first sample, a flat channel comes out as zeros rather than as rounding noise.
        return np.asarray(signal.detrend(X - X[..., :1], overwrite_data=True))


@dataclass(eq=False, repr=False)
class RangeScaler(TransformerMixin, BaseEstimator):
    """Map each feature's range in training to `low`..1."""

    low: float = 0.0

    def fit(self, X: Floats, y: Any = None) -> Self:
        self.minimum_, span = X.min(axis=0), np.ptp(X, axis=0)
        self.scale_ = (span > TINY) / np.maximum(span, TINY)
        return self

    def transform(self, X: Floats) -> Floats:
        return np.asarray(self.low + (1 - self.low) * (X - self.minimum_) * self.scale_)
