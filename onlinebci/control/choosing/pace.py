"""How long a choice will take a person."""

import math

from onlinebci.control.choosing.options import PAUSE_S
from onlinebci.control.choosing.stakes import Asked, Budget
from onlinebci.decoding.model import Model

_USUAL_EFFORT_S = 3.2  # the mean of recorded people


def expected_seconds(model: Model, n_items: int, unattended: bool) -> float:
    """For a first choice: the bits by which the item's weight must grow, over the bits that a round gives.

    1 - 2^-(d'/2)^2 is close to the capacity of a channel whose two Gaussian classes lie d' apart.
    """
    stake = (Budget(1.0) if unattended else Asked()).first
    bits_a_round = (1 - 2 ** -((model.rules.separation / 2) ** 2)) * math.log2(min(len(model.classes), n_items))
    return (PAUSE_S + _USUAL_EFFORT_S) * math.log2(n_items / stake) / max(bits_a_round, 0.02)
