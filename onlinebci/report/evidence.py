"""What a recording shows about decoding. Every score here is of trials that the model had not seen, or says so."""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from onlinebci.base.errors import InputError
from onlinebci.base.events import Event, Feedback
from onlinebci.base.recording import Recording
from onlinebci.base.types import Progress
from onlinebci.control.replay import own_model_path, replay
from onlinebci.control.scoring import Choice, FreeCommand, Result, Trial
from onlinebci.decoding.interface import hop_samples
from onlinebci.decoding.matching import model_rows
from onlinebci.decoding.methods.registry import DECODERS, DEFAULT_DECODER
from onlinebci.decoding.model import Model, load_model
from onlinebci.decoding.training import train
from onlinebci.session.continuing import calibration_of, series
from onlinebci.storage.reading import require_cues
from onlinebci.storage.sessions import read_session

TUNED, FIXED = "belwafi", "csp-fixed"

Kind = Literal["estimate", "live", "free", "choose", "replay", "none"]
Curve = tuple[tuple[float, float], ...]


@dataclass(frozen=True)
class Evidence:
    kind: Kind
    """`estimate`: the model was made from this recording, so only its folds count. `live`, `free`, `choose`: the
    session's own run. `replay`: a model that may or may not have been trained on this signal."""
    model: Model | None = None
    result: Result | None = None
    curve: Curve = ()
    """Of a replay: accuracy had every trial been decided so many seconds after its cue."""
    rivals: tuple[Model, ...] = ()
    """Decoders estimated on the same trials and folds."""
    rivals_from: tuple[Recording, ...] = field(default=(), repr=False)
    own_run: bool = False
    """`result` is the session's own, and the rivals are from the calibration of its model."""
    notes: tuple[str, ...] = ()


def weigh(recording: Recording, given: Model | None, progress: Progress) -> Evidence:
    own, notes = _own_model(recording)
    kind = recording.session.get("kind")
    if given:
        model_rows(given, recording.ch_names, recording.sfreq)
    if given and not (own and _same(given, own)):
        evidence = _other_model(recording, given, progress)
    elif kind in ("live", "free", "choose"):
        evidence = _own_run(recording, own, progress)
    else:
        evidence = _estimate(recording, own, progress)
    return replace(evidence, notes=(*notes, *evidence.notes))


def part(progress: Progress, start: float, end: float) -> Progress:
    return lambda done: progress(start + (end - start) * done)


def _own_model(recording: Recording) -> tuple[Model | None, tuple[str, ...]]:
    path = own_model_path(recording)
    try:
        return load_model(path) if path else None, ()
    except InputError as error:
        return None, (f"The session's model could not be read. {error}",)


def _same(one: Model, other: Model) -> bool:
    """Training is deterministic, so the same trials give the same verdict and the same patterns."""
    facts = [(m.decoder, m.ch_names, m.n_trials, m.confusion, m.explain().summary) for m in (one, other)]
    patterns = [m.explain().patterns for m in (one, other)]
    if facts[0] != facts[1] or patterns[0] is None or patterns[1] is None:
        return facts[0] == facts[1]
    return patterns[0].shape == patterns[1].shape and np.allclose(patterns[0], patterns[1], atol=1e-4)


def _calibration(recording: Recording) -> tuple[Recording, ...]:
    """The recording, after the calibrations that it continues."""
    earlier = []
    if recording.path and recording.session.get("continues"):
        with suppress(InputError):
            earlier = [read_session(folder).pick(recording.ch_names) for folder in series(recording.path)[:-1]]
    return (*(run for run in earlier if run.cues), recording)


def _estimate(recording: Recording, own: Model | None, progress: Progress) -> Evidence:
    runs = _calibration(recording)
    labels = {cue.label for run in runs for cue in run.cues}
    # With other channels or cues chosen, the stored model is not about what the report shows.
    if own and own.accuracy_by_time and own.ch_names == recording.ch_names and set(own.classes) == labels:
        return Evidence("estimate", own, rivals=_rivals(runs, own, progress), rivals_from=runs)
    decoder = str(recording.session.get("decoder"))
    try:
        if not labels:
            require_cues(replace(recording, path=None))
        model = train(runs, decoder if decoder in DECODERS else DEFAULT_DECODER, progress=part(progress, 0, 0.4))
    except InputError as error:
        return Evidence("none", notes=(str(error),))
    rivals = _rivals(runs, model, part(progress, 0.4, 1))
    note = "The model was trained for this report and not saved. To keep one, run the command under Settings."
    return Evidence("estimate", model, rivals=rivals, rivals_from=runs, notes=(note,))


