"""Rasmy et al.: a t-test picks channels, spectral subtraction cleans them, and PCA shortens each one's waveform."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy import fft, stats
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.pipeline import Pipeline

from onlinebci.base.types import Floats
from onlinebci.decoding.methods.pipelines.classifiers import DiagonalBayes, MinimumDistance, NearestNeighbours
from onlinebci.decoding.methods.pipelines.network import Network
from onlinebci.decoding.methods.pipelines.steps import TINY, Detrend, Formula, RangeScaler, principal_axes


def p_values(values: Floats, y: Any) -> Floats:
    """Student's two-sample test along the first axis, as the analysis of variance that extends it to more classes.

    Written out because SciPy's warns of, and gives no number for, a value that never varies.
    """
    groups = [values[y == label] for label in np.unique(y)]
    between = sum(len(group) * (group.mean(axis=0) - values.mean(axis=0)) ** 2 for group in groups)
    within = sum(len(group) * group.var(axis=0) for group in groups)
    freedom = len(groups) - 1, max(len(values) - len(groups), 1)
    return np.asarray(stats.f.sf(between / freedom[0] / (within / freedom[1] + TINY), *freedom))


@dataclass(eq=False, repr=False)
class TTestChannels(TransformerMixin, BaseEstimator):
    """Keep the channels on which the classes differ, in power or at some sample of the waveform."""

    alpha: float = 0.05
    fewest: int = 2
    most: int = 9

    def fit(self, X: Floats, y: Any) -> Self:
        y = np.asarray(y)
        of_power = p_values(np.log(X.var(axis=-1) + TINY), y)
        of_waveform = p_values(X, y).min(axis=-1) * X.shape[-1]  # Bonferroni's correction
        p = np.minimum(of_power, of_waveform)
        count = np.clip(np.sum(p < self.alpha), self.fewest, self.most)
        self.channels_ = np.sort(np.argsort(p, kind="stable")[:count])
        return self

    def transform(self, X: Floats) -> Floats:
        return X[:, self.channels_]


def noise_floor(power: Floats) -> Floats:
    """The level of white noise in a periodogram, from the upper half of its frequencies.

    The median ignores lines such as mains. A noise bin's power is exponential, so its median is ln 2 of its mean.
    """
    return np.asarray(np.median(power[..., power.shape[-1] // 2 :], axis=-1, keepdims=True) / np.log(2))


class SpectralSubtraction(Formula):
    """Equations 3 and 4: take the noise floor from each frequency's power, and keep its phase."""

    def transform(self, X: Floats) -> Floats:
        spectrum = fft.rfft(X)
        power = np.abs(spectrum) ** 2
        spectrum *= np.sqrt(np.maximum(power - noise_floor(power), 0) / np.maximum(power, TINY))
        return np.asarray(fft.irfft(spectrum, X.shape[-1]))


@dataclass(eq=False, repr=False)
class ChannelPCA(TransformerMixin, BaseEstimator):
    """(trials, channels, samples) to (trials, channels * components): each waveform on its channel's own axes."""

    components: int = 20

    def fit(self, X: Floats, y: Any = None) -> Self:
        count = min(self.components, len(X) - 1, X.shape[-1])
        axes = np.zeros((X.shape[1], count, X.shape[2]))
        for channel in range(X.shape[1]):
            axes[channel] = principal_axes(X[:, channel], count)[0]
        # These are most of a model's file, which further digits would double.
        self.axes_, self.mean_ = axes.round(6), X.mean(axis=0)
        return self

    def transform(self, X: Floats) -> Floats:
        projections = (X - self.mean_).swapaxes(0, 1) @ self.axes_.mT
        return np.asarray(projections.swapaxes(0, 1).reshape(len(X), -1))


def _pipeline(*last: tuple[str, BaseEstimator]) -> Pipeline:
    front = [("detrend", Detrend()), ("t_test", TTestChannels()), ("ssd", SpectralSubtraction()), ("pca", ChannelPCA())]
    return Pipeline([*front, *last])


def ssd_pca_bayes(sfreq: float) -> Pipeline:
    return _pipeline(("bayes", DiagonalBayes()))


def ssd_pca_mindist(sfreq: float) -> Pipeline:
    return _pipeline(("distance", MinimumDistance()))


def ssd_pca_knn(sfreq: float) -> Pipeline:
    return _pipeline(("neighbours", NearestNeighbours((1, 3, 5))))


def ssd_pca_mlp(sfreq: float) -> Pipeline:
    network = Network(units=15, activation="tanh", rate=0.01, epochs=800, adaptive=True)
    return _pipeline(("range", RangeScaler(low=-1.0)), ("network", network))


def describe(pipeline: Pipeline, ch_names: tuple[str, ...]) -> tuple[str, ...]:
    kept = ", ".join(ch_names[channel] for channel in pipeline["t_test"].channels_)
    votes = f" and k-NN with k = {pipeline[-1].k_}" if isinstance(pipeline[-1], NearestNeighbours) else ""
    return (
        f"The t-test kept {kept}; {pipeline['pca'].axes_.shape[1]} principal components of each{votes}.",
        "It has no band-pass filter, so it can read slow eye movements instead of imagery.",
    )
