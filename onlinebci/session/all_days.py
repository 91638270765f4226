"""One model from all of a person's cued sessions, with an estimate of how it will do on a day that it has not seen."""

import itertools
import json
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, replace
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from onlinebci.base.errors import InputError
from onlinebci.base.files import disk_error, write_text
from onlinebci.base.types import Json, Progress, no_progress
from onlinebci.decoding import pairs, validation
from onlinebci.decoding.batches import Arrays
from onlinebci.decoding.methods.registry import DEFAULT_DECODER, check_decoder
from onlinebci.decoding.model import Model, load_model
from onlinebci.decoding.progress import part, steps
from onlinebci.decoding.study import Study
from onlinebci.decoding.training import Provenance, check_best, fit_model
from onlinebci.decoding.trials import Layout, check_counts
from onlinebci.decoding.validation import HeldOut
from onlinebci.decoding.verdict import hits, trials_lacking
from onlinebci.session.history import CACHE_FOLDER, History, Used, read_history
from onlinebci.session.plan import verdict_json
from onlinebci.storage.cache import cached, fingerprint
from onlinebci.storage.sessions import MODEL_FILE, SUMMARY_FILE
from onlinebci.storage.subjects import TRAINING, StoredSession, list_sessions, list_trainings, subject_folder

SUMMARY_VERSION = 1
_TESTED_PERIODS = 5  # the latest: the days before them say more of who the person was than of who they are


@dataclass(frozen=True)
class Day:
    """How a model from all that came before did on one day's trials or, within a single day, on one session's."""

    day: str
    trials: int
    accuracy: float


@dataclass(frozen=True)
class Training:
    model: Model
    sessions: tuple[str, ...]
    left_out: dict[str, str]
    """Session name to the reason."""
    days: tuple[Day, ...]

    def as_json(self) -> Json:
        return {"sessions": list(self.sessions), "left_out": self.left_out, "days": list(map(asdict, self.days))}


def train_on_all_days(
    home: Path,
    subject: str,
    decoder: str = DEFAULT_DECODER,
    *,
    best: int | None = None,
    channels: Sequence[str] | None = None,
    progress: Progress = no_progress,
) -> Training:
    """For the electrodes and classes of the latest model, unless `channels` or `best` ask for others. See `keep`."""
    check_decoder(decoder)
    check_best(best)
    history = read_history(home, subject, channels, best is not None, part(progress, 0, 0.6))
    set_up, study = history.set_up, _study(history, history.used)
    check_counts(Counter(set_up.classes[label] for label in study.labels), set_up.classes)
    pick = best is not None and len(set_up.classes) > best
    tested, words = _test_forwards(history, decoder, pick, part(progress, 0.6, 0.85))
    latest = history.used[-1].session.recording.pick(set_up.ch_names)
    cued = set_up.classes + set_up.dropped
    provenance = Provenance(latest.named, latest.inputs, set_up.simulated, cued, (words, *history.notes))
    estimate = validation.joined([held_out for _, held_out in tested]) if tested else True
    model = fit_model(study, decoder, provenance, pick, part(progress, 0.85, 1), estimate)
    days = tuple(Day(day, len(held_out.labels), float(hits(held_out).mean())) for day, held_out in tested)
    return Training(model, tuple(each.session.name for each in history.used), history.left_out, days)


def keep(training: Training, home: Path, subject: str) -> Path:
    """Store the model as the person's latest, in a new folder, and return its file."""
    # After all that it follows, even where the clock has been set back.
    earlier = (*list_sessions(home, subject), *list_trainings(home, subject))
    started = max([datetime.now().astimezone(), *(each.started + timedelta(milliseconds=1) for each in earlier)])
    folder = _new_folder(subject_folder(home, subject), f"{started:%Y-%m-%d-%H%M%S}-{TRAINING}")
    result = {name: value for name, value in verdict_json(training.model, folder).items() if name != "model"}
    summary: Json = {"version": SUMMARY_VERSION, "kind": TRAINING, "subject": subject}
    summary |= {"started": started.isoformat(timespec="milliseconds"), "simulated": training.model.simulated}
    write_text(folder / SUMMARY_FILE, json.dumps(summary | training.as_json() | {"result": result}, indent=1) + "\n")
    training.model.save(folder / MODEL_FILE)
    return folder / MODEL_FILE


