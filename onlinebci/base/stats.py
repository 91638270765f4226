"""How good a run of decisions is: its interval, the chance limit and the information transfer rate."""

import math

from scipy.special import bdtrc, betaincinv, xlogy


def chance_limit(n_trials: int, n_classes: int, alpha: float = 0.05) -> float:
    """The accuracy that guessing exceeds in at most `alpha` of all runs of this length (binomial, one-sided)."""
    if n_trials == 0:
        return 1.0
    hits = n_trials // n_classes
    while hits < n_trials and bdtrc(hits, n_trials, 1 / n_classes) > alpha:
        hits += 1
    return hits / n_trials


def accuracy_interval(accuracy: float, n_trials: int) -> tuple[float, float]:
    """Jeffreys' 95 % interval."""
    hits = accuracy * n_trials
    low, high = betaincinv(hits + 0.5, n_trials - hits + 0.5, [0.025, 0.975])
    return min(float(low), accuracy), max(float(high), accuracy)


def itr(accuracy: float, n_classes: int, seconds: float) -> float:
    """Wolpaw's bits a minute for one decision every `seconds`; 0 at or below chance."""
    if accuracy <= 1 / n_classes or seconds <= 0:
        return 0.0
    miss = 1 - accuracy
    nats = math.log(n_classes) + xlogy(accuracy, accuracy) + xlogy(miss, miss / (n_classes - 1))
    return 60 * float(nats) / math.log(2) / seconds
