"""A recording through the way of control that ran it, or any other."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import fields, replace
from functools import partial
from operator import itemgetter
from pathlib import Path
from typing import Any

import numpy as np

from onlinebci.base.errors import InputError
from onlinebci.base.events import CueShown, End, Event, Rest
from onlinebci.base.recording import Cue, Recording
from onlinebci.base.types import Progress, no_progress
from onlinebci.control.choosing.options import Choosing
from onlinebci.control.differences import differences
from onlinebci.control.scoring import Result
from onlinebci.control.select import control_with
from onlinebci.decoding.interface import Adapt, Settings, Stop
from onlinebci.decoding.joints import with_gaps_at_joints
from onlinebci.decoding.model import Model, load_model
from onlinebci.storage.sessions import MODEL_FILE

_CHUNK = 2000
_Input = tuple[int, Callable[[], list[Event] | None]]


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
    replaying = Replay(recording, model, settings, choosing_of(recording) if free is None else None)
    for events in replaying.steps(_CHUNK):
        if on_event:
            for event in events:
                on_event(event)
        progress(min(1, replaying.control.position / recording.n_samples))
    return replaying.result()


class Replay:
    """Gives the way of control that a session ran its samples, cues and pauses, each at the sample where it came."""

    def __init__(self, recording: Recording, model: Model, settings: Settings, choosing: Choosing | None) -> None:
        self._recording, self._model, self._settings = recording, model, settings
        self.control = control_with(model, recording.ch_names, recording.sfreq, settings, choosing)
        self.cues = () if settings.free or choosing else cues_for(model, recording.cues)

    def steps(self, size: int) -> Iterator[list[Event]]:
        """The events in order of time, for at most `size` samples a step."""
        recording, first = with_gaps_at_joints(self._recording), 0
        data, lost = np.asarray(recording.data, dtype=np.float32), recording.lost_mask()
        for sample, act in (*self._inputs(), (recording.n_samples, self._finish)):
            end = min(sample, recording.n_samples)
            for start in range(first, end, size):
                part = slice(start, min(start + size, end))
                yield self.control.push(data[:, part], lost[part])
            first = max(first, end)
            yield act() or []

    def result(self) -> Result:
        # A joint is decoded as a gap, but no sample is missing there.
        result = replace(self.control.result(), lost_samples=int(self._recording.lost_mask().sum()))
        return replace(result, notes=differences(self._recording.session, self._model, self._settings, result))

    def _inputs(self) -> list[_Input]:
        control, n_samples = self.control, self._recording.n_samples
        delays = self._recording.session.get("delays", ())
        inputs: list[_Input] = [(sample, partial(control.delay, length)) for sample, length in delays]
        for start, end in self._recording.session.get("holds", ()):
            inputs += [(start, control.hold), (end, control.release)] if end < n_samples else [(start, control.hold)]
        late = dict(delays)
        for cue in self.cues:
            known = cue.sample + late.get(cue.sample, 0)
            inputs += (known, partial(self._show, cue)), (max(known, cue.sample + cue.length), partial(_rest, cue))
        return sorted(inputs, key=itemgetter(0))

    def _show(self, cue: Cue) -> list[Event]:
        return [*self.control.cue(cue), CueShown(cue.sample, cue.label)]

    def _finish(self) -> list[Event]:
        ends = (cue.sample + cue.length for cue in self.cues)
        return [*self.control.finish(), End(max([self._recording.n_samples, *ends]))]


def _rest(cue: Cue) -> list[Event]:
    return [Rest(cue.sample + cue.length)]


def choosing_of(recording: Recording) -> Choosing | None:
    """What a session of choosing was started with."""
    stored = recording.session.get("choosing")
    return Choosing.from_json(stored, f"The session.json of {recording.path}") if stored else None


def cues_for(model: Model, cues: Sequence[Cue]) -> tuple[Cue, ...]:
    """Without those of the classes that the model left out when it kept its best pair."""
    kept = tuple(cue for cue in cues if cue.label not in model.dropped)
    check_labels(model, [cue.label for cue in kept])
    return kept


def check_labels(model: Model, labels: list[str]) -> None:
    """Refuse cues that the model could never answer."""
    if unknown := sorted(set(labels) - set(model.classes)):
        raise InputError(
            f"The recording has cues for {', '.join(unknown)}, but the model knows only {', '.join(model.classes)}. "
            "Choose the cues with --events, or use a model trained on these classes."
        )
