"""Nakayama et al.: the coarse spectra of orthogonalised channels, and a perceptron that may decline to answer."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import fft
from sklearn.base import clone
from sklearn.pipeline import Pipeline

from onlinebci.base.types import Floats, Ints
from onlinebci.decoding.methods.pipelines.network import Network
from onlinebci.decoding.methods.pipelines.steps import TINY, Classifier, Detrend, Formula

# The search costs orders times channels, so a large cap gets only some shifts, evenly spaced.
_ALL_ORDERS_UP_TO = 16
_SOME_ORDERS = 6


@dataclass(eq=False, repr=False)
class GramSchmidt(Formula):
    """Leave of each channel what is orthogonal to those before it, going round the channels from `first`.

    Each stays in its own row, so that one network can take two orders.
    """

    first: int = 0

    def transform(self, X: Floats) -> Floats:
        X = np.roll(X, -self.first, axis=1)
        # Eliminating on the inner products gives the mixture for each channel without a pass over its samples.
        products = X @ X.mT
        negligible = 1e-10 * products.diagonal(axis1=1, axis2=2) + TINY
        mixture = np.tile(np.eye(X.shape[1]), (len(X), 1, 1))
        for k in range(X.shape[1]):
            independent = products[:, k, k, None] > negligible[:, k, None]
            mixture[:, k] *= independent
            shares = independent * products[:, k + 1 :, k] / np.maximum(products[:, k, k, None], TINY)
            products[:, k + 1 :, k:] -= shares[..., None] * products[:, None, k, k:]
            mixture[:, k + 1 :, : k + 1] -= shares[..., None] * mixture[:, None, k, : k + 1]
        return np.roll(mixture @ X, self.first, axis=1)


@dataclass(eq=False, repr=False)
class BinnedAmplitude(Formula):
    """The FFT's amplitude, averaged in equal bins up to `top_hz` (the paper's half rate) or half the rate."""

    sfreq: float
    bins: int = 10
    top_hz: float = 125.0

    def transform(self, X: Floats) -> Floats:
        count = int(X.shape[-1] * min(self.top_hz / self.sfreq, 0.5))
        amplitude = np.abs(fft.rfft(X, norm="ortho")[..., : max(count, 1)])
        edges = np.arange(self.bins + 1) * count // self.bins
        return np.asarray(np.add.reduceat(amplitude, edges[:-1], axis=-1) / np.maximum(np.diff(edges), 1))


class LogNormalise(Formula):
    """Equation 1 over all of a trial's channels, with 1 added so that the minimum gives 0. Returns (trials, values)."""

    def transform(self, X: Floats) -> Floats:
        values = X.reshape(len(X), -1)
        logs = np.log1p(values - values.min(axis=1, keepdims=True))
        return np.asarray(logs / np.maximum(logs.max(axis=1, keepdims=True), TINY))


@dataclass(eq=False, repr=False)
class OrderSearch(Classifier):
    """Find the channel orders whose `inputs` suit `network` best on held-out trials, and train on those.

    "one" keeps the best order. "single" trains one network on the best two, and "double" a network on each; both
    average the two outputs.
    """

    inputs: Pipeline
    network: Network
    mode: Literal["one", "single", "double"] = "one"
    reject_below: float = 0.7

    def _inputs(self, X: Floats, first: int) -> Floats:
        X = GramSchmidt(int(first)).transform(X)
        for _, step in self.inputs.steps:
            X = step.transform(X)
        return X

    def _learn(self, X: Floats, labels: Ints) -> None:
        count = X.shape[1] if X.shape[1] <= _ALL_ORDERS_UP_TO else _SOME_ORDERS
        firsts = np.arange(count) * X.shape[1] // count
        inputs = np.array([self._inputs(X, first) for first in firsts])
        best = np.argsort(self.network.held_out_error(inputs, labels), kind="stable")[: 1 if self.mode == "one" else 2]
        self.firsts_ = firsts[best]
        if self.mode == "single":
            self.networks_ = [clone(self.network).fit(np.concatenate(inputs[best]), np.tile(labels, len(best)))]
        else:
            self.networks_ = [clone(self.network).fit(inputs[order], labels) for order in best]

    def scores(self, X: Floats) -> Floats:
        networks = self.networks_ * len(self.firsts_) if self.mode == "single" else self.networks_
        pairs = zip(networks, self.firsts_, strict=True)
        return np.asarray(np.mean([network.scores(self._inputs(X, first)) for network, first in pairs], axis=0))


def gram_schmidt(sfreq: float, mode: Literal["one", "single", "double"] = "one") -> Pipeline:
    inputs = Pipeline([("amplitude", BinnedAmplitude(sfreq)), ("normalise", LogNormalise())])
    network = Network(units=20, activation="tanh", rate=0.02, momentum=0.9, epochs=500, noise=0.05)
    return Pipeline([("detrend", Detrend()), ("orders", OrderSearch(inputs, network, mode))])


def describe(pipeline: Pipeline, ch_names: tuple[str, ...]) -> tuple[str, ...]:
    search = pipeline["orders"]
    return (
        f"The channels are orthogonalised from {' and from '.join(ch_names[first] for first in search.firsts_)} on.",
        f"A trial is rejected when every output is below {search.reject_below:g}.",
        "Its lowest bin starts at 0 Hz, so it can read slow eye movements instead of imagery.",
    )
