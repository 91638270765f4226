"""How strongly the rounds so far speak for each item: posterior matching (Horstein 1963; Omar et al. 2011).

Each item has a weight. A round multiplies it by K p, where p is the decoder's probability for the item's side, of K.
The sides are drawn at random, so for a signal that does not follow the rounds that factor is 1 on average, whatever the
signal is. The sum of the weights is then a martingale, and a stake s grows to 1 with a chance of at most s
(Ville 1939).
"""

from random import Random

import numpy as np
from scipy.special import softmax

from onlinebci.base.types import Floats

# Today the decoder's log-odds may be too bold or too timid. Each item is weighed at every one of these scales, and the
# scale that fits comes to hold the weight. A finer or wider grid was no faster on recorded people.
_SCALES = np.array([0.5, 1.0, 2.0])
_FORGETTING = 0.03  # of the scales' shares at each new choice, so that none is ever ruled out
_SLIPS = 0.03  # the share of rounds taken to be answered at random, so that one slip cannot rule an item out


class Belief:
    def __init__(self, n_items: int, stake: float, earlier: "Belief | None" = None) -> None:
        """The items share the stake evenly. What an `earlier` choice showed of the scale carries over."""
        even = np.full(len(_SCALES), 1 / len(_SCALES))
        self._prior = even if earlier is None else (1 - _FORGETTING) * earlier._scale_shares() + _FORGETTING * even
        self._weights: Floats = np.zeros((n_items, len(_SCALES)))
        self.add(stake)

    @property
    def items(self) -> Floats:
        """Each item's weight."""
        return np.asarray(self._weights.sum(axis=1))

    @property
    def scale(self) -> float:
        """What the decoder's log-odds are worth today."""
        return float(self._scale_shares() @ _SCALES)

    def add(self, stake: float) -> None:
        self._weights += stake / len(self._weights) * self._prior

    def deal(self, n_sides: int, random: Random) -> list[int]:
        """Each item's side. The sides weigh about the same, as the answer then says the most."""
        weights, loads, groups = self.items.tolist(), [0.0] * n_sides, [0] * len(self._weights)
        # Only `random()` is promised to repeat in every version of Python, and a replay needs that.
        for item in sorted(range(len(weights)), key=lambda item: (-weights[item], random.random())):
            groups[item] = loads.index(min(loads))
            loads[groups[item]] += weights[item]
        sides = sorted(range(n_sides), key=lambda _: random.random())
        return [sides[group] for group in groups]

    def update(self, sides: list[int], log_odds: Floats) -> None:
        """`log_odds` has one value a class."""
        factors = len(log_odds) * softmax(log_odds[:, None] * _SCALES, axis=0)
        self._weights *= ((1 - _SLIPS) * factors + _SLIPS)[sides]

    def _scale_shares(self) -> Floats:
        return np.asarray(self._weights.sum(axis=0) / self._weights.sum())
