"""What a choice starts with, and when it is over.

An item is chosen when its weight reaches 1. So all that is staked is the most that a signal which does not follow the
rounds can be expected to win: see `belief`.
"""

import math
from typing import Protocol

# Asked. The first figure is the chance of a guess that is allowed. Of the weight that an answer ended with, a share
# goes on to the next question, since the person has just shown that they follow the rounds.
_ASKED_STAKE, _CARRIED, _MOST_CARRIED = 0.05, 0.77, 1.2
# Unattended. A part of the budget is staked as time passes. The rest is saved, and a share of the savings is staked
# after each selection, when another is most likely to be wanted.
_TRICKLE, _SPENT, _MOST_SAVED_S, _ADVANCE_S = 0.3, 0.25, 1800.0, 120.0
_HOPELESS = 0.03  # of the stake: low enough that two wrong rounds at the start can be made up for


class Stakes(Protocol):
    first: float
    """For a choice that follows no selection."""
    sureness: float
    """The share of all the weight that the chosen item must also have."""

    def after_selection(self, weight: float) -> float:
        """The next stake, after a choice that ended with this weight in all."""

    def over(self, seconds: float) -> float:
        """What is added to the stake as this much time passes."""


class Asked:
    first, sureness = _ASKED_STAKE, 0.92

    def after_selection(self, weight: float) -> float:
        return min(_CARRIED * weight, _MOST_CARRIED)

    def over(self, seconds: float) -> float:
        return 0.0


class Budget:
    """Stakes no more than `false_per_hour`, apart from what it starts with."""

    sureness = 0.95

    def __init__(self, false_per_hour: float) -> None:
        self._per_s = false_per_hour / 3600
        self.first = self._per_s * _TRICKLE * _ADVANCE_S
        self._saved = self._most_saved = self._per_s * _MOST_SAVED_S

    def after_selection(self, weight: float) -> float:
        stake = min(_SPENT * self._saved, _MOST_CARRIED)
        self._saved -= stake
        return stake

    def over(self, seconds: float) -> float:
        self._saved = min(self._saved + (1 - _TRICKLE) * self._per_s * seconds, self._most_saved)
        return _TRICKLE * self._per_s * seconds


def is_hopeless(weight: float, stake: float, rounds: int, n_items: int) -> bool:
    """Whether the weight has fallen below a floor that rises with the rounds, so that slow progress may go on.

    With six items the floor passes the stake after 30 rounds.
    """
    return weight < _HOPELESS * stake * math.exp(rounds / (6 + math.log2(n_items)))
