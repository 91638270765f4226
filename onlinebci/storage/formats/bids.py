"""What BIDS adds to a recording file: a folder around it, and its events in a table beside it."""

import re
from pathlib import Path

from onlinebci.base.errors import InputError

_RECORDING = re.compile(r"(sub-.+)_eeg\.(?:vhdr|edf|bdf|set)")


def only_recording(folder: Path) -> Path:
    found = sorted(path for path in folder.glob("sub-*/**/*_eeg.*") if _RECORDING.fullmatch(path.name))
    if len(found) != 1:
        example = f", such as {found[0]}" if found else ""
        raise InputError(f"{folder} is a BIDS data set of {len(found)} EEG recordings. Give the file of one{example}.")
    return found[0]


def events_table(path: Path) -> Path | None:
    """A recording's table of events, if there is one. The file itself often has only their codes."""
    name = _RECORDING.fullmatch(path.name)
    table = path.with_name(f"{name[1]}_events.tsv") if name else None
    return table if table and table.is_file() else None
