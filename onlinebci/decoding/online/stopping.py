"""When the evidence is enough: its scale as a probability, and the bound for a trial."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from onlinebci.base.types import Floats, Ints, Json
from onlinebci.decoding import stored
from onlinebci.decoding.online.free import Rest
from onlinebci.decoding.online.scores import difference_sd
from onlinebci.decoding.validation import HeldOut

# A trial's bound, in log-odds, starts at the person's separation, and comes down by `_LOWERING` of that over the trial,
# as less evidence remains to wait for. A search for each person's best bound gave no higher a rate on later trials.
_LOWEST_BOUND, _HIGHEST_BOUND, _LOWERING = 0.8, 4.0, 0.9
# Separation is d', the distance between two classes' scores in standard deviations.
_USUAL_SEPARATION, _USUAL_TRIALS, _LEAST_SEPARATION = 1.2, 6, 0.4


@dataclass(frozen=True, eq=False)
class Rules:
    gain: float
    """Scores times this are log-probabilities."""
    margin: float
    """By how much the true class's score leads another's, on average, at the end of a trial."""
    bound: float
    """The log-odds against chance at which a trial stops, at its start."""
    lowering: float
    """The share by which that bound comes down over a trial."""
    cue_s: float
    rest: Rest

    @property
    def separation(self) -> float:
        """d' between two classes, for a whole trial."""
        return math.sqrt(2 * self.gain * self.margin)

    def sureness(self, weight: float, n_classes: int) -> float:
        """The probability at which a trial stops when `weight` of its evidence is in."""
        return 1 / (1 + (n_classes - 1) * math.exp(-self.bound * (1 - self.lowering * min(weight, 1))))

    def to_json(self) -> Json:
        return {name: value for name, value in vars(self).items() if name != "rest"} | self.rest.to_json()

    @classmethod
    def from_json(cls, state: Json, n_classes: int) -> Self:
        return cls(
            stored.number(state, "gain", 0),
            stored.number(state, "margin", 0),
            stored.number(state, "bound", 0, 20),
            stored.number(state, "lowering", 0, 1),
            stored.number(state, "cue_s", 0, 1e6),
            Rest.from_json(state, n_classes),
        )


def margins(scores: Floats, labels: Ints) -> Floats:
    """By how much each trial's true class leads the mean of the others."""
    classes = scores.shape[1]
    return np.asarray((scores[np.arange(len(labels)), labels] - scores.mean(axis=1)) * classes / (classes - 1))


def fit_rules(held_out: HeldOut | None, rest: Floats, cue_s: float) -> Rules:
    """From held-out trials, or without them for a person of usual skill, and from (hops, classes) scores at rest."""
    if held_out is None:
        # A whole trial averages over more time than the recent scores do.
        noise = 0.8 * difference_sd(rest - rest.mean(axis=0)) if len(rest) else 0.0
        separation = _USUAL_SEPARATION
    else:
        noise, separation = _separation(held_out.scores, held_out.labels, held_out.weights[:, -1])
    noise = noise if noise > 1e-9 else 1.0
    gain = separation / noise
    bound = min(max(separation, _LOWEST_BOUND), _HIGHEST_BOUND)
    return Rules(gain, separation * noise / 2, bound, _LOWERING, cue_s, Rest.fit(rest, noise))


def fit_gain(scores: Floats, labels: Ints) -> float:
    """What turns whole trials' scores into log-probabilities, from (trials, classes) held-out ones."""
    noise, separation = _separation(scores, labels, np.ones(len(labels)))
    return separation / noise


def _separation(scores: Floats, labels: Ints, weights: Floats) -> tuple[float, float]:
    """The noise in the difference of two classes' scores, and d', for a trial with all of its evidence in."""
    margin = float(margins(scores, labels).sum() / (weights.sum() + 1e-9))
    residuals = scores - margin * weights[:, None] * np.eye(scores.shape[1])[labels]
    noise = difference_sd(residuals) / math.sqrt(weights.mean() + 1e-9)
    noise = max(noise, margin / 4, 1e-12)
    seen = weights.sum()
    separation = (seen * 2 * margin / noise + _USUAL_TRIALS * _USUAL_SEPARATION) / (seen + _USUAL_TRIALS)
    return noise, max(float(separation), _LEAST_SEPARATION)
