"""The default decoder's fitted weights."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from onlinebci.base.types import Floats, Json
from onlinebci.decoding import stored
from onlinebci.decoding.methods.csp.features import BANDS_HZ, WINDOW_HOPS, Windows
from onlinebci.decoding.methods.csp.prior import Prior

# The usual time course of the weakening, fitted to PhysioNet's people: it sets in around 0.45 s after the cue, over
# 0.2 s, and fades with a time constant of 4 s, down to about a third.
ONSET_S, _RISE_S, _FADING_S, _LASTING = 0.45, 0.2, 4.0, 0.35
_BEFORE_ONSET = 0.01
_USUAL_CUE_S = 4.0


@dataclass(frozen=True, eq=False)
class Weights:
    """The score of class k after a trial is sum_t time[t] (<spatial[k], X_t> + power[k] . l_t + biases[k]).

    X_t and l_t are hop t's whitened cross-spectra and log powers, as in `features.Windows`, and <A, B> = sum A_ij B_ij.
    """

    spatial: Floats
    """(classes, bands, channels, channels): sum_f a_f w_f w_f' over the CSP filters w_f with LDA weights a_f, plus an
    antisymmetric matrix that weighs the phase lags."""
    power: Floats
    """(classes, bands)"""
    biases: Floats
    """(classes,)"""
    time: Floats
    """(hops,): they add up to 1. The last one also holds for later hops."""
    band_gains: Floats
    """(bands,): the size of `spatial` over that of the class differences behind it, for supervised adaptation."""

    @classmethod
    def from_prior(cls, prior: Prior, hop_s: float) -> Self:
        """For no trials at all."""
        classes, bands = prior.changes.shape[:2]
        time = usual_time_course(0, hop_s)
        return cls(prior.changes / bands, np.zeros((classes, bands)), np.zeros(classes), time, np.ones(bands))

    def traces(self, trials: Windows) -> tuple[Floats, Floats]:
        """What the live stream adds up: the (trials, hops, classes) scores so far, and the (trials, hops) weights."""
        spectra = trials.spectra.reshape(*trials.clean.shape, -1)
        spatial = self.spatial.reshape(len(self.spatial), -1).astype(spectra.dtype)
        scores = np.repeat(spectra @ spatial.T + trials.log_power @ self.power.T + self.biases, WINDOW_HOPS, axis=1)
        hops = np.minimum(np.arange(scores.shape[1]), len(self.time) - 1)
        weights = np.repeat(trials.clean, WINDOW_HOPS, axis=1) * self.time[hops]
        return np.cumsum(weights[..., None] * scores, axis=1), np.cumsum(weights, axis=1)

    def to_json(self) -> Json:
        keys = "forms", "levels", "biases", "times", "gains"
        return {key: array.tolist() for key, array in zip(keys, vars(self).values(), strict=True)}

    @classmethod
    def from_json(cls, state: Json, n_classes: int, n_channels: int) -> Self:
        bands = len(BANDS_HZ)
        return cls(
            spatial=stored.array(state, "forms", n_classes, bands, n_channels, n_channels),
            power=stored.array(state, "levels", n_classes, bands),
            biases=stored.array(state, "biases", n_classes),
            time=stored.array(state, "times", None, low=0, high=1),
            band_gains=stored.array(state, "gains", bands, low=0),
        )


def usual_time_course(hops: int, hop_s: float) -> Floats:
    """(at least `hops`, in whole windows): how much each hop after the cue counts in most people. They add up to 1."""
    windows = -(-max(hops, round(_USUAL_CUE_S / hop_s)) // WINDOW_HOPS)
    t = (np.arange(windows * WINDOW_HOPS) + 0.5) * hop_s
    course = np.clip((t - ONSET_S) / _RISE_S + 0.5, _BEFORE_ONSET, 1) * np.maximum(np.exp(-t / _FADING_S), _LASTING)
    return np.asarray(course / course.sum())
