"""Writing a recording in another program's format, with its cues, markers and losses."""

import os
import shutil
import sys
import tempfile
import warnings
from collections.abc import Iterable
from dataclasses import replace
from importlib import import_module
from pathlib import Path

from onlinebci.base.errors import InputError
from onlinebci.base.files import disk_error, patiently, writing
from onlinebci.base.markers import SIMULATED
from onlinebci.base.recording import Recording
from onlinebci.base.types import Progress, no_progress
from onlinebci.storage.export.names import ascii_names
from onlinebci.storage.export.table import as_text, write_samples, write_trials
from onlinebci.storage.protection import protect_recordings
from onlinebci.storage.reading import require_cues

FORMATS = ("edf", "bdf", "fif", "csv", "trials", "bids")
_BY_SUFFIX = {".edf": "edf", ".bdf": "bdf", ".fif": "fif", ".csv": "csv", ".tsv": "csv"}


def choose_format(out: Path, name: str | None) -> str:
    """The format asked for, else that of the suffix."""
    by_suffix = _BY_SUFFIX.get(out.suffix.lower())
    chosen = by_suffix if name is None else name.lower().rstrip("+")
    if chosen is None:
        raise InputError(
            f"The name {out.name} does not tell the format. End it in .edf, .bdf, .fif or .csv, "
            f"or add --format with one of: {', '.join(FORMATS)}."
        )
    if chosen not in FORMATS:
        raise InputError(f"There is no format {name!r}. Choose from: {', '.join(FORMATS)}.")
    if by_suffix not in (None, "csv" if chosen == "trials" else chosen):
        raise InputError(f"The name {out.name} does not fit --format {chosen}, and would mislead. Change one of them.")
    return chosen


def check_target(sources: Iterable[Path | None], out: Path, chosen: str, overwrite: bool) -> None:
    """Refuse a place that is taken. The recording itself and a folder with contents are never replaced."""
    try:
        if not os.path.lexists(out):
            return
        protect_recordings(out, sources)
        if chosen == "bids":
            if not out.is_dir() or any(out.iterdir()):
                raise InputError(f"{out} already exists, and BIDS needs a new or empty folder. Choose another name.")
        elif not out.is_file():
            raise InputError(f"{out} is a folder or a device. Give --out the name of a file.")
        elif not overwrite and out.stat().st_size:
            raise InputError(f"{out} already exists. Choose another name, or add --overwrite.")
    except OSError as error:
        raise disk_error(out, error) from error


def _write_fif(recording: Recording, path: Path) -> list[str]:
    names, notes = ascii_names(recording.ch_names)
    # MNE insists on the suffix, which the user's name for the file may lack.
    named = path.with_suffix(".fif")
    try:
        replace(recording, ch_names=names).to_mne().save(named, verbose="error")
        patiently(named.replace, path)
    except BaseException:
        named.unlink(missing_ok=True)
        raise
    return notes


def _write_bids(recording: Recording, out: Path) -> list[str]:
    try:
        import mne_bids

        import_module("pybv")  # MNE-BIDS writes the samples with it
    except ImportError:
        raise InputError(
            f'BIDS needs the `bids` extra. Install it with: "{sys.executable}" -m pip install mne-bids pybv'
        ) from None
    # BrainVision writes a comma as \1, and has no way to write those two characters themselves.
    names = tuple(name.replace("\\1", "/1") for name in recording.ch_names)
    notes = ["A backslash before a 1 in a channel's name was written as a slash."] * (names != recording.ch_names)
    raw = replace(recording, ch_names=names).to_mne()
    if recording.simulated:
        raw.annotations.append(0, 0, SIMULATED)
    raw.annotations.rename({text: as_text(text) for text in set(raw.annotations.description)}, verbose="error")
    codes = {text: code for code, text in enumerate(sorted(set(raw.annotations.description)), 1)}
    try:
        out.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".partial-", dir=out.parent, ignore_cleanup_errors=True) as scratch:
            root = Path(scratch, "bids")
            place = mne_bids.BIDSPath(subject="01", task="imagery", datatype="eeg", root=root)
            mne_bids.write_raw_bids(
                raw, place, event_id=codes or None, format="BrainVision", allow_preload=True, verbose="error"
            )
            name = "Simulated motor imagery" if recording.simulated else "Motor imagery"
            mne_bids.make_dataset_description(path=root, name=name, overwrite=True, verbose="error")
            out.mkdir(exist_ok=True)
            for entry in root.iterdir():
                patiently(shutil.move, entry, out)
    except OSError as error:
        raise disk_error(out, error) from error
    todo = "The person is called sub-01. Fill in the authors, the reference and the mains frequency before sharing."
    return [*notes, todo]


def export_recording(
    recording: Recording,
    out: Path,
    name: str | None = None,
    *,
    overwrite: bool = False,
    progress: Progress = no_progress,
) -> list[str]:
    """Write `recording` to `out`, whole or not at all. Returns a sentence for each compromise that was made."""
    chosen = choose_format(out, name)
    check_target([recording.path], out, chosen, overwrite)
    separator = "\t" if out.suffix.lower() == ".tsv" else ","
    with warnings.catch_warnings(action="ignore"):
        if chosen == "bids":
            return _write_bids(recording, out)
        if chosen == "trials":
            require_cues(recording)
        with writing(out, replace=overwrite) as scratch:
            if chosen == "csv":
                return write_samples(recording, scratch, separator, progress)
            if chosen == "trials":
                write_trials(recording, scratch, separator)
            elif chosen == "fif":
                return _write_fif(recording, scratch)
            else:
                from onlinebci.storage.export.edf import write_edf

                return write_edf(recording, scratch, bdf=chosen == "bdf")
    return []
