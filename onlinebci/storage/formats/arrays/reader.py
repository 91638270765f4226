"""A recording from named arrays: a continuous signal with its markers, or cut trials with a label for each."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.lib.recfunctions import structured_to_unstructured

from onlinebci.base import montage
from onlinebci.base.assembly import assemble, check_sfreq, check_size, with_markers
from onlinebci.base.eeg import Eeg
from onlinebci.base.errors import InputError
from onlinebci.base.markers import pulses
from onlinebci.base.types import Floats
from onlinebci.base.units import choose_scale, is_eeg, is_trigger
from onlinebci.storage.formats.arrays.competitions import Known, known_set
from onlinebci.storage.formats.arrays.marks import label_notes, labels_for, markers_in
from onlinebci.storage.formats.arrays.variables import Variables, is_numeric, is_signal, texts
from onlinebci.storage.formats.given import Given, RateNeeded
from onlinebci.storage.formats.tables.reader import read_array
from onlinebci.storage.formats.trials import end_to_end, joined


@dataclass(frozen=True)
class CutTrials:
    trials: list[Floats]
    """Each (channels, samples), in microvolts."""
    labels: list[str] | None
    sfreq: float
    names: list[str]
    tmin: float
    notes: list[str]


def _sfreq(variables: Variables, known: Known, given: Given) -> float:
    if given.sfreq is not None:
        return given.sfreq
    if (stated := variables.number("sfreq")) is None and (stated := known.sfreq) is None:
        raise RateNeeded("It has no variable such as sfreq or fs that states its rate. Give the rate with --sfreq.")
    return check_sfreq(stated)


def _names(variables: Variables, known: Known) -> list[str]:
    stored = variables.names
    if stored is None or (np.size(stored) == 1 and is_numeric(np.asarray(stored))):
        return known.electrodes.split()
    return [name.lstrip("# ") for name in texts(stored)]


def _eeg_rows(names: Sequence[str]) -> tuple[list[int], list[str]]:
    rows = [row for row, name in enumerate(names) if is_eeg(name)]
    if not rows:
        raise InputError(f"It has no EEG channel, only: {', '.join(names[:20])}. Name the EEG channels, as C3 or Ch1.")
    others = [name for name in names if not is_eeg(name) and not is_trigger(name)]
    return rows, [f"Left out as not EEG: {', '.join(others[:12])}."] if others else []


def _stack_as_trials(
    variables: Variables, known: Known, stack: Any, matlab: bool
) -> tuple[list[Any], list[str] | None]:
    """Of a stack's three axes, the trials' is the one that is as long as the labels."""
    axes = (2, 0, 1) if matlab else (0, 2, 1)
    labels = labels_for(variables, known, [stack.shape[axis] for axis in axes])
    axis = next(axis for axis in axes if labels is None or stack.shape[axis] == len(labels))
    return list(np.moveaxis(stack, axis, 0)), labels


def _has_channels_first(shape: tuple[int, ...], names: Sequence[str]) -> bool:
    """The channels' axis is as long as their names, else the shorter."""
    return shape[0] == len(names) if len(names) in shape else shape[0] <= shape[1]


