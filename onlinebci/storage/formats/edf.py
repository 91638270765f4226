"""EDF and BDF. MNE decodes them; the header is checked here first, because MNE reads past faults that change values."""

import math
import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import edfio
import mne
import numpy as np

from onlinebci.base.assembly import assemble, check_sfreq, check_size
from onlinebci.base.eeg import Eeg, Marker
from onlinebci.base.errors import InputError
from onlinebci.base.markers import SIMULATED
from onlinebci.base.mne_raw import from_raw
from onlinebci.base.types import Ints, Progress
from onlinebci.base.units import is_eeg, is_trigger, microvolts_in
from onlinebci.storage.formats import timing

PADDING = "BAD_padding"
"""Marks the samples that only fill the last record of an exported file."""
_ANNOTATIONS = ("EDF Annotations", "BDF Annotations")
_FIELD_BYTES = {
    "label": 16,
    "sensor": 80,
    "unit": 8,
    "low": 8,
    "high": 8,
    "min": 8,
    "max": 8,
    "filter": 80,
    "samples": 8,
}
_MNE_SCALES = {"uV": 1e-6, "\xb5V": 1e-6, "\x83\xcaV": 1e-6, "mV": 1e-3}  # any other unit it leaves unscaled
_DAMAGED = "Export it again from the program that recorded it."


@dataclass(frozen=True)
class _Header:
    main: str
    signals: list[dict[str, str]]
    samples: list[int]
    """Of each signal, in one record."""
    sample_bytes: int
    record_s: float
    claimed_records: int
    records: int


def _number(text: str) -> float:
    try:
        return float(text.split("\x00")[0].replace(",", "."))
    except ValueError:
        return math.nan


