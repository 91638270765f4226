"""The rules of Star catcher: a star falls on the left or the right, and the control value slides the basket under it.

Between two stars the player rests and the basket goes back to the middle. Without that, the decoder would never see
rest, and a weak player would have to undo each miss. Places run from -1, the left edge, to 1.
"""

import math
from collections.abc import Sequence
from random import Random

from onlinebci.base.sides import sides

_STAR_AT, _REACH = 0.6, 0.7
_WIDEST, _NARROWEST = 0.5, 0.15  # from the basket's middle to its rim: it shrinks with a catch, and grows with a miss
_BREATHER_S, _FALL_S, _HURRIED_FALL_S = 3.5, 6.0, 1.5
_REACTION_S = 0.6  # the basket waits for this long, since the value cannot yet be about the new star
_SPEED, _RETURN_S = 0.4, 0.4
_GOLD_EVERY = 4
# Set on recorded people, whose values are small: this much already pushes hard. With one movement against rest, the
# basket stands still at the player's usual value, which starts at the second figure and follows the last 100 s of play.
_FIRM, _USUAL, _HEAD_START_S, _MEMORY_S = 0.04, 0.07, 10.0, 100.0


class Game:
    def __init__(self, classes: Sequence[str], dice: Random | None = None) -> None:
        self._sides, self._dice = sides(classes), dice or Random()
        self._coming: list[float] = []
        self.basket, self.half_width, self.star = 0.0, _WIDEST, self._next_star()
        self.fallen = 0.0
        """From 0 at the top to 1 at the basket."""
        self.score = self.streak = self.best_streak = 0
        self._star_s = -_BREATHER_S
        self._log_usual, self._played_s = math.log(_USUAL), 0.0

    @property
    def needed(self) -> str | None:
        """The class that leads to the star; None between two stars."""
        return self._sides[self.star > 0] if self._star_s >= 0 else None

    @property
    def is_gold(self) -> bool:
        return (self.streak + 1) % _GOLD_EVERY == 0

    @property
    def worth(self) -> int:
        """A narrow basket earns more, and a gold star threefold."""
        return round(_WIDEST / self.half_width) * (3 if self.is_gold else 1)

    def advance(self, seconds: float, value: float) -> int | None:
        """`value` is the control value. Returns the points won, if the star landed in this time."""
        self._star_s += seconds
        if self._star_s < _REACTION_S:
            self.basket *= math.exp(-seconds / _RETURN_S)
        else:
            push = self._push_against_rest(abs(value), seconds) if "rest" in self._sides else math.tanh(value / _FIRM)
            self.basket = min(max(self.basket + _SPEED * push * seconds, -_REACH), _REACH)
        if self.needed:
            # Right above the basket it hurries, which is a clear signal's reward.
            self.fallen += seconds / (_HURRIED_FALL_S if self.basket / self.star > 1 else _FALL_S)
        return self._land() if self.fallen >= 1 else None

    def _push_against_rest(self, effort: float, seconds: float) -> float:
        above = math.log(effort + 1e-3) - self._log_usual
        self._played_s += seconds
        self._log_usual += above * seconds / min(_HEAD_START_S + self._played_s, _MEMORY_S)
        return math.tanh(2 * above) * (1 if self._sides[0] == "rest" else -1)

    def _land(self) -> int:
        won = self.worth if abs(self.star - self.basket) <= self.half_width else 0
        self.score += won
        self.streak = self.streak + 1 if won else 0
        self.best_streak = max(self.best_streak, self.streak)
        self.half_width = min(max(self.half_width * (0.95 if won else 1.4), _NARROWEST), _WIDEST)
        self.star, self.fallen, self._star_s = self._next_star(), 0.0, -_BREATHER_S
        return won

    def _next_star(self) -> float:
        """As many on each side, so that the usual value lies between the two."""
        self._coming = self._coming or self._dice.sample([-_STAR_AT, _STAR_AT] * 3, 6)
        return self._coming.pop()
