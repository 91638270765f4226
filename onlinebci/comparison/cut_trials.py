"""Cut trials from a .npz file, joined into recordings so that they take the same path as any other signal."""

import zipfile
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from onlinebci.base import montage
from onlinebci.base.assembly import MAX_VALUES, assemble, check_sfreq, check_size
from onlinebci.base.errors import InputError
from onlinebci.base.markers import marker_name, with_cues
from onlinebci.base.recording import Marker, Recording
from onlinebci.base.types import Floats
from onlinebci.base.units import choose_scale

# Each array's name, and the other spellings that are taken for it, in any letter case.
KEYS = {
    "X": ("x", "data", "trials", "epochs", "signals", "eeg"),
    "y": ("y", "labels", "label", "targets", "target", "classes"),
    "sfreq": ("sfreq", "fs", "srate", "sampling_rate", "sample_rate", "rate"),
    "ch_names": ("ch_names", "channels", "channel_names"),
    "runs": ("runs", "run", "groups", "sessions", "session"),
    "tmin": ("tmin",),
}
_SETTLE_S = 1.0
_HOW = "Save it as numpy.savez(path, X=trials, y=labels, sfreq=250), with X shaped (trials, channels, samples)."


def holds_cut_trials(path: Path) -> bool:
    return path.suffix.lower() == ".npz"


def read_cut_trials(
    path: Path,
    channels: Sequence[str] | None = None,
    events: Mapping[str, str] | None = None,
    *,
    sfreq: float | None = None,
    unit: str | None = None,
) -> list[Recording]:
    """One recording for each run in the file. Without `events`, each distinct label is a class."""
    try:
        arrays = _load(path.expanduser())
        names = [_text(name) for name in arrays["ch_names"].ravel()] if "ch_names" in arrays else None
        trials, notes = _trials(arrays["X"], names)
        labels = _per_trial(arrays["y"], "labels", len(trials))
        runs = _per_trial(arrays["runs"], "run names", len(trials)) if "runs" in arrays else np.zeros(len(trials))
        rate = _rate(arrays, sfreq)
        tmin = _number(arrays, "tmin") if "tmin" in arrays else 0.0
        if not -trials.shape[2] / rate < tmin <= _SETTLE_S:
            raise InputError(f"Its tmin of {tmin:g} s puts the cue after the trial, or over a second before it.")
        scale, said = choose_scale(trials[len(trials) // 2], None, unit)
        check_size(trials.shape[1], len(trials) * (trials.shape[2] + 3 * _SETTLE_S * rate))
        names = names or list(montage.numbered(trials.shape[1]))
        joined = [
            _join(trials[runs == run] * scale, labels[runs == run], rate, tmin, names) for run in dict.fromkeys(runs)
        ]
    except InputError as error:
        raise InputError(f"Cannot use {path}. {error}") from error
    recordings = [replace(recording, path=path, notes=(*notes, *said)) for recording in joined]
    if not events and not all(len(with_cues(run).cues) == len(run.markers) for run in recordings):
        events = {label: label for label in labels}
    recordings = [with_cues(recording, events, path) for recording in recordings]
    return recordings if channels is None else [recording.pick(channels) for recording in recordings]


def _load(path: Path) -> dict[str, Any]:
    try:
        with zipfile.ZipFile(path) as archive:
            members = {item.filename.removesuffix(".npy"): item for item in archive.infolist()}
            by_spelling = {name.lower(): item for name, item in members.items()}
            arrays = {}
            for key, spellings in KEYS.items():
                if found := next((by_spelling[name] for name in spellings if name in by_spelling), None):
                    arrays[key] = _read(archive, found)
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"{error.strerror or error}. Check the path.") from error
    except (zipfile.BadZipFile, zlib.error, EOFError, ValueError, MemoryError, OverflowError, RuntimeError) as error:
        raise InputError(f"It is damaged, or is not a .npz file. {_HOW}") from error
    if missing := [key for key in ("X", "y") if key not in arrays]:
        raise InputError(f"It has no array {' or '.join(missing)}, only: {', '.join(members) or 'nothing'}. {_HOW}")
    return arrays


def _read(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Any:
    name = member.filename.removesuffix(".npy")
    if member.file_size > 8 * MAX_VALUES:
        raise InputError(f"Its array {name} is larger than the limit of {MAX_VALUES:,} values. Save fewer channels.")
    with archive.open(member) as file:
        try:
            return np.lib.format.read_array(file, allow_pickle=False)
        except ValueError as error:
            if "pickle" not in str(error):
                raise
            raise InputError(
                f"Its array {name} holds Python objects, which need pickle and could run code. "
                "Save numbers or text instead, with .astype(float) or .astype(str)."
            ) from error


def _text(value: Any) -> str:
    return value.decode("utf-8", "replace") if isinstance(value, bytes) else str(value)


def _number(arrays: dict[str, Any], key: str) -> float:
    if arrays[key].size != 1 or arrays[key].dtype.kind not in "iuf":
        raise InputError(f"Its {key} must be one number. {_HOW}")
    return float(arrays[key].item())


def _rate(arrays: dict[str, Any], given: float | None) -> float:
    if given is None and "sfreq" not in arrays:
        raise InputError("It does not state its rate. Give --sfreq HZ, or save the rate in it as sfreq.")
    return check_sfreq(_number(arrays, "sfreq") if given is None else given)


def _trials(X: Any, names: list[str] | None) -> tuple[Floats, list[str]]:
    if X.ndim != 3 or X.dtype.kind not in "iuf" or not X.size:
        raise InputError(f"Its trials are an array of {X.dtype.name} shaped {X.shape}. {_HOW}")
    notes = []
    if X.shape[1] > X.shape[2] and (names is None or len(names) != X.shape[1]):
        X, notes = X.swapaxes(1, 2), [f"The trials are shaped {X.shape}, which was read as trials, samples, channels."]
    if names is not None and len(names) != X.shape[1]:
        raise InputError(f"It names {len(names)} channels, but its trials have {X.shape[1]}. {_HOW}")
    if len(broken := np.flatnonzero(~np.isfinite(X).all(axis=(1, 2)))):
        raise InputError(f"Trial {broken[0] + 1} holds values that are not numbers. Remove such trials, or fill them.")
    return X, notes


def _per_trial(values: Any, what: str, count: int) -> Any:
    if values.size != count or np.squeeze(values).ndim > 1:
        raise InputError(f"It has {count} trials, but its {what} are shaped {values.shape}. Give one a trial. {_HOW}")
    texts = np.array([marker_name(_text(value)) for value in values.ravel()])
    if len(blank := np.flatnonzero((texts == "") | (texts == "nan"))):
        raise InputError(f"Its {what} have no value for trial {blank[0] + 1}. Remove that trial.")
    return texts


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