def read_training(kept: StoredSession) -> Training:
    """What `keep` stored."""
    model, summary = load_model(kept.folder / MODEL_FILE), kept.summary
    try:
        days = tuple(Day(str(day["day"]), int(day["trials"]), float(day["accuracy"])) for day in summary["days"])
        return Training(model, tuple(summary["sessions"]), dict(summary["left_out"]), days)
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(f"{kept.folder / SUMMARY_FILE} is damaged. The model beside it can still be used.") from error


def _new_folder(parent: Path, name: str) -> Path:
    names = (parent / (name if number == 1 else f"{name}-{number}") for number in itertools.count(1))
    folder = next(path for path in names if not path.exists())
    try:
        folder.mkdir()
    except OSError as error:
        raise disk_error(folder, error) from error
    return folder


def _study(history: History, used: Sequence[Used]) -> Study:
    set_up, batches = history.set_up, tuple(batch for each in used for batch in each.batches)
    return Study(Layout(set_up.sfreq, set_up.ch_names, set_up.classes, batches[-1].digest.mains_hz), batches)


def _date(used: Used) -> str:
    return used.session.stored.started.date().isoformat()


def _test_forwards(
    history: History, decoder: str, pick: bool, progress: Progress
) -> tuple[list[tuple[str, HeldOut]], str]:
    """The latest days, each through a model from all before it; else the latest sessions; and a sentence on which."""
    ways: dict[str, Callable[[Used], str]] = {"day": _date, "session": lambda used: used.session.name}
    doubt = "Another day is harder, and may come out lower."
    for (unit, period_of), share in steps(ways.items(), progress):
        periods = [list(group) for _, group in itertools.groupby(history.used, period_of)]
        tested = []
        for index, _ in steps(range(1, len(periods))[-_TESTED_PERIODS:], share):
            earlier = [each for period in periods[:index] for each in period]
            held_out = _test(history, earlier, periods[index], decoder, pick)
            tested += [(_date(periods[index][0]), each) for each in held_out]
        if tested and not trials_lacking(np.concatenate([each.labels for _, each in tested]), tested[0][1].n_classes):
            which = f"the last {unit}," if len(tested) == 1 else f"the last {len(tested)} {unit}s, each"
            words = f"The estimate is of {which} decided by a model that had seen only what came before it."
            return tested, words if unit == "day" else f"{words} {doubt}"
    return [], f"There are too few trials from a later session to try it on, so the estimate is from folds. {doubt}"


def _test(history: History, earlier: Sequence[Used], later: Sequence[Used], decoder: str, pick: bool) -> list[HeldOut]:
    """The later trials through a fit on the earlier ones; nothing where those are too few."""

    def compute() -> list[Arrays]:
        study = _study(history, earlier)
        if trials_lacking(study.labels, len(study.layout.classes)):
            return []
        study = pairs.best_pair(study) if pick else study
        tried = replace(_study(history, later), layout=study.layout)
        if len(tried.labels) == 0:
            return []
        held_out = tried.play(study.prepare(decoder)(np.arange(len(study.labels))), np.arange(len(tried.labels)))
        return [vars(held_out)]

    folder = later[0].session.stored.folder
    key = fingerprint([each.key for each in earlier], [each.key for each in later], decoder, pick)
    stored = cached(folder.parent / CACHE_FOLDER / f"{folder.name}-tried-{len(later)}.npz", key, compute)
    return [HeldOut(**arrays) for arrays in stored]
