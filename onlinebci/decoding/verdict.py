"""What a calibration can promise, and what to do when that is not enough."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from onlinebci.base import quality, stats
from onlinebci.base.recording import DEFAULT_CLASSES
from onlinebci.base.types import Floats, Ints, Json, Mask
from onlinebci.decoding import origin, stored
from onlinebci.decoding.online.evidence import REJECTED
from onlinebci.decoding.online.stopping import margins
from onlinebci.decoding.study import Study
from onlinebci.decoding.validation import HeldOut

# Folds share training trials, so held-out hits vary more than coin tosses do, and the chance limit alone lets too
# many useless models through. The scores themselves must also lead by this many standard errors.
_LEAST_T = 2.2
_LEAST_GAIN = 0.2  # of the way from chance to perfect: however many trials prove a smaller gain, it is of no use
_GOOD_GAIN = 0.4
# The floor for a verdict: on average, and for the rarest class. With fewer, a fold holds a trial or two, and one
# slow drift that happens to follow the cues can explain a perfect score: eight trials of a real file gave 100 %.
_FEWEST_A_CLASS, _FEWEST_OF_A_CLASS = 10, 5
_ENOUGH_TRIALS_A_CLASS = 20
_RECENT_BATCHES = 2  # what was wrong with an electrode before these has long been mended, or shows in them too
_ROUGH_SHARE = 0.2
_CURVE_STEP_S = 0.25

EXPLORE = (
    "Many people who cannot tell their hands apart can tell one hand, or the feet, from rest. To find the pair that "
    "works best, calibrate with --protocol explore."
)


@dataclass(frozen=True)
class Verdict:
    n_trials: int
    estimated_accuracy: float
    """On held-out trials, deciding at the end of the cue."""
    interval: tuple[float, float]
    chance_limit: float
    usable: bool
    advice: tuple[str, ...]
    bad_channels: tuple[str, ...]
    """Electrodes that were left out, or looked faulty, for much of calibration."""
    confusion: tuple[tuple[int, ...], ...]
    """Held-out trials: a row for each cue, a column for each decision. Rejected trials are in no column."""
    accuracy_by_time: tuple[tuple[float, float], ...]
    """Pairs of seconds after the cue and held-out accuracy."""
    n_tested: int
    """The held-out trials behind the estimate. With several days, they are only those of the later ones."""
    trials_needed: int
    """How many more trials must be recorded before a model can be called usable."""


def verdict_from_json(state: Json, n_classes: int) -> Verdict:
    low, high = stored.array(state, "interval", 2, low=0, high=1).tolist()
    curve = (
        stored.value(state, "accuracy_by_time", list)
        and stored.array(state, "accuracy_by_time", None, 2, low=0).tolist()
    )
    confusion = stored.array(state, "confusion", n_classes, n_classes, low=0, high=1e9).astype(int)
    return Verdict(
        int(stored.number(state, "n_trials", 0, 1e9)),
        stored.number(state, "estimated_accuracy", 0, 1),
        (low, high),
        stored.number(state, "chance_limit", 0, 1),
        stored.value(state, "usable", bool),
        stored.texts(state, "advice"),
        stored.texts(state, "bad_channels"),
        tuple(map(tuple, confusion.tolist())),
        tuple(map(tuple, curve)),
        int(stored.number(state, "n_tested", 0, 1e9)),
        int(stored.number(state, "trials_needed", 0, 1e9)),
    )


def untested(study: Study) -> Verdict:
    classes, n = len(study.layout.classes), len(study.labels)
    advice = ("This model was not tried on held-out trials, so its accuracy is unknown.",)
    limit, confusion = stats.chance_limit(n, classes), ((0,) * classes,) * classes
    return Verdict(n, 1 / classes, (0.0, 1.0), limit, False, advice, (), confusion, (), 0, 0)


def judge(study: Study, held_out: HeldOut, has_rest: bool, picked_from: Sequence[str] = ()) -> Verdict:
    """`picked_from` has all the classes, where the study's are the best pair of them."""
    layout, labels, classes, n = study.layout, held_out.labels, len(study.layout.classes), len(held_out.labels)
    decisions = _decisions(held_out.scores)
    accuracy, limit = float(np.mean(decisions == labels)), stats.chance_limit(n, classes)
    gain = (accuracy - 1 / classes) / (1 - 1 / classes)
    passes = accuracy > limit and gain >= _LEAST_GAIN - 1e-9 and t_value(held_out.scores, labels) > _LEAST_T
    # More trials are recorded of every class, also of those that the pick will drop.
    needed = math.ceil(trials_lacking(study.labels, classes) * max(len(picked_from) / classes, 1))
    usable = passes and not needed

    advice = [_too_few(len(study.labels), needed)] if needed else []
    if usable or not passes:
        advice += _on_accuracy(accuracy, limit, gain, usable, n < _ENOUGH_TRIALS_A_CLASS * classes, bool(needed))
    if not passes and not picked_from and set(layout.classes) == set(DEFAULT_CLASSES):
        advice.append(EXPLORE)
    if picked_from:
        advice.append(f"Of {', '.join(picked_from)}, the two told apart best were {' and '.join(layout.classes)}.")
    if usable:
        advice += origin.doubts(study.powers, study.labels, layout)
    faults = {name: fault for batch in study.batches[-_RECENT_BATCHES:] for name, fault in batch.digest.faults.items()}
    advice += [f"{name}: {fault}" for name, fault in faults.items()] + _on_recording(study, has_rest)
    if gain < _GOOD_GAIN or not passes:
        advice += quality.montage_warnings(layout.ch_names)

    confusion = tuple(tuple(int(np.sum(decisions[labels == a] == b)) for b in range(classes)) for a in range(classes))
    return Verdict(
        n_trials=len(study.labels),
        estimated_accuracy=accuracy,
        interval=stats.accuracy_interval(accuracy, n),
        chance_limit=limit,
        usable=usable,
        advice=tuple(advice),
        bad_channels=tuple(faults),
        confusion=confusion,
        accuracy_by_time=_curve(held_out, layout.hop_s, accuracy),
        n_tested=n,
        trials_needed=needed,
    )


