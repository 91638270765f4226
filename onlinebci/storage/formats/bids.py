"""What BIDS adds to a recording file: a folder around it, and its events in a table beside it."""

import csv
import io
import re
from dataclasses import replace
from pathlib import Path

from onlinebci.base.assembly import assemble
from onlinebci.base.eeg import Eeg, Marker
from onlinebci.base.errors import InputError
from onlinebci.base.markers import LOST
from onlinebci.base.text import read_text
from onlinebci.storage.formats.lines import number

_RECORDING = re.compile(r"(sub-.+)_eeg\.(?:vhdr|edf|bdf|set)")


def only_recording(folder: Path) -> Path:
    found = sorted(path for path in folder.glob("sub-*/**/*_eeg.*") if _RECORDING.fullmatch(path.name))
    if len(found) != 1:
        example = f", such as {found[0]}" if found else ""
        raise InputError(f"{folder} is a BIDS data set of {len(found)} EEG recordings. Give the file of one{example}.")
    return found[0]


def with_bids_events(recording: Eeg, path: Path) -> Eeg:
    """Take the markers from the table of events, if there is one: the file itself often has only their codes."""
    name = _RECORDING.fullmatch(path.name)
    table = path.with_name(f"{name[1]}_events.tsv") if name else None
    if table is None or not table.is_file():
        return recording
    markers = [Marker(*span, LOST) for span in recording.losses]
    for line, row in enumerate(csv.DictReader(io.StringIO(read_text(table)), delimiter="\t", restval=""), 2):
        onset, duration = number(row.get("onset", "no onset")), number(row.get("duration", ""))
        if onset is None or duration is None:
            raise InputError(f"Line {line} of {table.name} has no number as its onset or duration. Mend that line.")
        text = next((row[key] for key in ("trial_type", "value") if row.get(key, "") not in ("", "n/a")), "")
        if abs(onset) < 1e9:
            length = round(duration * recording.sfreq) if abs(duration) < 1e9 else 0
            markers.append(Marker(round(onset * recording.sfreq), length, re.sub(r"^'(?=[=+@-])", "", text)))
    notes = (*recording.notes, f"The markers come from {table.name}.")
    marked = assemble(recording.data, recording.sfreq, recording.ch_names, markers, notes=notes)
    return replace(marked, simulated=marked.simulated or recording.simulated)
