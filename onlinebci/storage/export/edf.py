"""Writing EDF+ and BDF+, whose samples are whole numbers of 16 and 24 bits in records of equal length."""

import math
from pathlib import Path
from typing import Any

import edfio
import numpy as np

from onlinebci.base.errors import InputError
from onlinebci.base.markers import SIMULATED, annotations_of
from onlinebci.base.recording import Marker, Recording
from onlinebci.storage.export.names import ascii_names
from onlinebci.storage.formats.edf import PADDING

_FINE_UV = 0.1  # a step this small adds less noise than an EEG amplifier does
_LABEL_CHARS = 16
_LARGEST_UV = 9_999_998  # what the header's eight characters hold


def _record(n_samples: int, sfreq: float) -> tuple[int, float]:
    """The samples and seconds of a record: the length that keeps the rate best, and then needs least padding."""

    def cost(option: tuple[int, float]) -> tuple[float, int, float]:
        samples, seconds = option
        return abs(samples / seconds - sfreq), -n_samples % samples, abs(math.log(seconds))

    # Only binary fractions add up without rounding, and strict readers refuse records whose starts are a hair off.
    return min(((max(1, round(sfreq * k / 64)), k / 64) for k in range(8, 640)), key=cost)


def write_edf(recording: Recording, path: Path, *, bdf: bool) -> list[str]:
    """Each channel gets its own range, so that an offset costs no precision; only drift and artefacts do."""
    signal_type: Any = edfio.BdfSignal if bdf else edfio.EdfSignal
    file_type: Any = edfio.Bdf if bdf else edfio.Edf
    count, notes = recording.n_samples, []
    size, seconds = _record(count, recording.sfreq)
    sfreq, padding = size / seconds, -count % size
    if abs(sfreq / recording.sfreq - 1) > 1e-9:
        notes.append(f"The header cannot hold a rate of {recording.sfreq:.10g} Hz, and says {sfreq:.10g} Hz.")
    markers = annotations_of(recording)
    if padding:
        markers.append(Marker(count, padding, PADDING))
        notes.append(f"The last sample is repeated ({padding}x) to fill the last record, and marked {PADDING}.")
    labels, renamed = ascii_names(recording.ch_names, _LABEL_CHARS)
    notes += renamed

    signals, coarse = [], {}
    for label, values in zip(labels, recording.data, strict=True):
        low, high = math.floor(values.min()), math.ceil(values.max())
        if max(-low, high) > _LARGEST_UV:
            raise InputError(f"Channel {label} reaches 10 V, which no EEG does. Check --unit, or export to FIF.")
        high = max(high, low + 1)
        padded = np.pad(values.astype(float), (0, padding), "edge")
        signals.append(signal_type(padded, sfreq, label=label, physical_dimension="uV", physical_range=(low, high)))
        if (step := (high - low) / (2 ** (24 if bdf else 16) - 1)) > _FINE_UV:
            coarse[label] = step
    if coarse:
        notes.append(
            f"The drift or swing of {', '.join(coarse)} is too wide for {24 if bdf else 16} bits: the steps are up "
            f"to {max(coarse.values()):.2g} uV. Export to {'FIF' if bdf else 'BDF or FIF'} to keep every detail."
        )
    # To a microsecond, so that an onset is a short number and still names its sample.
    annotations = [
        edfio.EdfAnnotation(round(sample / sfreq, 6), round(length / sfreq, 6) or None, text)
        for sample, length, text in markers
    ]
    about = edfio.Recording(equipment_code="onlinebci", additional=[SIMULATED] * recording.simulated)
    file_type(signals, recording=about, data_record_duration=seconds, annotations=annotations).write(path)
    return notes
