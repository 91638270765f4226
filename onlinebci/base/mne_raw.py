"""Converting between a `Recording` and MNE's `Raw`."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import mne
import numpy as np

from onlinebci.base.assembly import assemble, check_sfreq, check_size
from onlinebci.base.eeg import Eeg, Marker, Timebase
from onlinebci.base.errors import InputError
from onlinebci.base.markers import annotations_of, pulses
from onlinebci.base.types import Progress, no_progress
from onlinebci.base.units import choose_scale, common_scale, is_eeg, is_trigger

SIMULATED_DESCRIPTION = "Simulated EEG, not recorded from a person"
_BLOCK_VALUES = 4_000_000


def to_raw(recording: Eeg) -> Any:
    info = mne.create_info(list(recording.ch_names), recording.sfreq, "eeg", verbose="error")
    if recording.simulated:
        info["description"] = SIMULATED_DESCRIPTION
    raw = mne.io.RawArray(np.multiply(recording.data, 1e-6, dtype=float), info, verbose="error")
    # Appended, because `set_annotations` would shorten a cue that runs past the end.
    if marks := annotations_of(recording):
        samples, lengths, texts = zip(*marks, strict=True)
        raw.annotations.append(np.divide(samples, recording.sfreq), np.divide(lengths, recording.sfreq), list(texts))
    return raw


def _from_fif_text(text: str) -> str:
    """FIF holds Latin-1, so MNE saves any other letter as `&#1074;`, and does not turn it back."""
    return re.sub(r"&#(\d{3,6});", lambda code: chr(int(code[1])), text)


def _markers(raw: Any, stims: list[int]) -> list[Marker]:
    sfreq, marks = float(raw.info["sfreq"]), raw.annotations
    # Onsets count from the start of the acquisition, of which a cropped file lacks `first_samp` samples.
    markers = [
        Marker(round(onset * sfreq) - int(raw.first_samp), round(np.nan_to_num(duration) * sfreq), _from_fif_text(text))
        for onset, duration, text in zip(marks.onset, marks.duration, marks.description, strict=True)
        if np.isfinite(onset) and not text.startswith("New Segment/")
    ]
    # Neuromag files hold the code on one channel, and each of its bits on another.
    summed = [row for row in stims if raw.ch_names[row] in ("STI101", "STI 014")]
    annotated = {(marker.sample, marker.text) for marker in markers}
    for row in summed[:1] or stims:
        levels = raw.get_data([row], verbose="error")[0]
        if 0 < np.abs(levels).max() < 0.1:
            levels *= 1e6  # codes that were stored as if they were microvolts
        if raw.ch_names[row] == "Status":
            levels = np.nan_to_num(levels) % 2**16  # BioSemi keeps the amplifier's state in the higher bits
        markers += [pulse for pulse in pulses(levels, sfreq) if (pulse.sample, pulse.text) not in annotated]
    return markers


def rate_of(signal: Any) -> float:
    """Of a `Raw` or `Epochs`, without the digits that storing it as float32 added."""
    return check_sfreq(float(f"{signal.info['sfreq']:.7g}"))


def eeg_rows(signal: Any) -> list[int]:
    kinds, names = signal.get_channel_types(), signal.ch_names
    if rows := [row for row, kind in enumerate(kinds) if kind == "eeg" and is_eeg(names[row])]:
        return rows
    raise InputError(f"It has no EEG channel, only: {', '.join(names[:20])}. Mark the EEG channels as EEG.")


def channel_notes(signal: Any, rows: Sequence[int], stims: Sequence[int]) -> list[str]:
    notes = []
    if others := [name for row, name in enumerate(signal.ch_names) if row not in {*rows, *stims}]:
        notes.append(f"Left out as not EEG: {', '.join(others[:12])}{' and more' if others[12:] else ''}.")
    if bads := [name for name in signal.info["bads"] if signal.ch_names.index(name) in rows]:
        notes.append(f"The file marks these channels as bad: {', '.join(bads)}. Leave them out with --channels.")
    return notes


def from_raw(
    raw: Any,
    unit: str | None = None,
    progress: Progress = no_progress,
    *,
    units: Sequence[tuple[float, float | None]] | None = None,
) -> Eeg:
    """The EEG channels and the markers of `raw`, with no cues yet.

    `units` has, for each channel, what MNE multiplied the file's numbers by, and the microvolts in their stated unit.
    """
    if not isinstance(raw, mne.io.BaseRaw):
        raise InputError(f"A continuous recording (an MNE Raw) is needed, not {type(raw).__name__}.")
    sfreq, kinds, rows = rate_of(raw), raw.get_channel_types(), eeg_rows(raw)
    count = int(raw.n_times)
    check_size(len(rows), count)
    applied, stated = zip(*(units[row] if units else (1.0, 1e6) for row in rows), strict=True)
    data = np.empty((len(rows), count), np.float32)
    common, relative = common_scale(stated)
    to_common = relative / applied
    step, notes, scale = max(1, _BLOCK_VALUES // len(kinds)), list[str](), 1.0
    for start in range(0, count, step):
        block = raw.get_data(rows, start, min(start + step, count), verbose="error") * to_common[:, None]
        if start == 0:
            scale, notes = choose_scale(block, common, unit)
        with np.errstate(over="ignore"):
            data[:, start : start + step] = block * scale
        progress(min(1.0, (start + step) / count))

    stims = [row for row, kind in enumerate(kinds) if kind == "stim" or is_trigger(raw.ch_names[row])]
    notes += channel_notes(raw, rows, stims)
    eeg = assemble(data, sfreq, [raw.ch_names[row] for row in rows], _markers(raw, stims), notes=notes)
    date = raw.info["meas_date"]
    timebase = Timebase(int(raw.first_samp), start_s=None if date is None else date.timestamp() + raw.first_time)
    return replace(eeg, simulated=eeg.simulated or raw.info["description"] == SIMULATED_DESCRIPTION, timebase=timebase)
