"""The report's verdict and its record of settings, in plain words."""

import platform
import re
import shlex
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from importlib.metadata import version
from statistics import median
from typing import Any, Literal

from onlinebci.base import stats
from onlinebci.base.recording import Recording
from onlinebci.base.version import __version__
from onlinebci.control.scoring import Choice, Result
from onlinebci.decoding.model import Model
from onlinebci.report.evidence import FIXED, TUNED, Evidence

Rows = list[tuple[str, str]]


@dataclass(frozen=True)
class Score:
    accuracy: float
    interval: tuple[float, float]
    chance_limit: float
    trials: int
    confusion: dict[str, list[int]]
    """By cue: how often each class was decided and, last, how often none was."""


@dataclass(frozen=True)
class Verdict:
    tone: Literal["good", "poor", "plain"]
    headline: str
    detail: str
    score: Score | None = None
    advice: tuple[str, ...] = ()


def estimate_of(model: Model) -> Score | None:
    """None for a model that was trained without folds."""
    if not model.accuracy_by_time:
        return None
    counts = {label: [*row, 0] for label, row in zip(model.classes, model.confusion, strict=True)}
    return Score(model.estimated_accuracy, model.interval, model.chance_limit, model.n_trials, counts)


def score_of(result: Result | None) -> Score | None:
    if result is None or result.accuracy is None:
        return None
    pairs, count = Counter((trial.cue, trial.decision) for trial in result.trials), len(result.trials)
    counts = {cue: [pairs[cue, decision] for decision in (*result.classes, None)] for cue in result.classes}
    return Score(result.accuracy, stats.accuracy_interval(result.accuracy, count), result.chance_limit, count, counts)


def verdict(evidence: Evidence) -> Verdict:
    model, result = evidence.model, evidence.result
    if evidence.kind == "free" and result:
        counts = Counter(command.decision for command in result.commands)
        listed = ", ".join(f"{counts[label]} {label}" for label in result.classes)
        return Verdict("plain", f"Free control: {listed}", "There were no cues, so nothing shows which were meant.")
    if evidence.kind == "choose" and result:
        return _choices_verdict(result.choices or ())
    if evidence.kind == "live" and (score := score_of(result)):
        detail = "Each trial was decided as it happened, by a model made beforehand. A rejected trial counts as a miss."
        if score.accuracy > score.chance_limit:
            return Verdict("good", "Live control was better than guessing", detail, score)
        if score.chance_limit >= 1:
            return Verdict("plain", "Too few trials to tell control from luck", detail, score)
        advice = "Check the electrodes under Signal quality, then calibrate again."
        return Verdict("poor", "Live control was no better than guessing", detail, score, (advice,))
    if evidence.kind == "replay" and model and (score := score_of(result)):
        # Having seen the trials can only raise a score, so a poor one stands either way.
        if score.accuracy <= score.chance_limit < 1:
            detail = "The model was replayed on it as if live. A rejected trial counts as a miss."
            return Verdict("poor", "On this recording the model was no better than guessing", detail, score)
        if estimate_of(model) is None:
            return Verdict("plain", "The model has no held-out accuracy", "How it did on this recording follows below.")
        detail = "The estimate is from held-out trials of its training. How it did on this recording follows below."
        headline = f"The model was {'usable' if model.usable else 'not usable'} when it was trained"
        return Verdict("plain", headline, detail, estimate_of(model))
    if evidence.kind == "estimate" and model:
        earlier = ", with those that it continues" if len(evidence.rivals_from) > 1 else ""
        detail = f"Cross-validated on this recording{earlier}: each trial was decided by a model that had not seen it."
        headline = "The model is usable" if model.usable else "The model is not usable yet"
        return Verdict("good" if model.usable else "poor", headline, detail, estimate_of(model), model.advice)
    detail = "No trial was completed." if result else "The signal itself is described below."
    return Verdict("plain", "There is no accuracy to report", detail)


def _choices_verdict(choices: Sequence[Choice]) -> Verdict:
    made = [choice.seconds for choice in choices if choice.name is not None]
    unanswered = f", {len(choices) - len(made)} with no answer" * (len(made) < len(choices))
    pace = f"A selection took {duration(median(made))} in the median. " if made else ""
    detail = f"{pace}Only the person knows which items they meant."
    return Verdict("plain", f"Choosing: {count(len(made), 'selection')}{unanswered}", detail)


