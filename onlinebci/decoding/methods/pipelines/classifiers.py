"""The classifiers of Rasmy et al. and Aparna et al. that need no iteration. Each takes (trials, features)."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist
from sklearn.naive_bayes import GaussianNB

from onlinebci.base.types import Floats, Ints
from onlinebci.decoding.methods.pipelines.steps import SEARCH_FOLDS, TINY, Classifier, time_blocks


class MinimumDistance(Classifier):
    """The class whose mean is nearest."""

    def _learn(self, X: Floats, labels: Ints) -> None:
        self.means_ = np.array([X[labels == label].mean(axis=0) for label in np.unique(labels)])

    def scores(self, X: Floats) -> Floats:
        return np.asarray(-cdist(X, self.means_))


class DiagonalBayes(Classifier):
    """Rasmy's equations 7 and 8: the least squared distance from a class's mean, in units of its variances."""

    def _learn(self, X: Floats, labels: Ints) -> None:
        with np.errstate(all="ignore"):  # a feature that never varies
            gaussians = GaussianNB().fit(X, labels)
        self.means_, self.variances_ = gaussians.theta_, np.maximum(gaussians.var_, TINY)

    def scores(self, X: Floats) -> Floats:
        return np.asarray(-((X[:, None] - self.means_) ** 2 / self.variances_).sum(axis=-1))


class NaiveBayes(DiagonalBayes):
    """Gaussian naive Bayes: the same distance, with the terms for spread and prior that Rasmy's rule drops."""

    def _learn(self, X: Floats, labels: Ints) -> None:
        super()._learn(X, labels)
        self.priors_ = np.bincount(labels) / len(labels)

    def scores(self, X: Floats) -> Floats:
        return np.asarray((super().scores(X) - np.log(self.variances_).sum(axis=1)) / 2 + np.log(self.priors_))


@dataclass(eq=False, repr=False)
class NearestNeighbours(Classifier):
    """The vote of the k nearest training trials, with k the one of `choices` that does best on held-out trials.

    Of trials equally near, the first counts; a tied vote goes to the class with the nearest trial.
    """

    choices: tuple[int, ...] = (1,)

    def _learn(self, X: Floats, labels: Ints) -> None:
        self.examples_, self.labels_ = X, labels
        hits = np.zeros(len(self.choices))
        for held in time_blocks(labels, SEARCH_FOLDS) if len(self.choices) > 1 else ():
            distances = cdist(X[held], X[~held])
            hits += [np.sum(self._votes(distances, labels[~held], k).argmax(1) == labels[held]) for k in self.choices]
        self.k_ = self.choices[int(hits.argmax())]

    def _votes(self, distances: Floats, labels: Ints, k: int) -> Floats:
        ranks = distances.argsort(axis=1, kind="stable").argsort(axis=1)
        weights = (ranks < k) * (1 + 0.01 * 0.5 ** np.minimum(ranks, k))
        return np.asarray(weights @ np.eye(len(self.classes_))[labels] / k)

    def scores(self, X: Floats) -> Floats:
        return self._votes(cdist(X, self.examples_), self.labels_, self.k_)
