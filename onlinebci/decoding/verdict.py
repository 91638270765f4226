"""What a calibration can promise, and what to do when that is not enough."""

import math
from dataclasses import dataclass

import numpy as np

from onlinebci.base import quality, stats
from onlinebci.base.types import Floats, Ints, Json
from onlinebci.decoding import stored
from onlinebci.decoding.online.evidence import REJECTED
from onlinebci.decoding.online.stopping import margins
from onlinebci.decoding.trials import Trials
from onlinebci.decoding.validation import HeldOut

# Folds share training trials, so held-out hits vary more than coin tosses do, and the chance limit alone lets too
# many useless models through. The scores themselves must also lead by this many standard errors.
_LEAST_T = 2.2
_LEAST_GAIN = 0.2  # of the way from chance to perfect: however many trials prove a smaller gain, it is of no use
_GOOD_GAIN = 0.4
_ENOUGH_TRIALS_A_CLASS = 20
_ROUGH_SHARE = 0.2
_CURVE_STEP_S = 0.25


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


def untested(trials: Trials) -> Verdict:
    classes, n = len(trials.layout.classes), len(trials)
    advice = ("This model was not tried on held-out trials, so its accuracy is unknown.",)
    limit, confusion = stats.chance_limit(n, classes), ((0,) * classes,) * classes
    return Verdict(n, 1 / classes, (0.0, 1.0), limit, False, advice, (), confusion, (), 0, 0)


def judge(trials: Trials, held_out: HeldOut, has_rest: bool) -> Verdict:
    labels, classes, n = trials.labels, len(trials.layout.classes), len(trials)
    decisions = _decisions(held_out.scores)
    accuracy, limit = float(np.mean(decisions == labels)), stats.chance_limit(n, classes)
    gain = (accuracy - 1 / classes) / (1 - 1 / classes)
    usable = accuracy > limit and gain >= _LEAST_GAIN - 1e-9 and t_value(held_out.scores, labels) > _LEAST_T
    faults = _faults(trials)
    advice = _on_accuracy(accuracy, limit, gain, usable, n < _ENOUGH_TRIALS_A_CLASS * classes)
    advice += [f"{name}: {fault}" for name, fault in faults.items()] + _on_recording(trials, has_rest)
    if gain < _GOOD_GAIN or not usable:
        advice += quality.montage_warnings(trials.layout.ch_names)
    confusion = tuple(tuple(int(np.sum(decisions[labels == a] == b)) for b in range(classes)) for a in range(classes))
    interval = stats.accuracy_interval(accuracy, n)
    curve = _curve(held_out, trials.layout.hop_s, accuracy)
    return Verdict(n, accuracy, interval, limit, usable, tuple(advice), tuple(faults), confusion, curve, n, 0)


def _decisions(scores: Floats) -> Ints:
    return np.where(np.ptp(scores, axis=-1) > 0, scores.argmax(axis=-1), REJECTED)


def t_value(scores: Floats, labels: Ints) -> float:
    """Each class counts the same, so that always answering with the commonest one earns nothing."""
    each = margins(scores, labels)
    groups = [each[labels == label] for label in np.unique(labels)]
    error = math.sqrt(sum(float(group.var(ddof=1)) / len(group) for group in groups))
    return sum(float(group.mean()) for group in groups) / (error + 1e-12)


def _curve(held_out: HeldOut, hop_s: float, accuracy: float) -> tuple[tuple[float, float], ...]:
    last, step = int(np.median(held_out.n_hops)), round(_CURVE_STEP_S / hop_s)
    decisions = _decisions(held_out.traces)
    hops = [hop for hop in range(step, last - step // 2, step) if np.mean(decisions[:, hop - 1] != REJECTED) > 0.5]
    points = [(round(hop * hop_s, 3), float(np.mean(decisions[:, hop - 1] == held_out.labels))) for hop in hops]
    return (*points, (round(last * hop_s, 3), accuracy))


def _on_accuracy(accuracy: float, limit: float, gain: float, usable: bool, few: bool) -> list[str]:
    percent = f"{100 * accuracy:.0f} %"
    if usable:
        advice = [f"At {percent} control will be slow and often wrong. More trials may help."] * (gain < _GOOD_GAIN)
        return advice + ["With so few trials the estimate is rough. More trials will firm it up."] * few
    if accuracy <= limit:
        finding = f"{percent} is no better than guessing, which reaches {100 * limit:.0f} % with this many trials."
    else:
        finding = f"{percent} is too close to guessing to rely on."
    return [
        finding,
        "Record more trials: these are too few to show a weak signal."
        if few
        else "Try again on another day, when rested: this takes practice, and does not work for everyone.",
        "Imagine how the movement feels, rather than how it looks, and keep still from the cue to its end.",
    ]


def _faults(trials: Trials) -> dict[str, str]:
    """Electrode name to what is wrong with it."""
    faults = {}
    for recording, run in zip(trials.recordings, trials.screening.runs, strict=True):
        found = quality.assess(
            recording.data, recording.sfreq, trials.layout.ch_names, recording.full_scale_uv, recording.lost_mask()
        )
        for channel, used in zip(found, run.good.mean(axis=0), strict=True):
            if channel.state in ("flat", "railed", "noisy", "bridged"):
                faults[channel.name] = channel.advice
            elif used < 0.75:
                faults.setdefault(
                    channel.name, "It was far weaker or noisier for a while, and was left out. Reseat it."
                )
    return faults


def _on_recording(trials: Trials, has_rest: bool) -> list[str]:
    advice = []
    rough = 1 - np.concatenate([run.clean for run in trials.screening.runs]).mean()
    if rough > _ROUGH_SHARE:
        advice.append(
            f"{100 * rough:.0f} % of the signal was lost or too rough to use. Relax the jaw, and keep the wires still."
        )
    if np.count_nonzero(np.diff(trials.labels)) < len(trials) / 8:
        advice.append(
            "The classes came in long blocks, so slow changes in the signal may pass for them and the estimate may be "
            "too high. Record them in random order."
        )
    if not has_rest:
        advice.append("There is no rest between these cues, so free control will be slow to give commands.")
    return advice