def _own_run(recording: Recording, own: Model | None, progress: Progress) -> Evidence:
    result = _stored_result(recording, own)
    if result is None and own:
        with suppress(InputError):
            result = replay(recording, own, progress=part(progress, 0, 0.3))
    if result is None:
        return Evidence("none", own, notes=("The session has no stored result, and no model that can replay it.",))
    # Live cues end when the running decoder decides, so its rivals can be judged fairly only on the calibration.
    runs: tuple[Recording, ...] = ()
    if own and (path := own_model_path(recording)) and (folder := calibration_of(path)):
        with suppress(InputError):
            runs = tuple(run for run in map(read_session, series(folder)) if run.cues)
    rivals = _rivals(runs, own, part(progress, 0.3, 1)) if own and runs else ()
    kind: Kind = recording.session["kind"]
    if kind == "live" and own and str(recording.session.get("source")).startswith(("File ", "Recording")):
        kind = "replay"  # a file played as if live may be the very one that trained the model
    return Evidence(kind, own, result, rivals=rivals, rivals_from=runs, own_run=True)


def _stored_result(recording: Recording, own: Model | None) -> Result | None:
    """What the person got at the time, which a later version's replay might not repeat."""
    try:
        stored = recording.session["result"]
        trials = [
            Trial(str(t["cue"]), t["decision"] and str(t["decision"]), float(t["onset_s"]), float(t["seconds"]))
            for t in stored["trials"]
        ]
        commands = [FreeCommand(str(c["decision"]), float(c["time_s"])) for c in stored["commands"]]
        choices = [
            Choice(c["name"] and str(c["name"]), float(c["seconds"]), int(c["rounds"]), float(c["time_s"]))
            for c in stored.get("choices", ())
        ]
        classes = own.classes if own else tuple(map(str, recording.session["protocol"]["classes"]))
    except (KeyError, TypeError, ValueError):
        return None
    return Result(classes, trials, commands, recording.lost_samples, choices) if len(classes) > 1 else None


def _other_model(recording: Recording, model: Model, progress: Progress) -> Evidence:
    if not recording.cues:
        return Evidence("free", model, replay(recording, model, free=True, progress=progress))
    stopped_early = recording.session.get("kind") == "live"
    rows = model_rows(model, recording.ch_names, recording.sfreq)
    runs = (replace(recording, data=recording.data[rows], ch_names=model.ch_names),)
    rivals = () if stopped_early else _rivals(runs, None, part(progress, 0, 0.6), model.decoder)
    if rivals and _same(rivals[0], model):
        note = "This recording is the one that trained the model, so only its cross-validation is shown."
        return Evidence("estimate", model, rivals=rivals, rivals_from=runs, notes=(note,))
    result = replay(recording, model, free=False, progress=part(progress, 0.6, 0.8))
    curve = () if stopped_early else _curve(recording, model, part(progress, 0.8, 1))
    return Evidence("replay", model, result, curve, rivals, runs)


def _rivals(
    runs: Sequence[Recording], known: Model | None, progress: Progress, decoder: str = DEFAULT_DECODER
) -> tuple[Model, ...]:
    names = list(dict.fromkeys([known.decoder if known else decoder, TUNED, FIXED]))
    models = []
    for i, name in enumerate(names):
        with suppress(InputError):
            step = part(progress, i / len(names), (i + 1) / len(names))
            classes = known.classes if known else None
            reuse = i == 0 and known and known.accuracy_by_time
            models.append(known if known and reuse else train(runs, name, classes=classes, progress=step))
    # A stored model whose calibration has since lost a part cannot be set beside the others.
    count = Counter(model.n_trials for model in reversed(models)).most_common(1)
    return tuple(model for model in models if model.n_trials == count[0][0])


def _curve(recording: Recording, model: Model, progress: Progress) -> Curve:
    samples, shares = [], []

    def collect(event: Event) -> None:
        if isinstance(event, Feedback):
            odds = np.array([event.probabilities[label] for label in model.classes])
            samples.append(event.sample)
            shares.append((odds == odds.max()) / np.sum(odds == odds.max()))  # a tie is a guess

    replay(recording, model, "fixed", free=False, on_event=collect, progress=progress)
    if not samples:
        return ()
    onsets, lengths = (np.array([cue[field] for cue in recording.cues])[:, None] for field in (0, 1))
    hop = hop_samples(recording.sfreq)
    delays = np.arange(int(np.median(lengths)), hop, -2 * hop)[::-1]
    latest = np.searchsorted(samples, onsets + np.minimum(delays, lengths)) - 1
    labels = np.array([model.classes.index(cue.label) for cue in recording.cues])[:, None]
    accuracy = np.array(shares)[np.maximum(latest, 0), labels].mean(axis=0)
    return tuple(zip((delays / recording.sfreq).tolist(), accuracy.tolist(), strict=True))
