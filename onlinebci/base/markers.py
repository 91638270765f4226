"""Which of a file's markers are cues, and how cues are written as markers."""

import re
import shlex
import subprocess
import sys
import unicodedata
from bisect import bisect
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from itertools import pairwise
from pathlib import Path

import numpy as np

from onlinebci.base import graz
from onlinebci.base.eeg import DEFAULT_CLASSES, DEFAULT_CUE_S, AnyEeg, Cue, Eeg, Marker, Span
from onlinebci.base.errors import InputError
from onlinebci.base.text import printable
from onlinebci.base.types import Floats

LOST = "BAD_lost"
"""Marks bridged samples. MNE leaves out whatever lies under an annotation that starts with BAD."""
JOINT = "EDGE boundary"
"""Marks where two stretches were joined. It is MNE's name, at which its filters start anew."""
SIMULATED = "simulated"
REST = "rest"
UNPLACED = "Its markers cannot be placed:"
"""Starts the note that says why."""
_CUE_PREFIX = "cue/"
_FORMER_PREFIX = "was/"

_NUMBER = re.compile(r"[+-]?\d{1,20}(?:\.\d{0,30})?(?:[eE][+-]?\d{1,2})?", re.ASCII)
_BRAINVISION_TYPE = re.compile(r"^(?:stimulus|comment|event|marker)/ *")
_CLASS_WORD = re.compile(r"(left|right)(?:[ _-]?hand)?|(?:both[ _-]?)?f(?:ee|oo)t|(tongue)")
CUE_SECONDS_RANGE = (0.5, 60.0)
_BRIEF_S = 1.5  # the rhythms take half a second to change, and a decoder needs a second of that change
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
    if word := _CLASS_WORD.fullmatch(plain):
        return word[1] or word[2] or "feet"
    return graz.CLASSES.get(graz.code_of(plain) or 0)


def is_class_name(name: str) -> bool:
    """True for a name that plainly stands for an imagined movement."""
    return _standard_class(name) is not None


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
    # A comma stays in a marker by itself, unless an equals sign before it makes it look like the end of a pair.
    names = (name.replace(",", r"\,") if "=" in name or "\\," in name else name for name in events)
    text = ",".join(f"{name}={label}" for name, label in zip(names, events.values(), strict=True))
    if re.fullmatch(r"[\w,=./:+-]+", text):
        return f"--events {text}"
    if not re.search(r'["$`!]|\\\\', text):
        return f'--events "{text}"'
    return f"--events {subprocess.list2cmdline([text]) if sys.platform == 'win32' else shlex.quote(text)}"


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


def _cues(recording: Eeg, classes: Mapping[str, str]) -> tuple[list[Cue], list[str]]:
    """A cue for each marker of a class, and notes. Two on one sample, such as a code and its name, are one cue."""
    codes = {name: graz.code_of(_plain(name)) for name in count_markers(recording.markers)}
    coded = [(marker, code) for marker in recording.markers if (code := codes[marker.text])]
    lengths: dict[tuple[int, str], int] = {}
    arrows = set()
    for sample, length, text in recording.markers:
        if text in classes and 0 <= sample < recording.n_samples:
            key = sample, classes[text]
            if is_arrow := codes[text] in graz.CLASSES and 1 < length < graz.ARROW_S * recording.sfreq:
                arrows.add(key)
            lengths[key] = max(0 if is_arrow else length, lengths.get(key, 0))
    arrows = {key for key in arrows if lengths[key] <= 1}
    lengths |= {key: graz.imagery_length(key[0], coded, recording.sfreq) for key in arrows}
    usual = round(DEFAULT_CUE_S * recording.sfreq)
    cues = sorted(Cue(sample, length if length > 1 else usual, label) for (sample, label), length in lengths.items())
    note = (
        "The Graz class markers last only as long as the arrow, so each cue was taken to the end of its feedback, "
        f"or as {DEFAULT_CUE_S:g} s. Set another length with --cue-seconds."
    )
    return cues, [note] if arrows else []


def _within_trials(cues: Iterable[Cue], joints: Sequence[int]) -> tuple[Cue, ...]:
    """The cues, each ending at the latest where the next trial was joined on."""
    ends = (*joints, sys.maxsize)
    return tuple(cue._replace(length=min(cue.length, ends[bisect(joints, cue.sample)] - cue.sample)) for cue in cues)


def check_cue_seconds(seconds: float) -> None:
    low, high = CUE_SECONDS_RANGE
    if not low <= seconds <= high:
        raise InputError(f"A cue of {seconds:g} s cannot be used. Give --cue-seconds from {low:g} to {high:g}.")


def with_cue_seconds(recording: AnyEeg, seconds: float) -> AnyEeg:
    """Give every cue this length, whatever its marker says."""
    length = max(1, round(seconds * recording.sfreq))
    cues = _within_trials((cue._replace(length=length) for cue in recording.cues), recording.joints)
    notes = []
    if cut := sum(cue.length < length for cue in cues):
        notes.append(f"{cut} of the cues last under {seconds:g} s, since the file holds no more of their trials.")
    if overlaps := sum(cue.sample + cue.length > after.sample for cue, after in pairwise(cues)):
        notes.append(f"At {seconds:g} s, {overlaps} of the cues run into the next. Check --cue-seconds.")
    return replace(recording, cues=cues, notes=(*recording.notes, *notes))


def with_cues(
    recording: AnyEeg,
    events: Mapping[str, str] | None = None,
    path: Path | None = None,
    cue_seconds: float | None = None,
) -> AnyEeg:
    """Set the cues from the markers. `events` (marker to class) replaces the names that are known without it."""
    classes, notes = _classes_given(recording, events, path) if events else _classes_known(recording)
    found, length_notes = _cues(recording, classes)
    cues = _within_trials(found, recording.joints)
    if brief := [cue.length / recording.sfreq for cue in cues if cue.length <= _BRIEF_S * recording.sfreq]:
        length_notes.append(
            f"By the file's own account, {len(brief)} of the cues last {max(brief):.3g} s or less: too short to be "
            "whole trials. If the imagery went on after the marker, give its length, as in --cue-seconds 4"
        )
    notes += length_notes if cue_seconds is None else []
    if clashes := len(cues) - len({cue.sample for cue in cues}):
        notes.append(f"{clashes} of the cues start together with a cue of another class. Check the markers.")
    rests = recording.rests or tuple(
        Span(sample, min(length, recording.n_samples - sample))
        for sample, length, text in recording.markers
        if length > 1 and text.casefold() == REST and text not in classes
    )
    cued = replace(recording, cues=cues, rests=rests, notes=(*recording.notes, *notes))
    return cued if cue_seconds is None else with_cue_seconds(cued, cue_seconds)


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
    written += [Marker(sample, 0, JOINT) for sample in recording.joints]
    return sorted(written + [Marker(*span, LOST) for span in recording.losses])


def class_of_marker(name: str, events: Mapping[str, str] | None = None) -> str | None:
    """The class that one marker stands for: by `events`, or else by the names that are known."""
    if not events:
        return _standard_class(name) or _own_class(name)
    given = {marker_name(key): label for key, label in events.items()}
    return given.get(name) or {_plain(key): label for key, label in given.items()}.get(_plain(name))


def cue_name(label: str) -> str:
    """The marker that stands for a class."""
    return label if label in DEFAULT_CLASSES else _CUE_PREFIX + label
