"""The two classes that a person tells apart best, and an estimate that does not flatter the pick.

The best of six pairs looks better than it is, by the luck that made it the best. So the estimate makes the pick anew
for each fold, from the other folds alone: nested cross-validation (Varma and Simon 2006).
"""

from itertools import combinations

import numpy as np

from onlinebci.base.types import Floats, Ints, Progress, no_progress
from onlinebci.decoding import validation
from onlinebci.decoding.progress import part, steps
from onlinebci.decoding.study import Study
from onlinebci.decoding.validation import HeldOut
from onlinebci.decoding.verdict import t_value

_FOLDS = 5


def best_pair(study: Study, progress: Progress = no_progress) -> Study:
    """The trials of the pair whose held-out scores lie furthest apart."""
    fold, pairs = validation.folds(study.labels, _FOLDS), _pairs(study)
    separations = [
        _CrossValidation(pair, _folds_of(pair, study, fold)).separation() for pair, _ in steps(pairs, progress)
    ]
    return pairs[int(np.argmax(separations))]


def pick_and_hold_out(study: Study, decoder: str, progress: Progress) -> tuple[Study, HeldOut]:
    """The best pair, and each fold's trials of the pair that the other folds pick, through a fit on those folds."""
    fold, pairs = validation.folds(study.labels, _FOLDS), _pairs(study)
    used = np.unique(fold).tolist()
    separations = []
    for pair, _ in steps(pairs, part(progress, 0, 0.5)):
        tried = _CrossValidation(pair, _folds_of(pair, study, fold))
        separations.append([tried.separation(without) for without in (*used, None)])
    *picks, best = np.argmax(separations, axis=0).tolist()

    played = []
    for pick, step in steps(sorted(set(picks)), part(progress, 0.5, 1)):
        pair = pairs[pick]
        fit, own = pair.prepare(decoder), _folds_of(pair, study, fold)
        tested = [each for each, picked in zip(used, picks, strict=True) if picked == pick and each in own]
        for each, inner in steps(tested, step):
            played.append(pair.try_fold(fit, own == each, inner))
    # With a handful of trials, every fold may lack the pair that was picked for it.
    return pairs[best], validation.joined(played or [pairs[best].hold_out(pairs[best].prepare(decoder), no_progress)])


def _pairs(study: Study) -> list[Study]:
    return [study.only(pair) for pair in combinations(study.layout.classes, 2)]


def _folds_of(pair: Study, study: Study, fold: Ints) -> Ints:
    return fold[np.searchsorted(study.kept, pair.kept)]


class _CrossValidation:
    """One pair's cross-validation, with any one fold set aside. Each fit serves both of the folds that it lacks."""

    def __init__(self, pair: Study, fold: Ints) -> None:
        self._fold, self._labels, self._fit = fold, pair.labels, pair.pooled()
        self._scores: dict[frozenset[int | None], Floats] = {}

    def separation(self, without: int | None = None) -> float:
        """The t value of the held-out scores, which tells close pairs apart better than a count of hits does."""
        scores, seen = np.zeros((len(self._fold), 2)), self._fold != without
        for each in np.unique(self._fold[seen]).tolist():
            scores[self._fold == each] = self._held_out(frozenset((each, without)))[self._fold == each]
        return t_value(scores[seen], self._labels[seen])

    def _held_out(self, lacking: frozenset[int | None]) -> Floats:
        if lacking not in self._scores:
            out = np.isin(self._fold, [each for each in lacking if each is not None])
            self._scores[lacking] = np.zeros((len(out), 2))
            self._scores[lacking][out] = self._fit.held_out(np.flatnonzero(~out), np.flatnonzero(out)).scores
        return self._scores[lacking]
