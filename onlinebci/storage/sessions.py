"""Reading a session folder, whole or as a crash left it. docs/sessions.md describes the format."""

import configparser
import json
import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from onlinebci.base import montage
from onlinebci.base.errors import InputError
from onlinebci.base.files import patiently
from onlinebci.base.recording import Cue, Marker, Recording, Span, spans_of
from onlinebci.base.types import Json

VERSION = 2
HEADER_FILE, DATA_FILE, MARKER_FILE = "eeg.vhdr", "eeg.eeg", "eeg.vmrk"
SUMMARY_FILE, EVENTS_FILE, MODEL_FILE = "session.json", "events.jsonl", "model.json"

# BrainVision markers have a type and a description. MNE leaves whatever starts with "Bad" out of its epochs.
CUE_TYPE, OUTSIDE_TYPE = "Stimulus", "Response"
RELAX, BREAK = ("Comment", "relax"), ("Comment", "break")
LOST, VOID = ("Bad Interval", "lost"), ("Bad Interval", "void")
HOLD, RELEASE, DELAY = ("Comment", "paused"), ("Comment", "resumed"), ("Comment", "delay")
COMMA = r"\1"

_MARKER = re.compile(r"^Mk\d+=([^,]*),([^,]*),(\d{1,12}),(\d{1,12}),0\r?\n", re.MULTILINE)


def escape(text: str) -> str:
    r"""BrainVision writes a comma as \1, so a backslash that could be mistaken for such a code becomes \0."""
    return re.sub(r"\\(?=[01])", r"\\0", text).replace(",", COMMA)


def _unescape(text: str, version: int) -> str:
    if version == 1:
        return text.replace(COMMA, ",")
    return re.sub(r"\\([01])", lambda code: "," if code[1] == "1" else "\\", text)


def is_session(path: Path) -> bool:
    return (path / HEADER_FILE).is_file() and ((path / SUMMARY_FILE).is_file() or (path / EVENTS_FILE).is_file())


def read_summary(folder: Path) -> Json:
    """session.json, or nothing where it is missing or damaged: the signal and cues do not depend on it."""
    try:
        summary = json.loads(patiently((folder / SUMMARY_FILE).read_bytes))
    except (OSError, ValueError):
        return {}
    if not isinstance(summary, dict) or not isinstance(summary.get("version"), int):
        return {}
    if summary["version"] > VERSION:
        raise InputError(f"{folder} was recorded by a newer onlinebci. Upgrade onlinebci to open it.")
    return summary


def read_session(folder: Path) -> Recording:
    summary = read_summary(folder)
    version = summary.get("version", VERSION)
    notes = [] if summary else [f"{SUMMARY_FILE} is missing or damaged, so the session's settings are unknown."]
    if summary.get("status") == "running":
        notes.append("This session is still running, or was cut off. All that reached the disk is here.")
    try:
        sfreq, ch_names = _read_header(folder / HEADER_FILE, version)
        values = patiently(np.fromfile, folder / DATA_FILE, "<f4")
        marker_text = patiently((folder / MARKER_FILE).read_text, "utf-8", "replace")
    except OSError as error:
        raise InputError(f"Cannot read {error.filename}: {error.strerror}. Copy the whole session folder.") from error
    n_samples = len(values) // len(ch_names)
    if n_samples == 0:
        raise InputError(f"{folder} holds no samples: that session ended before any arrived. Choose another.")
    data = np.ascontiguousarray(values[: n_samples * len(ch_names)].reshape(n_samples, -1).T)
    if not np.isfinite(data).all():
        raise InputError(f"{folder / DATA_FILE} is damaged: it holds values that are not numbers. Restore a copy.")
    timeline = _Timeline(n_samples)
    for kind, text, position, size in _MARKER.findall(marker_text):
        timeline.add((kind, _unescape(text, version)), max(0, int(position) - 1), int(size))
    timeline.end_rest(n_samples)
    lost = np.zeros(n_samples, dtype=bool)
    for sample, length in timeline.losses:
        lost[sample : sample + length] = True
    full_scale_uv, inputs = summary.get("full_scale_uv"), summary.get("inputs")
    wired = isinstance(inputs, list) and len(inputs) == len(ch_names) and all(type(i) is int and i > 0 for i in inputs)
    if summary:
        summary |= {"holds": timeline.holds, "delays": timeline.delays}
    return Recording(
        data,
        sfreq,
        ch_names,
        cues=tuple(cue for cue in timeline.cues if cue.sample < n_samples),
        markers=tuple(sorted(m for m in (*timeline.others, *map(Marker._make, timeline.cues)) if m.sample < n_samples)),
        losses=spans_of(lost),
        rests=tuple(timeline.rests),
        named=ch_names != montage.numbered(len(ch_names)),
        simulated=bool(summary.get("simulated")),
        full_scale_uv=full_scale_uv if isinstance(full_scale_uv, int | float) else None,
        inputs=tuple(summary["inputs"]) if wired else None,
        notes=tuple(notes),
        path=folder,
        session=summary,
    )


