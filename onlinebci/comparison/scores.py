"""What one decoder's held-out trials add up to, and whether two decoders really differ."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean

import numpy as np
from scipy.stats import binomtest
from sklearn.metrics import cohen_kappa_score, precision_recall_fscore_support

from onlinebci.base import stats
from onlinebci.control.scoring import Trial

ALPHA = 0.05


@dataclass(frozen=True)
class Score:
    """The shares run from 0 to 1. A rejected trial counts against all of them but `precision`, `pe` and `rc`."""

    accuracy: float
    interval: tuple[float, float]
    kappa: float
    precision: float
    recall: float
    f_measure: float
    """Like the two before it, the mean over the classes."""
    rejections: int
    pc: float
    pe: float
    rc: float | None
    """Nakayama's rates: correct and wrong of all trials, and correct of those answered, if any was."""
    itr_decision: float
    itr_wall: float | None
    train_s: float


def score(trials: Sequence[Trial], classes: Sequence[str], period_s: float | None, train_s: float) -> Score:
    """`period_s` runs from one cue to the next, where that is known."""
    cues = np.array([classes.index(trial.cue) for trial in trials])
    decisions = np.array([-1 if trial.decision is None else classes.index(trial.decision) for trial in trials])
    correct, rejected = int(np.sum(cues == decisions)), int(np.sum(decisions < 0))
    accuracy, seconds = correct / len(trials), fmean(trial.seconds for trial in trials)
    precision, recall, f_measure, _ = precision_recall_fscore_support(
        cues, decisions, labels=range(len(classes)), average="macro", zero_division=0
    )
    return Score(
        accuracy=accuracy,
        interval=stats.accuracy_interval(accuracy, len(trials)),
        kappa=float(cohen_kappa_score(cues, decisions)),
        precision=float(precision),
        recall=float(recall),
        f_measure=float(f_measure),
        rejections=rejected,
        pc=accuracy,
        pe=(len(trials) - correct - rejected) / len(trials),
        rc=correct / (len(trials) - rejected) if rejected < len(trials) else None,
        itr_decision=stats.itr(accuracy, len(classes), seconds),
        itr_wall=None if period_s is None else stats.itr(accuracy, len(classes), max(period_s, seconds)),
        train_s=train_s,
    )


def mcnemar(first: Sequence[bool], second: Sequence[bool]) -> float:
    """The exact two-sided p-value, from the trials that just one of two decoders got right."""
    wins = [a for a, b in zip(first, second, strict=True) if a != b]
    return float(binomtest(sum(wins), len(wins)).pvalue) if wins else 1.0


def p_values_against(best: str, hits: Mapping[str, Sequence[bool]]) -> dict[str, float]:
    """Each decoder against `best` on the same trials, with Holm's correction for the number of such tests."""
    raw = {name: mcnemar(hits[best], others) for name, others in hits.items() if name != best}
    corrected, floor = {best: 1.0}, 0.0
    for rank, name in enumerate(sorted(raw, key=raw.__getitem__)):
        corrected[name] = floor = min(1.0, max(floor, raw[name] * (len(raw) - rank)))
    return corrected