def comparison(rivals: tuple[Model, ...]) -> str:
    models = {model.decoder: model for model in rivals}
    if not {TUNED, FIXED} <= set(models):
        return ""
    tuned, fixed = models[TUNED], models[FIXED]
    points = round(100 * tuned.estimated_accuracy) - round(100 * fixed.estimated_accuracy)
    if points == 0:
        return f"The tuned filter of {TUNED} and the fixed one did equally well."
    apart = tuned.interval[0] > fixed.interval[1] or fixed.interval[0] > tuned.interval[1]
    doubt = ", and their intervals do not overlap" if apart else "; their intervals overlap, so that may be luck"
    return (
        f"The tuned filter of {TUNED} did {count(abs(points), 'point')} {'better' if points > 0 else 'worse'} than the "
        f"fixed one{doubt}."
    )


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def duration(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes} min {rest} s" if minutes else f"{rest} s"


def title(recording: Recording) -> tuple[str, str]:
    """Who or what, and of which kind and when."""
    session, name = recording.session, recording.path.resolve().name if recording.path else "Recording"
    kinds = {"calibration": "Calibration", "live": "Live control", "free": "Free control", "choose": "Choosing"}
    started = str(session.get("started") or "")[:16].replace("T", " ")
    facts = [
        kinds.get(str(session.get("kind"))),
        started,
        duration(recording.n_samples / recording.sfreq),
        f"{count(len(recording.ch_names), 'channel')} at {recording.sfreq:g} Hz",
    ]
    return str(session.get("subject") or name), " · ".join(filter(None, facts))


def _shown(value: Any) -> str:
    if isinstance(value, dict):
        return "; ".join(f"{name}\N{NO-BREAK SPACE}{_shown(item)}" for name, item in value.items() if item is not None)
    return ", ".join(map(_shown, value)) if isinstance(value, list | tuple) else str(value)


def _without_items(choosing: Any) -> Any:
    return {name: value for name, value in choosing.items() if name != "items"} if isinstance(choosing, dict) else None


def settings(recording: Recording, evidence: Evidence) -> Rows:
    session, model = recording.session, evidence.model
    versions = {"onlinebci": __version__, "python": platform.python_version()}
    for name in ("numpy", "scipy", "scikit-learn", "mne", "matplotlib"):
        with suppress(ImportError):
            versions[name] = version(name)
    rows = {
        "Recording": recording.path and recording.path.resolve().name,
        "Status": session.get("status"),
        "Source": session.get("source"),
        "Channels": recording.ch_names,
        "Samples": f"{recording.n_samples:,} at {recording.sfreq:g} Hz",
        "Cues": dict(Counter(cue.label for cue in recording.cues)),
        "Continues": session.get("continues"),
        "Protocol": session.get("protocol"),
        "Seed": session.get("seed"),
        "Model": model and f"{model.decoder}, from {model.n_trials} trials of {', '.join(model.classes)}",
        "Decoding": session.get("settings"),
        "Choosing": _without_items(session.get("choosing")),
        "Recorded with": session.get("versions"),
        "Reported with": versions,
    }
    return [(name, text) for name, value in rows.items() if value is not None and (text := _shown(value))]


def command(recording: Recording, evidence: Evidence, read_with: Sequence[str]) -> str:
    """What repeats the figures, from the folder that holds the recording."""
    if recording.path is None or evidence.model is None:
        return ""
    if evidence.kind == "estimate":
        names = [run.path.resolve().name for run in evidence.rivals_from if run.path]
        line = ["train", *names, *read_with, "--decoder", evidence.model.decoder, "--out", "model.json"]
    else:
        other = ["--model", "MODEL.json", *["--free"] * (evidence.kind == "free")]
        line = [
            "replay",
            recording.path.resolve().name,
            "--headless",
            *([] if evidence.own_run else [*read_with, *other]),
        ]
    return " ".join(map(_quoted, ["onlinebci", *line]))


def _quoted(word: str) -> str:
    """Double quotes work in every system's shell, where they are enough."""
    if re.fullmatch(r"[\w.,=+-]+", word):
        return word
    return shlex.quote(word) if set(word) & set('"$`\\!') else f'"{word}"'
