"""Sridhar and Rao: the extremes of each channel's Hilbert energy at 5-20 Hz, PCA, and a perceptron."""

from dataclasses import dataclass
from functools import cache
from typing import Any, Literal, Self

import numpy as np
from scipy import signal
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.pipeline import Pipeline

from onlinebci.base.types import Floats, Ints
from onlinebci.decoding.methods.pipelines.network import Network
from onlinebci.decoding.methods.pipelines.steps import TINY, Classifier, Detrend, Formula, principal_axes

# The rows of the paper's Table 2: activation, learning rate and momentum.
SETTINGS: tuple[tuple[Literal["sigmoid", "tanh"], float, float], ...] = (
    ("sigmoid", 0.1, 0.2), ("sigmoid", 0.2, 0.2), ("sigmoid", 0.3, 0.2), ("sigmoid", 0.4, 0.2),
    ("sigmoid", 0.3, 0.3), ("sigmoid", 0.3, 0.1), ("sigmoid", 0.1, 0.1), ("tanh", 0.1, 0.2),
)  # fmt: skip


class AnalyticSignal(Formula):
    """Each channel plus i times its Hilbert transform."""

    def transform(self, X: Floats) -> Floats:
        return np.asarray(signal.hilbert(X))


@cache
def _chebyshev(order: int, ripple_db: float, low_hz: float, high_hz: float, sfreq: float) -> Floats:
    return np.asarray(signal.cheby1(order, ripple_db, (low_hz, high_hz), "bandpass", fs=sfreq, output="sos"))


@dataclass(eq=False, repr=False)
class ChebyshevBand(Formula):
    """A type I band-pass, run both ways over the finished window so that its start-up is not taken for a minimum."""

    sfreq: float
    low_hz: float = 5.0
    high_hz: float = 20.0
    order: int = 4
    ripple_db: float = 0.5

    def transform(self, X: Floats) -> Floats:
        sos = _chebyshev(self.order, self.ripple_db, self.low_hz, self.high_hz, self.sfreq)
        padding = min(X.shape[-1] - 1, round(self.sfreq / 2))
        return np.asarray(signal.sosfiltfilt(sos, X, padtype="even", padlen=padding))


class EnergyExtremes(Formula):
    """(trials, channels, samples) to (trials, channels * 2): the greatest and the least squared magnitude."""

    def transform(self, X: Floats) -> Floats:
        energy = np.abs(X) ** 2
        return np.stack([energy.max(axis=-1), energy.min(axis=-1)], axis=-1).reshape(len(X), -1)


@dataclass(eq=False, repr=False)
class StandardPCA(TransformerMixin, BaseEstimator):
    """The leading components of the standardised features that together hold `variance` of their variance."""

    variance: float = 0.95

    def fit(self, X: Floats, y: Any = None) -> Self:
        self.mean_, spread = X.mean(axis=0), X.std(axis=0)
        scale = (spread > TINY) / np.maximum(spread, TINY)
        axes, shares = principal_axes((X - self.mean_) * scale, X.shape[1])
        self.axes_ = axes[: np.searchsorted(np.cumsum(shares), self.variance) + 1] * scale
        return self

    def transform(self, X: Floats) -> Floats:
        return np.asarray((X - self.mean_) @ self.axes_.T)


class TunedNetwork(Classifier):
    """The network of 15 units, with whichever of the paper's settings does best on held-out training trials."""

    def _learn(self, X: Floats, labels: Ints) -> None:
        networks = [Network(15, activation, rate, momentum, epochs=500) for activation, rate, momentum in SETTINGS]
        best = min(networks, key=lambda network: float(network.held_out_error(X, labels)))
        self.networks_ = [best.fit(X, labels)]

    def scores(self, X: Floats) -> Floats:
        return self.networks_[0].scores(X)


def hilbert_mlp(sfreq: float) -> Pipeline:
    return Pipeline(
        [
            ("detrend", Detrend()),
            ("hilbert", AnalyticSignal()),
            ("chebyshev", ChebyshevBand(sfreq)),
            ("energy", EnergyExtremes()),
            ("pca", StandardPCA()),
            ("network", TunedNetwork()),
        ]
    )


def describe(pipeline: Pipeline, ch_names: tuple[str, ...]) -> tuple[str, ...]:
    band, (network,) = pipeline["chebyshev"], pipeline["network"].networks_
    return (
        f"{len(pipeline['pca'].axes_)} principal components of the extremes of energy at "
        f"{band.low_hz:g}-{band.high_hz:g} Hz, on {len(ch_names)} channels.",
        f"Network: {network.activation}, learning rate {network.rate:g}, momentum {network.momentum:g}.",
    )
