"""How likely each item is to be the wanted one."""

from random import Random

import numpy as np
from scipy.special import softmax

from onlinebci.base.types import Floats

_SCALES = np.array([0.25, 0.5, 1.0])


class Belief:
    def __init__(self, n_items: int, stake: float) -> None:
        self._weights: Floats = np.full((n_items, len(_SCALES)), stake / n_items / len(_SCALES))

    @property
    def items(self) -> Floats:
        return np.asarray(self._weights.sum(axis=1))

    def add(self, stake: float) -> None:
        self._weights += stake / self._weights.size

    def deal(self, n_sides: int, random: Random) -> list[int]:
        weights, loads, groups = self.items.tolist(), [0.0] * n_sides, [0] * len(self._weights)
        for item in sorted(range(len(weights)), key=lambda item: (-weights[item], random.random())):
            groups[item] = loads.index(min(loads))
            loads[groups[item]] += weights[item]
        sides = sorted(range(n_sides), key=lambda _: random.random())
        return [sides[group] for group in groups]

    def update(self, sides: list[int], log_odds: Floats) -> None:
        self._weights *= len(log_odds) * softmax(log_odds[:, None] * _SCALES, axis=0)[sides]
