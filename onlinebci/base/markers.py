"""Which of a file's markers are cues, and how cues are written as markers."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace
from decimal import Decimal
from itertools import pairwise
from pathlib import Path
from typing import TypeVar

import numpy as np

from onlinebci.base.eeg import DEFAULT_CLASSES, DEFAULT_CUE_S, Cue, Eeg, Marker, Span
from onlinebci.base.errors import InputError
from onlinebci.base.text import printable
from onlinebci.base.types import Floats

LOST = "BAD_lost"
"""Marks bridged samples. MNE leaves out whatever lies under an annotation that starts with BAD."""
SIMULATED = "simulated"
REST = "rest"
UNPLACED = "Its markers cannot be placed:"
"""Starts the note that says why."""
_CUE_PREFIX = "cue/"
_FORMER_PREFIX = "was/"

_NUMBER = re.compile(r"[+-]?\d{1,20}(?:\.\d{0,30})?(?:[eE][+-]?\d{1,2})?", re.ASCII)
_BRAINVISION_TYPE = re.compile(r"^(?:stimulus|comment|event|marker)/ *")
_STANDARD = {
    label: re.compile(
        rf"{label}(?:[ _-]?hand)?|{code}|0x0?{code:x}|ovtk_gdf_{gdf}"
        rf"|class ?{code - 768},? {label}\b.*|cue onset {label}\b.*"
    )
    for label, code, gdf in (
        ("left", 769, "left"),
        ("right", 770, "right"),
        ("feet", 771, "foot"),
        ("tongue", 772, "tongue"),
    )
}
_AnyEeg = TypeVar("_AnyEeg", bound=Eeg)
_LISTED = 20
_HELD_S = 2.0  # a trigger held this long gives its cue's length; a shorter one is a pulse


def marker_name(text: str) -> str:
    """One spelling for one marker: `2`, `2.0` and `"2.000000000000000"` are all `2`."""
    text = unicodedata.normalize("NFC", text).strip()
    if len(text) > 1 and text[0] == text[-1] == '"':
        text = text[1:-1].strip()
    if _NUMBER.fullmatch(text):
        return format(Decimal(text).normalize() + 0, "f")
    return printable(text)


def _plain(name: str) -> str:
    """A name without its letter case, spare spaces or BrainVision's wrapping: `Stimulus/S  1` is `1`."""
    text = _BRAINVISION_TYPE.sub("", " ".join(name.casefold().split()))
    return marker_name(re.sub(r"^s ?(?=\d+$)", "", text))


def _standard_class(name: str) -> str | None:
    plain = _plain(name)
    return next((label for label, pattern in _STANDARD.items() if pattern.fullmatch(plain)), None)


def _own_class(name: str) -> str | None:
    """The class of a marker that needs no `events`."""
    standard = _standard_class(name.removeprefix(_CUE_PREFIX))
    if standard in DEFAULT_CLASSES:
        return standard
    return name.removeprefix(_CUE_PREFIX) or None if name.startswith(_CUE_PREFIX) else None


def pulses(levels: Floats, sfreq: float) -> list[Marker]:
    """The markers on a trigger channel: one for each run of a code other than 0."""
    codes = np.rint(np.nan_to_num(levels.astype(float), posinf=0, neginf=0).clip(-(2**40), 2**40)).astype(np.int64)
    starts = np.flatnonzero(np.diff(codes, prepend=codes[:1] - 1))
    if len(starts) > max(100, len(codes) / 4):
        return []  # a signal, whatever its name
    runs = zip(starts.tolist(), np.diff(starts, append=len(codes)).tolist(), codes[starts].tolist(), strict=True)
    return [
        Marker(start, length if length >= _HELD_S * sfreq else 0, str(code)) for start, length, code in runs if code
    ]


def count_markers(markers: Iterable[Marker]) -> dict[str, int]:
    """Name to count, numbers first and in order."""
    counts = Counter(marker.text for marker in markers)
    order = sorted(counts, key=lambda name: (0, float(name), "") if _NUMBER.fullmatch(name) else (1, 0, name))
    return {name: counts[name] for name in order}


def list_markers(markers: Iterable[Marker]) -> str:
    counts = count_markers(markers)
    commonest = set(sorted(counts, key=lambda name: -counts[name])[:_LISTED])
    listed = ", ".join(f"{name[:60]} ({count}x)" for name, count in counts.items() if name in commonest)
    return listed + (f" and {len(counts) - _LISTED} more" if len(counts) > _LISTED else "")


def events_option(events: Mapping[str, str]) -> str:
    """The option as it must be typed in a shell."""
    text = ",".join(f"{name}={label}" for name, label in events.items())
    return f"--events {text}" if re.fullmatch(r"[\w,=./:+-]+", text) else f'--events "{text}"'