def trials_lacking(labels: Ints, n_classes: int) -> int:
    """How many more trials it takes before a score can be trusted at all."""
    short = np.maximum(_FEWEST_OF_A_CLASS - np.bincount(labels, minlength=n_classes), 0)
    return max(_FEWEST_A_CLASS * n_classes - len(labels), int(short.sum()))


def hits(held_out: HeldOut) -> Mask:
    return np.asarray(_decisions(held_out.scores) == held_out.labels)


def _decisions(scores: Floats) -> Ints:
    return np.where(np.ptp(scores, axis=-1) > 0, scores.argmax(axis=-1), REJECTED)


def t_value(scores: Floats, labels: Ints) -> float:
    """By how many standard errors the true class's score leads; 0 unless every class has two trials.

    Each class counts the same, so that always answering with the commonest one earns nothing.
    """
    each = margins(scores, labels)
    groups = [each[labels == label] for label in range(scores.shape[1])]
    if min(map(len, groups)) < 2:
        return 0.0
    error = math.sqrt(sum(float(group.var(ddof=1)) / len(group) for group in groups))
    return sum(float(group.mean()) for group in groups) / (error + 1e-12)


def _curve(held_out: HeldOut, hop_s: float, accuracy: float) -> tuple[tuple[float, float], ...]:
    last, step = int(np.median(held_out.n_hops)), round(_CURVE_STEP_S / hop_s)
    decisions = _decisions(held_out.traces)
    hops = [hop for hop in range(step, last - step // 2, step) if np.mean(decisions[:, hop - 1] != REJECTED) > 0.5]
    points = [(round(hop * hop_s, 3), float(np.mean(decisions[:, hop - 1] == held_out.labels))) for hop in hops]
    return (*points, (round(last * hop_s, 3), accuracy))


def _too_few(have: int, needed: int) -> str:
    return (
        f"{have} trials are too few for a verdict, as guessing can score well on so few. "
        f"Record at least {needed} more {'trial' if needed == 1 else 'trials'}."
    )


def _on_accuracy(accuracy: float, limit: float, gain: float, usable: bool, few: bool, too_few: bool) -> list[str]:
    percent = f"{100 * accuracy:.0f} %"
    if usable:
        advice = [f"At {percent} control will be slow and often wrong. More trials may help."] * (gain < _GOOD_GAIN)
        return advice + ["With so few trials the estimate is rough. More trials will firm it up."] * few
    how = "Imagine how the movement feels, rather than how it looks, and keep still from the cue to its end."
    if too_few:
        return [how]
    if accuracy <= limit:
        finding = f"{percent} is no better than guessing, which reaches {100 * limit:.0f} % with this many trials."
    else:
        finding = f"{percent} is too close to guessing to rely on."
    if few:
        return [finding, "Record more trials: these are too few to show a weak signal.", how]
    return [finding, "Try again on another day, when rested: this takes practice, and does not work for everyone.", how]


def _on_recording(study: Study, has_rest: bool) -> list[str]:
    advice, digests = [], [batch.digest for batch in study.batches]
    rough = 1 - sum(digest.clean_hops for digest in digests) / sum(digest.hops for digest in digests)
    if rough > _ROUGH_SHARE:
        advice.append(
            f"{100 * rough:.0f} % of the signal was lost or too rough to use. Relax the jaw, and keep the wires still."
        )
    if np.count_nonzero(np.diff(study.labels)) < len(study.labels) / 8:
        advice.append(
            "The classes came in long blocks, so slow changes in the signal may pass for them and the estimate may be "
            "too high. Record them in random order."
        )
    if not has_rest:
        advice.append("There is no rest between these cues, so free control will be slow to give commands.")
    return advice
