"""XDF, as LabRecorder writes it: one EEG stream, and markers from the others."""

import io
import logging
import math
import mmap
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO, Any

import numpy as np
import pyxdf
from scipy.ndimage import uniform_filter1d

from onlinebci.base import montage
from onlinebci.base.assembly import assemble, check_sfreq, check_size
from onlinebci.base.counters import counting
from onlinebci.base.eeg import Eeg, Marker, Timebase
from onlinebci.base.errors import Cancelled, InputError
from onlinebci.base.markers import LOST, SIMULATED, UNPLACED, pulses
from onlinebci.base.types import Floats, Ints, Progress
from onlinebci.base.units import choose_scale, common_scale, is_eeg, is_trigger, microvolts_in
from onlinebci.storage.formats import stamps as clock
from onlinebci.storage.formats import timing
from onlinebci.storage.formats.given import Given

_HEADER, _SAMPLES = 2, 3
_BOUNDARY = bytes.fromhex("43a546dccbf5410fb30ed5467383cbe4")
_POWERS_OF_TEN = {"0": 1e6, "-3": 1e3, "-6": 1.0}
_SLOWEST_EEG_HZ = 50
_SEEN_S = 10
_OTHER_CLOCK_S = 600


def _length(file: mmap.mmap, at: int) -> tuple[int, int]:
    """A variable-length number and where it ends; -1 if there is none."""
    size = file[at] if at < len(file) else 0
    return int.from_bytes(file[at + 1 : at + 1 + size], "little") if size in (1, 4, 8) else -1, at + 1 + size


def _sound_content(path: Path) -> tuple[io.BytesIO | None, list[str]]:
    """Check every size that the file claims, since pyxdf allocates first; return its whole chunks if some are not."""
    channels: dict[bytes, int] = {}
    with path.open("rb") as handle, mmap.mmap(handle.fileno(), 0, access=mmap.ACCESS_READ) as file:
        parts, since, at, values = [], 0, 4, 0
        while at < len(file):
            length, start = _length(file, at)
            tag, stream = int.from_bytes(file[start : start + 2], "little"), file[start + 2 : start + 6]
            sound = 2 <= length <= len(file) - start
            if sound and tag == _HEADER:
                stated = re.search(rb"<channel_count>\s*(\d{1,18})\s*<", file[start : start + length])
                channels[stream] = int(stated[1]) if stated else 0
                check_size(channels[stream], 0)
            elif sound and tag == _SAMPLES:
                samples = _length(file, start + 6)[0]
                sound = stream in channels and 0 <= samples * (channels[stream] + 1) <= length
                values += samples * channels[stream] if sound else 0
                check_size(1, values)
            if sound:
                at = start + length
            else:
                parts.append(file[since:at])
                boundary = file.find(_BOUNDARY, at)
                since = at = len(file) if boundary < 0 else boundary + len(_BOUNDARY)
        if not parts:
            return None, []
        content = b"".join([*parts, file[since:]])
        share = 1 - len(content) / len(file)
    if share > 0.9:
        raise InputError("Nearly all of it is damaged: its parts claim sizes that cannot be. Get an undamaged copy.")
    return io.BytesIO(content), [f"The file is cut short or damaged; {share:.1%} of it could not be read."]


def _text(node: Any, *keys: str) -> str:
    for key in keys:
        node = (node.get(key) or [None])[0] if isinstance(node, dict) else None
    return node.strip() if isinstance(node, str) else ""


