"""Cut trials from a .npz file, joined into recordings so that they take the same path as any other signal."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from onlinebci.base.assembly import assemble, check_sfreq, check_size
from onlinebci.base.errors import InputError
from onlinebci.base.markers import check_cue_seconds, with_cues
from onlinebci.base.recording import Marker, Recording
from onlinebci.base.types import Floats
from onlinebci.storage.formats.arrays.numpy_files import load_numpy
from onlinebci.storage.formats.arrays.reader import CutTrials, cut_trials
from onlinebci.storage.formats.arrays.variables import Variables, is_numeric, texts
from onlinebci.storage.formats.given import Given

_SETTLE_S = 1.0
_HOW = "Save it as numpy.savez(path, X=trials, y=labels, sfreq=250), with X shaped (trials, channels, samples)."


def holds_cut_trials(path: Path) -> bool:
    """True for a .npz file, unless its signal is a continuous one."""
    if path.suffix.lower() != ".npz":
        return False
    try:
        return bool(np.ndim(Variables(load_numpy(path.expanduser(), archive=True)).signal()) == 3)
    except InputError:
        return True  # reading it will say what is wrong


def read_cut_trials(
    path: Path,
    channels: Sequence[str] | None = None,
    events: Mapping[str, str] | None = None,
    *,
    sfreq: float | None = None,
    unit: str | None = None,
    cue_seconds: float | None = None,
) -> list[Recording]:
    """One recording for each run in the file. Without `events`, each distinct label is a class."""
    try:
        variables = Variables(load_numpy(path.expanduser(), archive=True))
        cut = _checked(variables, Given(sfreq=sfreq and check_sfreq(sfreq), unit=unit))
        trials, labels = np.array(cut.trials), np.array(cut.labels)
        runs = np.array([""] * len(trials) if variables.get("runs") is None else texts(variables.get("runs")))
        if len(runs) != len(trials):
            raise InputError(f"It has {len(trials)} trials, but {len(runs)} run names. Give one a trial.")
        joined = [
            _join(trials[runs == run], labels[runs == run], cut.sfreq, cut.tmin, cut.names)
            for run in dict.fromkeys(runs)
        ]
    except InputError as error:
        raise InputError(f"Cannot use {path}. {error}") from error
    if cue_seconds is not None:
        check_cue_seconds(cue_seconds)
        if cue_seconds > (held_s := trials.shape[2] / cut.sfreq + cut.tmin):
            raise InputError(f"The trials of {path} end {held_s:g} s after their cue. Give --cue-seconds at most that.")
    recordings = [replace(recording, path=path, notes=tuple(cut.notes)) for recording in joined]
    if not events and not all(len(with_cues(run).cues) == len(run.markers) for run in recordings):
        events = {label: label for label in labels}
    recordings = [with_cues(recording, events, path, cue_seconds) for recording in recordings]
    return recordings if channels is None else [recording.pick(channels) for recording in recordings]


def _checked(variables: Variables, given: Given) -> CutTrials:
    """A comparison scores every trial, so each must be whole and have a label."""
    signal = variables.signal()
    if not is_numeric(signal) or signal.ndim != 3:
        raise InputError(f"Its trials are shaped {np.shape(signal)}. {_HOW}")
    cut = cut_trials(variables, signal, given)
    if cut.labels is None:
        raise InputError(f"It has no array y, only: {variables.listed}. {_HOW}")
    if "" in cut.labels:
        raise InputError(f"Its labels have no value for trial {cut.labels.index('') + 1}. Remove that trial.")
    if broken := [number for number, trial in enumerate(cut.trials, 1) if not np.isfinite(trial).all()]:
        raise InputError(f"Trial {broken[0]} holds values that are not numbers. Remove such trials, or fill them.")
    channels, samples = cut.trials[0].shape
    if not -samples / cut.sfreq < cut.tmin <= _SETTLE_S:
        raise InputError(f"Its tmin of {cut.tmin:g} s puts the cue after the trial, or over a second before it.")
    check_size(channels, len(cut.trials) * (samples + 3 * _SETTLE_S * cut.sfreq))
    return cut


def _join(trials: Floats, labels: Sequence[str], sfreq: float, tmin: float, names: list[str]) -> Recording:
    """Each trial gets its own mirror image before it, in which causal filters settle, and fades into the next."""
    settle, length = round(_SETTLE_S * sfreq), trials.shape[2]
    period = length + 2 * settle
    fade = np.sin(np.linspace(0, np.pi / 2, settle))
    envelope = np.concatenate([fade, np.ones(settle + length), fade[::-1]])
    data = np.zeros((trials.shape[1], len(trials) * period + settle))
    for i, trial in enumerate(trials):
        mirrored = np.pad(trial - trial.mean(axis=1, keepdims=True), ((0, 0), (2 * settle, settle)), "reflect")
        data[:, i * period : (i + 1) * period + settle] += envelope * mirrored
    early = round(tmin * sfreq)
    markers = [Marker(i * period + 2 * settle - early, length + early, str(label)) for i, label in enumerate(labels)]
    return Recording.of(assemble(data, sfreq, names, markers))
