"""How long a choice will take a person."""

import math

from onlinebci.base import stats
from onlinebci.decoding.model import Model


def expected_seconds(model: Model, n_items: int, unattended: bool) -> float:
    bits = math.log2(n_items) + (6 if unattended else 2)
    return 60 * bits / max(stats.itr(model.estimated_accuracy, len(model.classes), 6), 0.5)