def _read_header(path: Path, version: int) -> tuple[float, tuple[str, ...]]:
    parser = configparser.ConfigParser(interpolation=None)
    try:
        parser.read_string(patiently(path.read_text, "utf-8").partition("\n")[2].partition("\n[Comment]")[0])
        sfreq = round(1e6 / parser.getfloat("Common Infos", "SamplingInterval"), 9)
        names = tuple(_unescape(line.split(",")[0], version) for line in parser["Channel Infos"].values())
        if not (names and sfreq > 0 and len(names) == parser.getint("Common Infos", "NumberOfChannels")):
            raise ValueError(names)
    except (configparser.Error, KeyError, ValueError, ZeroDivisionError) as error:
        raise InputError(f"{path} is damaged. Put in its place that of a session with the same channels.") from error
    return sfreq, names


@dataclass
class _Timeline:
    """Markers are only ever appended, so a later one says that a cue ended early or was withdrawn."""

    n_samples: int
    cues: list[Cue] = field(default_factory=list)
    rests: list[Span] = field(default_factory=list)
    losses: list[Span] = field(default_factory=list)
    others: list[Marker] = field(default_factory=list)
    holds: list[list[int]] = field(default_factory=list)
    """The first sample of each pause or broken link, and the one after its last."""
    delays: list[Span] = field(default_factory=list)
    """Each `go` of choosing that came while the signal lagged, or cue whose marker came late, and by how much."""
    resting_since: int | None = None
    held: bool = False

    def add(self, marker: tuple[str, str], sample: int, length: int) -> None:
        if marker[0] == CUE_TYPE:
            self.end_rest(sample)
            self.cues.append(Cue(sample, length, marker[1]))
        elif marker == LOST:
            self.losses.append(Span(sample, length))
        elif marker in (HOLD, RELEASE):
            if marker == HOLD and not self.held:
                self.holds.append([sample, self.n_samples])
            elif marker == RELEASE and self.held:
                self.holds[-1][1] = sample
            self.held = marker == HOLD
        elif marker == DELAY:
            self.delays.append(Span(sample, length))
        elif marker == VOID:
            self.cues = [cue for cue in self.cues if cue.sample != sample]
            self.others.append(Marker(sample, length, marker[1]))
        elif marker in (RELAX, BREAK):
            self.end_rest(sample)
            self.resting_since = sample if marker == RELAX else None
            if self.cues and 0 < (shown := sample - self.cues[-1].sample) < self.cues[-1].length:
                self.cues[-1] = self.cues[-1]._replace(length=shown)
        elif marker[1]:
            self.others.append(Marker(sample, length, marker[1]))

    def end_rest(self, sample: int) -> None:
        end = min(sample, self.n_samples)
        if self.resting_since is not None and end > self.resting_since:
            self.rests.append(Span(self.resting_since, end - self.resting_since))
        self.resting_since = None
