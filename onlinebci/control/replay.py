"""A recording through the engine."""

from collections.abc import Callable
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from onlinebci.base.errors import InputError
from onlinebci.base.events import CueShown, Event, Rest
from onlinebci.base.recording import Recording
from onlinebci.base.types import Progress, no_progress
from onlinebci.control.engine import Engine
from onlinebci.control.scoring import Result
from onlinebci.decoding.interface import Adapt, Settings, Stop
from onlinebci.decoding.model import Model, load_model
from onlinebci.storage.sessions import MODEL_FILE

_CHUNK = 2000


def settings_for(recording: Recording, **chosen: Any) -> Settings:
    """The settings that a session ran with, or else the defaults, except where `chosen` has a value."""
    stored = recording.session.get("settings") or {}
    try:
        settings = Settings(**{field.name: stored[field.name] for field in fields(Settings) if field.name in stored})
    except TypeError as error:
        raise InputError(f"The settings in the session.json of {recording.path} are damaged. Remove them.") from error
    return changed(settings, **chosen)


def changed(settings: Settings, **chosen: Any) -> Settings:
    """The settings with each chosen value that is not None."""
    return replace(settings, **{name: value for name, value in chosen.items() if value is not None})


def own_model_path(recording: Recording) -> Path | None:
    """The model that a calibration made, or that a live session started from."""
    folder = recording.path
    return folder / MODEL_FILE if folder and (folder / MODEL_FILE).is_file() else None


def require_own_model(recording: Recording) -> Path:
    path = own_model_path(recording)
    if path is None:
        raise InputError(f"{recording.path or 'This recording'} has no model of its own. Give one with --model FILE.")
    return path


def replay(
    recording: Recording,
    model: Model | None = None,
    stop: Stop | None = None,
    *,
    adapt: Adapt | None = None,
    target_accuracy: float | None = None,
    free: bool | None = None,
    false_per_minute: float | None = None,
    on_event: Callable[[Event], None] | None = None,
    progress: Progress = no_progress,
) -> Result:
    """Decode a recording as if it were live. The model is left unchanged.

    What is left out comes from the session, if the recording is one, so that it replays exactly; otherwise the
    decoder stops early and adapts without labels. `on_event` gets every event in order of time.
    """
    model = model or load_model(require_own_model(recording))
    settings = settings_for(
        recording, stop=stop, adapt=adapt, target_accuracy=target_accuracy, free=free, false_per_minute=false_per_minute
    )
    engine = Engine(model, recording.ch_names, recording.sfreq, settings)
    cues = () if settings.free else recording.cues
    check_labels(model, [cue.label for cue in cues])
    shown: list[Event] = []
    for cue in cues:
        engine.cue(cue)
        shown += CueShown(cue.sample, cue.label), Rest(cue.sample + cue.length)
    data, lost = np.asarray(recording.data, dtype=np.float32), recording.lost_mask()
    for first in range(0, recording.n_samples, _CHUNK):
        events = engine.push(data[:, first : first + _CHUNK], lost[first : first + _CHUNK])
        last = first + _CHUNK >= recording.n_samples
        if last:
            events += engine.finish()
        if on_event:
            due = [event for event in shown if last or event.sample < engine.position]
            shown = [event for event in shown if event.sample >= engine.position]
            for event in sorted(due + events, key=lambda event: event.sample):
                on_event(event)
        progress(min(1, (first + _CHUNK) / recording.n_samples))
    return engine.result()


def check_labels(model: Model, labels: list[str]) -> None:
    """Refuse cues that the model could never answer."""
    if unknown := sorted(set(labels) - set(model.classes)):
        raise InputError(
            f"The recording has cues for {', '.join(unknown)}, but the model knows only {', '.join(model.classes)}. "
            "Choose the cues with --events, or use a model trained on these classes."
        )
