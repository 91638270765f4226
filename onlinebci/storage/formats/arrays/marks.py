"""The labels and markers among a file's variables."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from onlinebci.base.eeg import Marker
from onlinebci.base.errors import InputError
from onlinebci.base.markers import is_class_name
from onlinebci.base.types import Floats
from onlinebci.storage.formats.arrays.competitions import Known
from onlinebci.storage.formats.arrays.variables import Variables, is_numeric, texts
from onlinebci.storage.formats.tables import joints
from onlinebci.storage.formats.tables.cells import Texts
from onlinebci.storage.formats.tables.labels import run_markers

# The positions, counted from 1, the names and the lengths in a list of events: BioSig's, and EEGLAB's.
_EVENT_LISTS = (("event.pos", "event.typ", "event.dur"), ("event.latency", "event.type", "event.duration"))
_CLOSEST_CUES = 16  # samples; a longer list than that allows is no list of cues


def _by_class_names(variables: Variables, known: Known, labels: list[str]) -> list[str]:
    """The labels by the names that the file has for its classes, which it counts from 1, from 0, or as -1 and 1."""
    stored = next((each for each in variables.each("class_names") if not is_numeric(np.asarray(each))), None)
    names, used = list(known.classes) if stored is None else texts(stored), set(labels) - {""}
    for codes in (range(1, len(names) + 1), range(len(names)), (-1, 1)):
        if len(names) == len(codes) and used <= set(map(str, codes)):
            by_code = dict(zip(map(str, codes), names, strict=True))
            return [by_code.get(label, "") for label in labels]
    return labels


def _one_for_each(stored: Any, count: int) -> Any:
    """`count` labels from a list, from one-hot rows or from the first of several columns; None if they do not fit."""
    if stored.ndim < 2:
        return stored.ravel() if stored.size == count else None
    if stored.ndim > 2 or not is_numeric(stored) or count not in stored.shape:
        return None
    rows = stored if len(stored) == count else stored.T
    if np.isin(rows, (0, 1)).all() and rows.sum(axis=1).max() == 1:
        return np.where(rows.any(axis=1), rows.argmax(axis=1) + 1, np.nan)
    return rows[:, 0]


def labels_for(variables: Variables, known: Known, counts: Sequence[int], of: str = "trials") -> list[str] | None:
    """The labels of which there are as many as one of `counts`; None if the file has none."""
    stored = [np.squeeze(each) for each in variables.each("y") if np.size(each) and each is not variables.names]
    for found in (_one_for_each(each, count) for each in stored for count in counts):
        if found is not None:
            distinct, codes = np.unique(found if is_numeric(found) else texts(found), return_inverse=True)
            names = _by_class_names(variables, known, texts(distinct))
            return [names[code] for code in codes.tolist()]
    if stored:
        raise InputError(
            f"It has {counts[0]:,} {of}, but its labels are shaped {stored[0].shape}. Give one label for each."
        )
    return None


def label_notes(known: Known, labels: list[str] | None) -> list[str]:
    notes = [f"It is laid out like {known.name}, whose cues come {known.cue_s:g} s into each trial."] * bool(known.name)
    if unlabelled := (labels or []).count(""):
        notes.append(f"{unlabelled} of the trials have no label in this file, and give no cue.")
    return notes


def _numbers(value: Any) -> Floats:
    items = np.array(value, object).flat
    return np.array([item if isinstance(item, int | float | np.number) else np.nan for item in items], dtype=float)


def _listed(positions: Floats, names: Sequence[str], lengths: Floats | None = None) -> list[Marker]:
    if lengths is None or len(lengths) != len(positions):
        lengths = np.zeros(len(positions))
    positions, lengths = np.nan_to_num(positions, nan=-1).clip(-1, 1e12), np.nan_to_num(lengths).clip(0, 1e12)
    return [Marker(round(at), round(length), name) for at, length, name in zip(positions, lengths, names, strict=True)]


def markers_in(
    variables: Variables, known: Known, count: int, sfreq: float, first: int
) -> tuple[list[Marker], list[str]]:
    """The markers of a continuous signal of `count` rows, and notes. `first` is the file's number for the first row."""
    for positions, names, lengths in (map(variables.get, keys) for keys in _EVENT_LISTS):
        names = [] if positions is None or names is None else texts(names)
        if len(names) == np.size(positions) and (not known.name or any(map(is_class_name, names))):
            return _listed(_numbers(positions) - 1, names, _numbers(lengths)), []
    events = variables.get("events")
    if is_numeric(events) and events.ndim == 2 and events.shape[1] in (2, 3) and not np.any(events % 1):
        return _listed(events[:, 0] - float(first), texts(events[:, -1])), []  # MNE's
    for stored in variables.each("positions"):
        if np.size(stored) < count / _CLOSEST_CUES and not np.any((starts := _numbers(stored)) % 1):
            labels = labels_for(variables, known, [len(starts)]) if len(starts) else []
            cues = starts - first + known.cue_s * sfreq
            return _listed(cues, labels or ["trial"] * len(cues)), label_notes(known, labels)
    if (labels := labels_for(variables, known, [count], "samples and no `pos` with the cues' samples")) is None:
        return [], []
    return run_markers(Texts.of(np.array(labels)), joints.NONE, np.arange(count), sfreq), []
