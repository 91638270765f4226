"""The formats that MNE reads without help: FIF, GDF, BrainVision and, by their suffix, the rest."""

import re
import struct
from pathlib import Path

import mne

from onlinebci.base.assembly import check_size
from onlinebci.base.eeg import Eeg
from onlinebci.base.errors import InputError
from onlinebci.base.mne_raw import from_raw
from onlinebci.base.text import read_text
from onlinebci.base.types import Progress

_GDF_BYTES = {1: 1, 2: 1, 3: 2, 4: 2, 5: 4, 6: 4, 7: 8, 8: 8, 16: 4, 17: 8}  # by a signal's type code


def _fif_is_whole(path: Path) -> bool:
    """Follow the file's chain of tags. Where damage makes that a loop, MNE would follow it for ever."""
    seen, at, end = set(), 0, path.stat().st_size
    with path.open("rb") as file:
        while at + 16 <= end:
            file.seek(at)
            size, following = struct.unpack(">8xii", file.read(16))
            if at in seen or size < 0:
                raise InputError("Its table of contents is damaged. Get an undamaged copy.")
            seen.add(at)
            if following < 0:
                return True
            at = following or at + 16 + size
    return at == end


def read_fif(path: Path, unit: str | None, progress: Progress) -> Eeg:
    if re.search(r"[-_](?:epo|ave)\.fif", path.name):
        raise InputError("It holds epochs or averages. Give the continuous recording that they were cut from.")
    if not path.name.endswith(".fif.gz") and not _fif_is_whole(path):
        raise InputError("It is cut short or damaged. Copy it again.")
    if path.name.endswith((".fif", ".fif.gz")):
        return from_raw(mne.io.read_raw_fif(path, verbose="error"), unit, progress)
    with path.open("rb") as file:
        return from_raw(mne.io.read_raw_fif(file, preload=True, verbose="error"), unit, progress)


def _gdf_is_whole(path: Path) -> bool:
    """Whether the file holds the samples and events that it claims. MNE makes room for them before it looks."""
    with path.open("rb") as file:

        def number(at: int, size: int) -> int:
            file.seek(min(at, length))
            return int.from_bytes(file.read(size), "little")

        length, version = path.stat().st_size, float(file.read(8)[4:])
        count, records = number(252, 2 if version >= 1.9 else 4), number(236, 8)
        check_size(count, 0)
        samples, kinds = ([number(256 + at * count + 4 * i, 4) for i in range(count)] for at in (216, 220))
        record_bytes = sum(n * _GDF_BYTES.get(kind, 0) for n, kind in zip(samples, kinds, strict=True))
        end = number(184, 2) * 256 if version >= 1.9 else number(184, 8)
        end += records * record_bytes
        if mode := number(end, 1):
            events = number(end + 1, 3) if version >= 1.94 else number(end + 4, 4)
            end += 8 + events * (12 if mode == 3 else 6)
    return end <= length


def read_gdf(path: Path, unit: str | None, progress: Progress) -> Eeg:
    if not _gdf_is_whole(path):
        raise InputError("It is cut short or damaged: it claims more samples or events than it holds. Copy it again.")
    if path.suffix.lower() == ".gdf":
        return from_raw(mne.io.read_raw_gdf(path, verbose="error"), unit, progress)
    with path.open("rb") as file:
        return from_raw(mne.io.read_raw_gdf(file, preload=True, verbose="error"), unit, progress)


def read_brainvision(path: Path, unit: str | None, progress: Progress) -> Eeg:
    header = read_text(path)
    if count := re.search(r"(?im)^NumberOfChannels\s*=\s*(\d{1,18})", header):
        check_size(int(count[1]), 0)
    if (data := re.search(r"(?im)^DataFile\s*=(.*)", header)) and not (path.parent / data[1].strip()).is_file():
        raise InputError(f"Its samples are in {data[1].strip()}, which is missing. Put that file beside it.")
    if path.suffix not in (".vhdr", ".ahdr"):
        raise InputError("It is a BrainVision header. Rename it to end in .vhdr.")
    return from_raw(mne.io.read_raw_brainvision(path, verbose="error"), unit, progress)


def read_by_suffix(path: Path, unit: str | None, progress: Progress) -> Eeg:
    return from_raw(mne.io.read_raw(path, verbose="error"), unit, progress)