@dataclass(frozen=True)
class _Stream:
    info: Any
    stamps: Floats
    values: Any
    """(samples, channels): an array, or lists of text."""

    @property
    def name(self) -> str:
        return _text(self.info, "name")

    @property
    def kind(self) -> str:
        return _text(self.info, "type").casefold()

    @property
    def sfreq(self) -> float:
        return float(_text(self.info, "nominal_srate") or 0)

    def channels(self, key: str) -> list[str]:
        count = len(self.values[0])
        try:
            described = self.info["desc"][0]["channels"][0]["channel"]
        except (TypeError, LookupError):
            described = []
        return [_text(channel, key) for channel in described] if len(described) == count else [""] * count

    def eeg_rows(self) -> list[int]:
        pairs = enumerate(zip(self.channels("label"), self.channels("type"), strict=True))
        return [row for row, (label, kind) in pairs if is_eeg(label) and is_eeg(kind)]

    def holds_markers(self) -> bool:
        if isinstance(self.values, list) or is_trigger(self.kind):
            return True
        # The OpenBCI GUI sends its markers as one more "EEG" stream, of zeros between them.
        mostly_zero = int(np.count_nonzero(self.values)) < len(self.values) / 10
        sparse = len(self.stamps) < _SLOWEST_EEG_HZ * float(np.ptp(self.stamps))
        codes = self.sfreq == 0 and (self.kind != "eeg" or sparse) and not np.any(self.values % 1)
        return len(self.values[0]) == 1 and (mostly_zero or codes) and self.kind != "control"

    def holds_eeg(self) -> bool:
        if self.holds_markers() or not self.eeg_rows():
            return False
        vague = self.kind in ("", "signal", "data", "raw") and self.sfreq >= _SLOWEST_EEG_HZ and is_eeg(self.name)
        return vague or re.search("eeg|exg", self.kind) is not None or "eeg" in self.name.casefold()


def _eeg_stream(streams: list[_Stream], channels: Sequence[str] | None) -> tuple[_Stream, list[str]]:
    candidates = [stream for stream in streams if stream.holds_eeg()]
    if not candidates:
        found = ", ".join(f"{stream.name} (type {stream.kind or 'none'})" for stream in streams[:10]) or "none"
        raise InputError(f"It has no EEG stream. The streams with samples are: {found}. Record the EEG stream too.")

    def rank(stream: _Stream) -> tuple[bool, bool, float, float]:
        has_all = bool(channels) and {*map(montage.key, channels or ())} <= {
            *map(montage.key, stream.channels("label"))
        }
        # Of a raw and a filtered copy, the raw one has the offsets.
        offset = float(np.nan_to_num(np.abs(np.median(stream.values[:1000], axis=0)).max()))
        return has_all, stream.kind == "eeg", round(np.log2(len(stream.stamps))), offset

    best = max(candidates, key=rank)
    others = ", ".join(stream.name for stream in candidates if stream is not best)
    note = f"Stream {best.name} was read, not {others}. To read another, name its channels with --channels."
    return best, [note] if others else []


def _rate(stated: float, measured: float, given: float | None) -> tuple[float, list[str]]:
    if given is not None or not measured or abs(measured - stated) <= 0.02 * stated:
        return given or stated, []
    sfreq = stated if abs(measured - stated) <= 0.1 * stated else measured
    return sfreq, [
        f"The stream states {stated:g} Hz, but its time stamps show {measured:g} Hz, so samples may be missing "
        f"unmarked. It was read at {sfreq:g} Hz; set another rate with --sfreq."
    ]


def _evened(stamps: Floats, missing: Ints, sfreq: float) -> Floats:
    """The stamps without their jitter, each unbroken stretch apart."""
    stretches = []
    for part in np.split(stamps, np.flatnonzero(missing)):
        line = np.linspace(part[0], part[-1], len(part))
        stretches.append(line + uniform_filter1d(part - line, 2 * round(sfreq) + 1))
    return np.maximum.accumulate(np.concatenate(stretches))


def _stream_markers(stream: _Stream) -> list[tuple[float, float, str]]:
    """Time, duration and text."""
    if isinstance(stream.values, list) or stream.sfreq == 0:
        return [(stamp, 0, str(row[0])) for stamp, row in zip(stream.stamps, stream.values, strict=True) if len(row)]
    found = pulses(stream.values[:, 0], stream.sfreq)
    return [(stream.stamps[row], length / stream.sfreq, text) for row, length, text in found]


