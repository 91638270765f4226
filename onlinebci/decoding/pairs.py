"""The two classes that a person tells apart best."""

from itertools import combinations

from onlinebci.base.types import no_progress
from onlinebci.decoding.methods.contract import Method
from onlinebci.decoding.trials import Trials
from onlinebci.decoding.validation import hold_out
from onlinebci.decoding.verdict import t_value


def best_pair(trials: Trials, method: Method) -> Trials:
    """The trials of the pair whose held-out scores lie furthest apart."""

    def separation(pair: Trials) -> float:
        return t_value(hold_out(pair, method.prepare(pair), no_progress).scores, pair.labels)

    return max((trials.only(pair) for pair in combinations(trials.layout.classes, 2)), key=separation)
