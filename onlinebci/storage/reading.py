"""Opening a recording of any kind, recognised by its content."""

import os
import re
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from onlinebci.base.assembly import check_sfreq
from onlinebci.base.eeg import Eeg
from onlinebci.base.errors import InputError, OnlineBCIError
from onlinebci.base.markers import check_cue_seconds, cue_advice, list_markers, no_markers, with_cue_seconds, with_cues
from onlinebci.base.recording import Recording
from onlinebci.base.text import encoding_of, is_binary, printable, read_start
from onlinebci.base.types import Progress, no_progress
from onlinebci.base.units import check_unit
from onlinebci.storage.formats import bids
from onlinebci.storage.formats.layout import NOT_A_RECORDING
from onlinebci.storage.formats.table import read_table
from onlinebci.storage.sessions import DATA_FILE, HEADER_FILE, MARKER_FILE, SUMMARY_FILE, is_session, read_session

MAX_FILE_BYTES = 8_000_000_000
_START_BYTES = 2048
_SIGNATURES = {
    "XDF": rb"XDF:",
    "EDF": rb"0 {7}.{160}.{8}.{8}[\d ]{8}.{44}[-\d ]{8}|0 {7}[^\n]{248}",
    "BDF": rb"\xffBIOSEMI",
    "GDF": rb"GDF \d\.",
    "FIF": rb"\0\0\0\x64\0\0\0\x1f",
    "BrainVision": rb"(?:\xef\xbb\xbf)?Brain ?Vision [^\n]*Header File",
    "packed": rb"PK\x03\x04|\x1f\x8b|7z\xbc\xaf|Rar!|\xd0\xcf\x11\xe0",
    "pointer": rb"version https://git-lfs",
    "page": rb"(?i:\s*<(?:!doctype|html))",
}
_REFUSALS = {
    "packed": "It is an archive or a spreadsheet's workbook. Unpack it, or save the sheet as CSV.",
    "pointer": "It is a Git LFS pointer, not the recording. Fetch that with `git lfs pull`.",
    "page": "It is a web page, not a recording. Download the raw file instead.",
    "empty": "It is empty. Check that it is the right file, and that it was copied whole.",
    "unknown": NOT_A_RECORDING,
}
_OTHER_SUFFIXES = (".set", ".cnt", ".mff", ".nxe", ".cdt", ".nedf", ".lay", ".eeg")


def _kind(path: Path) -> str:
    if path.suffix == ".mff" and path.is_dir():
        return "MFF"
    start = read_start(path, _START_BYTES)
    if path.name.endswith(".fif.gz"):
        return "FIF"
    if kind := next((kind for kind, mark in _SIGNATURES.items() if re.match(mark, start, re.DOTALL)), None):
        return kind
    text = start.decode(encoding_of(start), "replace").rstrip("\0")
    if not is_binary(text.replace("\0", "", 8)) and path.suffix != ".lay":
        return "text" if text.strip() or len(start) == _START_BYTES else "empty"
    return path.suffix[1:].upper() if path.suffix.lower() in _OTHER_SUFFIXES else "unknown"


def _read_kind(
    kind: str, path: Path, channels: Sequence[str] | None, sfreq: float | None, unit: str | None, progress: Progress
) -> Eeg:
    if kind in _REFUSALS:
        raise InputError(_REFUSALS[kind])
    if path.stat().st_size > MAX_FILE_BYTES:
        raise InputError(f"It is larger than the limit of {MAX_FILE_BYTES // 10**9} GB. Split it.")
    if kind == "text":
        return read_table(path, sfreq, unit, progress)
    # MNE and pyxdf take a second to load, which a text file need not wait for.
    if kind == "XDF":
        from onlinebci.storage.formats.xdf import read_xdf

        return read_xdf(path, channels, sfreq, unit, progress)
    from onlinebci.storage.formats import edf, others

    readers = {"EDF": edf.read_edf, "BDF": edf.read_edf, "GDF": others.read_gdf, "FIF": others.read_fif}
    read = (readers | {"BrainVision": others.read_brainvision}).get(kind, others.read_by_suffix)
    return bids.with_bids_events(read(path, unit, progress), path)


def _read_file(
    path: Path, channels: Sequence[str] | None, sfreq: float | None, unit: str | None, progress: Progress
) -> Eeg:
    kind = _kind(path)
    try:
        with warnings.catch_warnings(action="ignore"):
            recording = _read_kind(kind, path, channels, sfreq, unit, progress)
        return replace(recording, notes=tuple(map(printable, recording.notes)))
    except InputError as error:
        raise InputError(f"Cannot read {path}. {printable(str(error))}") from error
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
    classes. `sfreq` (Hz) and `unit` (uV, mV, V or gain24) are for files that do not state theirs.
    """
    path = Path(os.path.expanduser(path))  # noqa: PTH111 - Path.expanduser raises for a name such as ~draft.csv
    if sfreq is not None:
        check_sfreq(sfreq)
    if unit is not None:
        check_unit(unit)
    if cue_seconds is not None:
        check_cue_seconds(cue_seconds)
    if events_file is not None or columns is not None:
        raise InputError("--events-file and --columns cannot be used with this file.")
    try:
        folder = _session_folder(path)
        file = path if folder else _main_file(path)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path and its permissions.") from error
    if folder is not None:
        recording = read_session(folder)
        recording = with_cues(recording, events, path) if events else recording
    else:
        recording = Recording.of(with_cues(_read_file(file, channels, sfreq, unit, progress), events, path), path)
    if cue_seconds is not None:
        recording = with_cue_seconds(recording, cue_seconds)
    if sfreq is not None and abs(recording.sfreq / sfreq - 1) > 1e-6:
        raise InputError(f"{path} states its own rate, {recording.sfreq:g} Hz, not {sfreq:g} Hz. Leave out --sfreq.")
    progress(1.0)
    if isinstance(channels, str):
        channels = channels.split(",")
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