def cut_trials(variables: Variables, signal: Any, given: Given, *, matlab: bool = False) -> CutTrials:
    """`signal` is a stack of trials, or a list of them."""
    known, notes = known_set(variables, signal.shape if is_numeric(signal) else ()), []
    if is_numeric(signal):
        trials, labels = _stack_as_trials(variables, known, signal, matlab)
    else:
        trials, labels = list(signal), labels_for(variables, known, [len(signal)])
    names = _names(variables, known)
    if not _has_channels_first(trials[0].shape, names):
        trials, notes = [trial.T for trial in trials], ["Each trial was read as samples by channels."]
    names = names or list(montage.numbered(len(trials[0])))
    if odd := [len(trial) for trial in trials if len(trial) != len(names)]:
        raise InputError(f"It names {len(names)} channels, but a trial has {odd[0]}. Save one name a channel.")
    check_size(len(names), sum(trial.shape[1] for trial in trials))
    rows, left_out = _eeg_rows(names)
    scale, unit_notes = choose_scale(trials[len(trials) // 2][rows], known.uv, given.unit)
    times = variables.get("time") if variables.is_fieldtrip else None
    tmin = variables.number("tmin") or (-known.cue_s if times is None else float(np.ravel(times[0])[0]))
    if not abs(tmin) < 1e6:
        raise InputError(f"Its tmin of {tmin:g} s cannot be right. Save the time of a trial's first sample.")
    notes += [*left_out, *label_notes(known, labels), *unit_notes]
    scaled = [np.multiply(trial[rows], scale, dtype=float) for trial in trials]
    return CutTrials(scaled, labels, _sfreq(variables, known, given), [names[row] for row in rows], tmin, notes)


def _described(rows: Any, names: list[str], known: Known, sfreq: float, unit: str | None) -> Eeg:
    """A (samples, channels) signal whose channels and rate are known, so that nothing is left to guess."""
    kept, notes = _eeg_rows(names)
    data = rows.T[kept].astype(np.float32)
    scale, unit_notes = choose_scale(data, known.uv, unit)
    data *= scale
    coded = [pulse for row, name in enumerate(names) if is_trigger(name) for pulse in pulses(rows[:, row], sfreq)]
    return assemble(data, sfreq, [names[row] for row in kept], coded, notes=notes + unit_notes)


def _continuous(variables: Variables, signal: Any, given: Given, matlab: bool) -> Eeg:
    known, rows = known_set(variables, signal.shape), signal.reshape(len(signal), -1)
    names = _names(variables, known)
    rows = rows.T if _has_channels_first(rows.shape, names) else rows
    check_size(rows.shape[1], len(rows))
    if names and len(names) != rows.shape[1]:
        raise InputError(f"It names {len(names)} channels, but its signal is shaped {signal.shape}. Name each once.")
    if known != Known() or (names and variables.get("sfreq") is not None):
        names = names or list(montage.numbered(rows.shape[1]))
        eeg = _described(rows, names, known, _sfreq(variables, known, given), given.unit)
    else:
        eeg = read_array(rows, names, variables.number("sfreq"), given)
    markers, notes = markers_in(variables, known, len(rows), eeg.sfreq, int(matlab))
    samples = eeg.timebase.samples_of(np.array([marker.sample for marker in markers], dtype=float))
    placed = [marker._replace(sample=round(sample)) for marker, sample in zip(markers, samples, strict=True)]
    return with_markers(eeg, placed or eeg.markers, notes)


def _runs(stored: Mapping[str, Any]) -> list[Mapping[str, Any]]:
    """BNCI Horizon's files hold a list of runs, each a struct with its own signal and trials."""

    def is_run(item: Any) -> bool:
        return isinstance(item, dict) and any(map(is_signal, item.values()))

    lists = (value for value in stored.values() if isinstance(value, list) and value and all(map(is_run, value)))
    return next(lists, [stored])


def _read_run(stored: Mapping[str, Any], given: Given, matlab: bool) -> Eeg:
    variables = Variables(stored)
    signal = variables.signal()
    others, variables = variables.others(signal), variables.beside(signal)
    if is_numeric(signal) and signal.ndim < 3:
        eeg = _continuous(variables, signal, given, matlab)
    else:
        cut = cut_trials(variables, signal, given, matlab=matlab)
        eeg = end_to_end(cut.trials, cut.labels or [""] * len(cut.trials), cut.sfreq, cut.names, cut.tmin, cut.notes)
    return replace(eeg, notes=(*eeg.notes, f"These arrays were not read: {', '.join(others[:6])}.")) if others else eeg


def read_variables(stored: Mapping[str, Any], given: Given, *, matlab: bool) -> Eeg:
    """`matlab` counts positions from 1, and keeps the trials on the last axis."""
    table = stored.get("data")
    fields = table.dtype.names if isinstance(table, np.ndarray) and table.ndim == 1 and len(table) else None
    if table is not None and fields and all(table.dtype[name].kind in "iuf" for name in fields):
        return read_array(structured_to_unstructured(table, np.dtype(float)), fields, None, given)
    runs = [_read_run(run, given, matlab) for run in _runs(stored)]
    return joined(runs) if runs[1:] else runs[0]
