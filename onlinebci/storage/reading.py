"""Opening a recording of any kind, recognised by its content."""

import os
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from onlinebci.base.assembly import check_sfreq
from onlinebci.base.eeg import Eeg, Timebase
from onlinebci.base.errors import InputError, OnlineBCIError
from onlinebci.base.markers import check_cue_seconds, cue_advice, list_markers, no_markers, with_cue_seconds, with_cues
from onlinebci.base.recording import Recording
from onlinebci.base.text import printable
from onlinebci.base.types import Progress, no_progress
from onlinebci.base.units import check_unit
from onlinebci.storage.formats import bids
from onlinebci.storage.formats.events import with_events_file
from onlinebci.storage.formats.given import Given
from onlinebci.storage.formats.kinds import REFUSALS, kind_of
from onlinebci.storage.formats.packed import MAX_FILE_BYTES, PACKED, unpacked
from onlinebci.storage.formats.tables.reader import read_table
from onlinebci.storage.sessions import DATA_FILE, HEADER_FILE, MARKER_FILE, SUMMARY_FILE, is_session, read_session

_UNPACKING = 0.3  # its share of the time that a compressed file takes


def _read_kind(kind: str, path: Path, given: Given, progress: Progress) -> Eeg:
    """MNE, SciPy and pyxdf take a second to load, which a text file need not wait for."""
    if kind in REFUSALS:
        raise InputError(REFUSALS[kind])
    if path.stat().st_size > MAX_FILE_BYTES:
        raise InputError(f"It is larger than the limit of {MAX_FILE_BYTES // 10**9} GB. Split it.")
    if kind == "text":
        return read_table(path, given, progress)
    if kind in PACKED:
        with unpacked(path, kind, lambda share: progress(share * _UNPACKING)) as inner:
            kind = kind_of(inner)
            kind = "archive" if kind in PACKED else kind
            return _read_kind(kind, inner, given, lambda share: progress(_UNPACKING + share * (1 - _UNPACKING)))
    if kind in ("NumPy", "npz", "MATLAB"):
        from onlinebci.storage.formats.arrays import matlab_files, numpy_files, reader

        if kind == "MATLAB":
            return reader.read_variables(matlab_files.load_matlab(path), given, matlab=True)
        return reader.read_variables(numpy_files.load_numpy(path, archive=kind == "npz"), given, matlab=False)
    if kind == "XDF":
        from onlinebci.storage.formats.xdf import read_xdf

        return read_xdf(path, given, progress)
    from onlinebci.storage.formats import edf, others

    readers = {"EDF": edf.read_edf, "BDF": edf.read_edf, "GDF": others.read_gdf, "FIF": others.read_fif}
    readers |= {"BrainVision": others.read_brainvision, "SET": others.read_eeglab}
    return readers.get(kind, others.read_by_suffix)(path, given.unit, progress)


def _read_file(path: Path, given: Given, progress: Progress) -> Eeg:
    kind = kind_of(path)
    try:
        eeg = _read_kind(kind, path, given, progress)
        return replace(eeg, notes=tuple(map(printable, eeg.notes)))
    except InputError as error:
        raise type(error)(f"Cannot read {path}. {printable(str(error))}") from error
    except OnlineBCIError:
        raise
    except MemoryError:
        raise InputError(f"There is too little memory for {path}. Close other programs, or split the file.") from None
    except Exception as error:
        # The libraries meet a damaged file with any exception at all. The text reader is ours, and has no such excuse.
        if kind == "text" and not isinstance(error, OSError):
            raise
        cause = printable(str(error))[:200].rstrip(".") or type(error).__name__
        raise InputError(
            f"Cannot read {path} as {kind}: {cause}. It may be damaged; copy or export it again."
        ) from error


def _expanded(path: str | Path) -> Path:
    return Path(os.path.expanduser(path))  # noqa: PTH111 - Path.expanduser raises for a name such as ~draft.csv


def _session_folder(path: Path) -> Path | None:
    if path.name in (HEADER_FILE, DATA_FILE, MARKER_FILE, SUMMARY_FILE) and is_session(path.parent):
        return path.parent
    return path if any((path / name).is_file() for name in (HEADER_FILE, SUMMARY_FILE)) else None


def _main_file(path: Path) -> Path:
    """The file to open, where `path` is a data set's folder or one of BrainVision's three files."""
    if (path / "dataset_description.json").is_file():
        return bids.only_recording(path)
    if path.is_dir() and path.suffix != ".mff":
        inside = sorted(entry for entry in path.iterdir() if not entry.name.startswith("."))
        example = f", such as {inside[-1]}" if inside else ""
        raise InputError(f"{path} is a folder, but no session. Give a session's folder or a recording file{example}.")
    is_part = path.suffix in (".eeg", ".vmrk", ".dat") and path.is_file() and path.with_suffix(".vhdr").is_file()
    return path.with_suffix(".vhdr") if is_part else path


def read_recording(
    path: str | Path,
    channels: Sequence[str] | None = None,
    events: Mapping[str, str] | None = None,
    *,
    sfreq: float | None = None,
    unit: str | None = None,
    cue_seconds: float | None = None,
    events_file: str | Path | None = None,
    columns: str | None = None,
    progress: Progress = no_progress,
) -> Recording:
    """Read a session folder or a recording file.

    `channels` picks from channels that have names, and otherwise names them in order. `events` maps markers to
    classes. `sfreq` (Hz) and `unit` (uV, mV, V or gain24) are for files that do not state theirs. `cue_seconds` sets
    every cue's length. `events_file` is a table whose markers replace the recording's own. `columns`, such as
    `"1=time,2-9=eeg"`, corrects what a table's columns are taken for.
    """
    path, channels = _expanded(path), channels.split(",") if isinstance(channels, str) else channels
    if sfreq is not None:
        check_sfreq(sfreq)
    if unit is not None:
        check_unit(unit)
    if cue_seconds is not None:
        check_cue_seconds(cue_seconds)
    try:
        folder = _session_folder(path)
        file = path if folder else _main_file(path)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path and its permissions.") from error
    table = _expanded(events_file) if events_file else None if folder else bids.events_table(file)
    with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
        if folder is not None:
            recording = read_session(folder)
        else:
            recording = Recording.of(_read_file(file, Given(channels, sfreq, unit, columns), progress), path)
        recording = with_events_file(recording, table) if table else recording
    if columns and not recording.columns:
        raise InputError(f"{path} is no table, so it has no columns. Leave out --columns, and pick with --channels.")
    recording = replace(recording, timebase=Timebase())
    if folder is None or events or table:
        recording = with_cues(recording, events, path, cue_seconds)
    elif cue_seconds is not None:
        recording = with_cue_seconds(recording, cue_seconds)
    if sfreq is not None and abs(recording.sfreq / sfreq - 1) > 1e-6:
        raise InputError(f"{path} states its own rate, {recording.sfreq:g} Hz, not {sfreq:g} Hz. Leave out --sfreq.")
    progress(1.0)
    return recording if channels is None else recording.pick(channels)


def require_cues(recording: Recording) -> None:
    """Refuse a recording without cues, showing how to name them. Which marker is left is never guessed."""
    if recording.cues:
        return
    where = recording.path or "The recording"
    if not recording.markers:
        raise no_markers(recording, recording.path)
    found = list_markers(recording.markers)
    raise InputError(
        f"{where} has no cues named left or right. Its markers are: {found}. {cue_advice(recording.markers)}"
    )
