"""Small functions of class scores, of which only the differences matter."""

import math

import numpy as np

from onlinebci.base.types import Floats


def softmax(scores: list[float], gain: float) -> tuple[float, ...]:
    """p_k = exp(gain s_k) / sum_j exp(gain s_j), on plain floats, which for so few values are faster than arrays."""
    top = max(scores)
    odds = [math.exp(gain * (score - top)) for score in scores]
    total = sum(odds)
    return tuple([each / total for each in odds])


def difference_sd(residuals: Floats) -> float:
    """The root mean square of the difference between two classes' scores, over (n, classes) rows and all pairs."""
    return math.sqrt(2 * float(np.mean(np.var(residuals, axis=1, ddof=1))))
