"""Aparna et al.: the extremes and the mean of each channel's cosine transform, weighted to 5-30 Hz."""

from dataclasses import dataclass

import numpy as np
from scipy import fft
from sklearn.base import BaseEstimator
from sklearn.pipeline import Pipeline

from onlinebci.base.types import Floats
from onlinebci.decoding.methods.pipelines.classifiers import NaiveBayes, NearestNeighbours
from onlinebci.decoding.methods.pipelines.steps import Detrend, Formula, RangeScaler


class CosineTransform(Formula):
    """The orthonormal DCT-II of each channel."""

    def transform(self, X: Floats) -> Floats:
        return np.asarray(fft.dct(X, norm="ortho"))


@dataclass(eq=False, repr=False)
class ButterworthWeighting(Formula):
    """Multiply each coefficient by the gains of a Butterworth high-pass and low-pass at its frequency."""

    sfreq: float
    low_hz: float = 5.0
    high_hz: float = 30.0
    order: int = 4

    def transform(self, X: Floats) -> Floats:
        hz = np.arange(X.shape[-1]) * self.sfreq / (2 * X.shape[-1])
        above, below = (hz / self.low_hz) ** (2 * self.order), (hz / self.high_hz) ** (2 * self.order)
        return np.asarray(X * np.sqrt(above / (1 + above) / (1 + below)))


class MaxMinMean(Formula):
    """(trials, channels, values) to (trials, channels * 3)."""

    def transform(self, X: Floats) -> Floats:
        return np.stack([X.max(axis=-1), X.min(axis=-1), X.mean(axis=-1)], axis=-1).reshape(len(X), -1)


def _pipeline(sfreq: float, *last: tuple[str, BaseEstimator]) -> Pipeline:
    front = [("detrend", Detrend()), ("dct", CosineTransform()), ("butterworth", ButterworthWeighting(sfreq))]
    return Pipeline([*front, ("summary", MaxMinMean()), *last])


def dct_nb(sfreq: float) -> Pipeline:
    return _pipeline(sfreq, ("bayes", NaiveBayes()))


def dct_ib1(sfreq: float) -> Pipeline:
    return _pipeline(sfreq, ("range", RangeScaler()), ("neighbours", NearestNeighbours((1,))))


def describe(pipeline: Pipeline, ch_names: tuple[str, ...]) -> tuple[str, ...]:
    weighting = pipeline["butterworth"]
    band = f"{weighting.low_hz:g}-{weighting.high_hz:g} Hz"
    return (f"The maximum, minimum and mean of the cosine transform at {band}, on {len(ch_names)} channels.",)
