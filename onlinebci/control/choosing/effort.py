"""One round's imagery: when it has said enough, and what it said."""

import math

import numpy as np

from onlinebci.base.types import Floats
from onlinebci.decoding.interface import DecoderStream, Reading, Settings
from onlinebci.decoding.model import Model

# A round ends when one class leads by these log-odds, about ten to one, or else at the longest time. Nothing here may
# depend on the sides, or the bound on false selections would not hold. The rate changes little around these values.
_ENOUGH, _SHORTEST_S, _LONGEST_S = 2.3, 1.0, 4.5
_LINGERING_S = 0.6  # the rhythms take this long to come back, so the start of the pause is evidence too


class Effort:
    """For a decoder whose evidence grows hop by hop."""

    lingering_s = _LINGERING_S

    def __init__(self, model: Model) -> None:
        self._model = model

    def progress(self, reading: Reading, seconds: float, scale: float) -> float:
        """From 0, at the start, to 1, where the round is over. `scale` is what the log-odds are worth."""
        *_, second, best = sorted(reading.probabilities)
        lead = scale * math.log(best / (second + 1e-12)) / _ENOUGH
        return min(1.0, max(seconds / _LONGEST_S, min(lead, seconds / _SHORTEST_S)))

    def log_odds(self, stream: DecoderStream, reading: Reading) -> Floats:
        """One a class."""
        return np.asarray(np.log(np.array(reading.probabilities) + 1e-12))


class Vote(Effort):
    """For a decoder that gives one answer for a whole cue, which counts as much as such answers were right."""

    lingering_s = 0.0

    def progress(self, reading: Reading, seconds: float, scale: float) -> float:
        return min(1.0, seconds / self._model.rules.cue_s)

    def log_odds(self, stream: DecoderStream, reading: Reading) -> Floats:
        n_classes, accuracy = len(self._model.classes), min(max(self._model.estimated_accuracy, 0.6), 0.95)
        log_odds = np.zeros(n_classes)
        if (choice := stream.conclude()) is not None:
            log_odds[choice] = math.log((n_classes - 1) * accuracy / (1 - accuracy))
        return log_odds


def effort_for(model: Model) -> Effort:
    return Vote(model) if model.stream(Settings()).threshold is None else Effort(model)