def cue_advice(markers: Iterable[Marker]) -> str:
    """How to name the cues, with an example from these markers. Which of them is left is never guessed."""
    counts = {name: count for name, count in count_markers(markers).items() if len(name) <= 40}
    if len(counts) < 2:
        return f"Say which markers are the cues, in this form: {events_option({'A': 'left', 'B': 'right'})}"
    # Two classes are usually cued about equally often.
    first, second = min(
        pairwise(counts), key=lambda pair: (abs(counts[pair[0]] - counts[pair[1]]) + 1) / counts[pair[0]]
    )
    example = events_option({first: "left", second: "right"})
    return f"Look up which markers were the cues, and name them. If {first} was left and {second} right: {example}"


def no_markers(recording: Eeg, path: Path | None) -> InputError:
    where = path or "The recording"
    if why := next((note for note in recording.notes if note.startswith(UNPLACED)), None):
        return InputError(f"{where} has no cues. {why}")
    return InputError(
        f"{where} has no cues, and no markers to make them from. "
        "Use a recording with a marker at each cue, or make one with `onlinebci calibrate`."
    )


def _classes_given(recording: Eeg, events: Mapping[str, str], path: Path | None) -> tuple[dict[str, str], list[str]]:
    """Marker name to class, and notes."""
    given = {marker_name(str(key)): str(label).strip() for key, label in events.items()}
    if not all(label and label.isprintable() for label in given.values()):
        raise InputError("A class name in --events is empty or unprintable. Write --events T1=left,T2=right")
    loose = {_plain(key): key for key in given}
    keys = {name: name if name in given else loose.get(_plain(name)) for name in count_markers(recording.markers)}
    classes = {name: given[key] for name, key in keys.items() if key is not None}
    notes = []
    if absent := ", ".join(key for key in given if key not in keys.values()):
        if not keys:
            raise no_markers(recording, path)
        found = f"Its markers are: {list_markers(recording.markers)}."
        problem = f"{path or 'The recording'} has no marker {absent}. {found}"
        if not classes:
            raise InputError(f"{problem} Name those in --events.")
        notes.append(problem)
    return {
        name: label.lower() if label.lower() in DEFAULT_CLASSES else label for name, label in classes.items()
    }, notes


def _classes_known(recording: Eeg) -> tuple[dict[str, str], list[str]]:
    names = count_markers(recording.markers)
    classes = {name: label for name in names if (label := _own_class(name))}
    # More classes would silently turn the usual two-class score into another task's, so they must be asked for.
    others = {name: label for name in names if name not in classes and (label := _standard_class(name))}
    if not others or set(others.values()) <= set(classes.values()):
        return classes, []
    left_out = " and ".join(sorted(set(others.values())))
    return classes, [f"The {left_out} cues are left out. To use them: {events_option(classes | others)}"]


def with_cues(recording: _AnyEeg, events: Mapping[str, str] | None = None, path: Path | None = None) -> _AnyEeg:
    """Set the cues from the markers. `events` (marker to class) replaces the names that are known without it."""
    classes, notes = _classes_given(recording, events, path) if events else _classes_known(recording)
    # Two markers of one class on one sample, such as a code and its name, are one cue.
    lengths: dict[tuple[int, str], int] = {}
    for sample, length, text in recording.markers:
        if text in classes and 0 <= sample < recording.n_samples:
            lengths[sample, classes[text]] = max(length, lengths.get((sample, classes[text]), 0))
    usual = round(DEFAULT_CUE_S * recording.sfreq)
    cues = sorted(Cue(sample, length if length > 1 else usual, label) for (sample, label), length in lengths.items())
    if brief := sum(cue.length < recording.sfreq for cue in cues):
        notes.append(f"By the file's own account, {brief} of the cues last under a second: too short to decode well.")
    if clashes := len(cues) - len({cue.sample for cue in cues}):
        notes.append(f"{clashes} of the cues start together with a cue of another class. Check the markers.")
    rests = recording.rests or tuple(
        Span(sample, min(length, recording.n_samples - sample))
        for sample, length, text in recording.markers
        if length > 1 and text.casefold() == REST and text not in classes
    )
    return replace(recording, cues=tuple(cues), rests=rests, notes=(*recording.notes, *notes))


def annotations_of(recording: Eeg) -> list[Marker]:
    """Cues, markers, rests and losses as one list, from which `with_cues` gets the same cues without `events`."""
    cues = {(cue.sample, cue.label): cue for cue in recording.cues}
    written = [Marker(sample, length, cue_name(label)) for sample, length, label in recording.cues]
    for marker in recording.markers:
        label = _own_class(marker.text)
        cue = cues.get((marker.sample, label or ""))
        if label and (cue is None or marker.length > cue.length):
            written.append(marker._replace(text=_FORMER_PREFIX + marker.text))
        elif cue is None or marker.text != cue_name(cue.label):
            written.append(marker)
    marked = {marker.sample for marker in recording.markers if marker.text.casefold() == REST}
    written += [Marker(*span, REST) for span in recording.rests if span.sample not in marked]
    return sorted(written + [Marker(*span, LOST) for span in recording.losses])


def cue_name(label: str) -> str:
    """The marker that stands for a class."""
    return label if label in DEFAULT_CLASSES else _CUE_PREFIX + label