def _load(file: IO[bytes], progress: Progress) -> Any:
    size = file.seek(0, io.SEEK_END)
    file.seek(0)
    stops: list[Cancelled] = []

    def report(values: Any, stamps: Any, header: Any, _: int) -> tuple[Any, Any, Any]:
        # pyxdf takes any exception for damage and reads on, so a stop has to wind the file to its end.
        try:
            progress(file.tell() / size)
        except Cancelled as stop:
            stops.append(stop)
            file.seek(size)
        return values, stamps, header

    logging.getLogger("pyxdf").setLevel(logging.CRITICAL)
    streams, _ = pyxdf.load_xdf(file, dejitter_timestamps=False, on_chunk=report)
    if stops:
        raise stops[0]
    return streams


def read_xdf(path: Path, given: Given, progress: Progress) -> Eeg:
    content, notes = _sound_content(path)
    with content or path.open("rb") as file:
        loaded = _load(file, progress)
    streams = [_Stream(s["info"], s["time_stamps"], s["time_series"]) for s in loaded if len(s["time_stamps"])]
    eeg, choice_notes = _eeg_stream(streams, given.channels)

    seconds, stamp_notes = clock.tidy(eeg.stamps, 1.0)
    missing: Ints = np.zeros(len(eeg.stamps), dtype=np.int64)
    measured = 0.0
    if seconds is not None:
        missing, rate = clock.missing_by_stamps(seconds)
        measured = rate.nominal if len(rate.possible()) == 1 or not eeg.sfreq else 0.0
    sfreq, rate_notes = _rate(eeg.sfreq, measured, given.sfreq)
    missing, gap_notes = timing.shorten_gaps(missing, check_sfreq(sfreq))
    places, times = timing.places_of(missing), _evened(eeg.stamps, missing, sfreq)

    events = [event for stream in streams if stream.holds_markers() for event in _stream_markers(stream)]
    moments = np.nan_to_num([event[0] for event in events])
    if events and (apart_s := np.abs(moments - moments.clip(times[0], times[-1])).min()) > _OTHER_CLOCK_S:
        notes.append(
            f"{UNPLACED} they are on another clock than the EEG, {apart_s:,.0f} s apart. "
            "Have each sender stamp with LSL's local_clock()."
        )
        events, moments = [], moments[:0]
    samples = np.interp(moments, times, places) + (moments - moments.clip(times[0], times[-1])).clip(-9, 9) * sfreq
    markers = [Marker(round(at), round(event[1] * sfreq), event[2]) for at, event in zip(samples, events, strict=True)]
    # Our own LSL output tells of bridged samples and of a simulated person.
    markers = [Marker(m.sample, int(m.text[5:]), LOST) if re.fullmatch(r"lost/\d{1,9}", m.text) else m for m in markers]
    markers += [Marker(0, 0, SIMULATED)] * (_text(eeg.info, "desc", "acquisition", "simulated") == "true")
    labels, rows = eeg.channels("label"), eeg.eeg_rows()
    if not any(labels) and (counters := counting(eeg.values[: _SEEN_S * math.ceil(sfreq)].T, sfreq)).sum() < len(rows):
        rows = [row for row in rows if not counters[row]]
    for row, (label, kind) in enumerate(zip(labels, eeg.channels("type"), strict=True)):
        if is_trigger(label) or is_trigger(kind):
            markers += [pulse._replace(sample=int(places[pulse.sample])) for pulse in pulses(eeg.values[:, row], sfreq)]
        elif row not in rows:
            notes.append(f"Left out as not EEG: {label or row + 1}.")

    units = eeg.channels("unit")
    stated, relative = common_scale([_POWERS_OF_TEN.get(units[row]) or microvolts_in(units[row]) for row in rows])
    data = eeg.values.T[rows].astype(np.float32)
    scale, unit_notes = choose_scale(data, stated, given.unit)
    data *= (relative * scale)[:, None]
    notes += [*choice_notes, *stamp_notes, *rate_notes, *gap_notes, *unit_notes]
    found = assemble(data, sfreq, [labels[row] for row in rows], markers, places=places, notes=notes)
    return replace(found, timebase=Timebase(0, places, times))