def _read_header(path: Path) -> _Header:
    with path.open("rb") as file:
        main = file.read(256).decode("latin-1")
        claimed, record_s, count = _number(main[236:244]), _number(main[244:252]), _number(main[252:256])
        labels = [file.read(16).strip().decode("latin-1") for _ in range(int(count) if 1 <= count <= 8 else 0)]
        if labels and set(labels) <= set(_ANNOTATIONS):
            raise InputError(
                "It is an EDF+ file of annotations alone, such as a hypnogram, and holds no signal. Give the recording "
                "that it belongs to. To use these as its markers, save them as a table, and give that to --events-file."
            )
        file.seek(256)
        if not (count >= 1 and record_s > 0 and math.isfinite(claimed + record_s + count)):
            raise InputError(f"Its header lacks the number of signals, or the number or length of records. {_DAMAGED}")
        check_size(int(count), 0)
        signals: list[dict[str, str]] = [{} for _ in range(int(count))]
        for name, size in _FIELD_BYTES.items():
            for signal in signals:
                signal[name] = file.read(size).strip().decode("latin-1")
    samples = [_number(signal["samples"]) for signal in signals]
    if not all(1 <= n < math.inf for n in samples) or _number(main[184:192]) != 256 * (count + 1):
        raise InputError(f"Its header is cut short, or does not fit its {count:g} signals. {_DAMAGED}")
    check_size(len(signals), max(claimed, 1) * sum(samples) / len(signals))
    sample_bytes = 3 if main[0] == "\xff" else 2
    records = int((path.stat().st_size - 256 * (count + 1)) // (sum(samples) * sample_bytes))
    if records < 1:
        raise InputError(f"It ends before its first record of samples. {_DAMAGED}")
    check_size(len(signals), records * sum(samples) / len(signals))
    return _Header(main, signals, [int(n) for n in samples], sample_bytes, record_s, int(claimed), records)


def _microvolts(unit: str) -> float | None:
    return 1.0 if unit in ("\x83\xcaV", "\xc2\xb5V", "\xce\xbcV") else microvolts_in(unit)


def _left_out(header: _Header) -> list[str]:
    """The signals that are not EEG at the EEG's rate. With them in, MNE would resample the others."""
    eeg = [i for i, s in enumerate(header.signals) if is_eeg(s["label"]) and s["label"] not in _ANNOTATIONS]
    eeg = [i for i in eeg if _microvolts(header.signals[i]["unit"])] or eeg
    if not eeg:
        raise InputError(f"It has no EEG signal, only: {', '.join(s['label'] for s in header.signals[:20])}.")
    rates = [header.samples[i] for i in eeg]
    usual = max(rates, key=lambda samples: (rates.count(samples), samples))
    check_sfreq(usual / header.record_s)
    for signal in (header.signals[i] for i in eeg):
        for what, keys in (("physical", ("low", "high")), ("digital", ("min", "max"))):
            low, high = (_number(signal[key]) for key in keys)
            if not math.isfinite(high - low) or low == high:
                raise InputError(
                    f"Its header is damaged: the {what} range of {signal['label']} is {signal[keys[0]]!r} to "
                    f"{signal[keys[1]]!r}, which {'is empty' if low == high else 'are not numbers'}, "
                    f"so the samples cannot be turned into microvolts. {_DAMAGED}"
                )
    return [
        signal["label"]
        for i, signal in enumerate(header.signals)
        if signal["label"] not in _ANNOTATIONS
        and not (i in eeg and header.samples[i] == usual)
        and not (is_trigger(signal["label"]) and header.samples[i] <= usual)
    ]


def _missing_between_records(path: Path, header: _Header, sfreq: float) -> Ints:
    """The samples that a discontinuous file (EDF+D) skips before each record."""
    at = next((i for i, signal in enumerate(header.signals) if signal["label"] in _ANNOTATIONS), None)
    if at is None or header.main[195:197] != "+D":
        return np.zeros(header.records, dtype=np.int64)
    onsets = []
    with path.open("rb") as file:
        for record in range(header.records):
            before = record * sum(header.samples) + sum(header.samples[:at])
            file.seek(256 * (len(header.signals) + 1) + before * header.sample_bytes)
            if (onset := re.match(rb"[+-][\d.]+", file.read(24))) is None:
                raise InputError(f"Record {record + 1} does not say when it starts. {_DAMAGED}")
            onsets.append(float(onset[0]))
    gaps_s = np.diff(onsets, prepend=onsets[0] - header.record_s) - header.record_s
    return np.asarray(np.rint(gaps_s * sfreq).clip(0, 1e12), dtype=np.int64)


def _with_gaps(recording: Eeg, path: Path, header: _Header, skipped: Ints) -> Eeg:
    """Put the gaps back, which MNE closes without moving the annotations."""
    missing = np.zeros(recording.n_samples, dtype=np.int64)
    missing[:: recording.n_samples // header.records] = skipped
    shortened, notes = timing.shorten_gaps(missing, recording.sfreq)
    true_places, places = timing.places_of(missing), timing.places_of(shortened)
    markers = [marker._replace(sample=int(places[marker.sample])) for marker in recording.markers]
    for onset, duration, text in (edfio.read_bdf if header.sample_bytes == 3 else edfio.read_edf)(path).annotations:
        sample = np.interp(onset * recording.sfreq, true_places, places, left=-1, right=-1)
        markers.append(Marker(round(sample), round((duration or 0) * recording.sfreq), text))
    said = (*recording.notes, *notes)
    return assemble(recording.data, recording.sfreq, recording.ch_names, markers, places=places, notes=said)


def _open(path: Path, header: _Header, exclude: list[str], encoding: str = "utf8") -> Any:
    suffix, read = (".bdf", mne.io.read_raw_bdf) if header.sample_bytes == 3 else (".edf", mne.io.read_raw_edf)
    try:
        if path.suffix.lower() == suffix:
            return read(path, exclude=exclude, encoding=encoding, verbose="error")
        with path.open("rb") as file:
            return read(file, exclude=exclude, encoding=encoding, preload=True, verbose="error")
    except Exception as error:
        if encoding == "utf8" and isinstance(error.__cause__, UnicodeDecodeError):
            return _open(path, header, exclude, "latin1")
        raise


def read_edf(path: Path, unit: str | None, progress: Progress) -> Eeg:
    header = _read_header(path)
    exclude = _left_out(header)
    raw = _open(path, header, exclude)
    kept = [signal for signal in header.signals if signal["label"] not in (*exclude, *_ANNOTATIONS)]
    skipped = _missing_between_records(path, header, raw.info["sfreq"])
    if skipped.any():
        raw.set_annotations(None)
    for onset, text in zip(raw.annotations.onset, raw.annotations.description, strict=True):
        if text == PADDING and round(onset * raw.info["sfreq"]) > 1:
            raw.annotations.delete(np.flatnonzero(raw.annotations.description == PADDING))
            raw.crop(tmax=onset - 1 / raw.info["sfreq"], verbose="error")
            break
    units = [(_MNE_SCALES.get(signal["unit"], 1.0), _microvolts(signal["unit"])) for signal in kept]
    recording = from_raw(raw, unit, progress, units=units)
    if skipped.any():
        recording = _with_gaps(recording, path, header, skipped)
    notes = [f"Left out as not EEG, or as sampled at another rate: {', '.join(exclude[:12])}."] if exclude else []
    if header.claimed_records > 0 and header.claimed_records != header.records:
        notes.append(
            f"The header says {header.claimed_records} records, but the file holds {header.records}, which were read."
        )
    simulated = recording.simulated or SIMULATED in header.main[88:168].split()
    return replace(recording, notes=(*recording.notes, *notes), simulated=simulated)
