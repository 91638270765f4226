"""The formats that MNE reads without help: FIF, GDF, EEGLAB, BrainVision and, by their suffix, the rest."""

import re
import struct
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import mne
from mne.io.constants import FIFF

from onlinebci.base.assembly import check_size
from onlinebci.base.eeg import Eeg
from onlinebci.base.errors import InputError
from onlinebci.base.mne_raw import channel_notes, eeg_rows, from_raw, rate_of
from onlinebci.base.text import from_legacy, read_start, read_text
from onlinebci.base.types import Progress
from onlinebci.base.units import choose_scale, microvolts_in
from onlinebci.storage.formats.trials import end_to_end

_GDF_UNITS = {4256: b"V", 4274: b"mV", 4275: b"uV", 4276: b"nV"}
_GDF_BYTES = {1: 1, 2: 1, 3: 2, 4: 2, 5: 4, 6: 4, 7: 8, 8: 8, 16: 4, 17: 8}  # by a signal's type code


def _fif_blocks(path: Path) -> set[int]:
    """The kinds of block in the file, by its chain of tags. Where damage makes that a loop, MNE would never end."""
    seen, blocks, at, end = set(), set(), 0, path.stat().st_size
    with path.open("rb") as file:
        while at + 16 <= end:
            file.seek(at)
            kind, size, following = struct.unpack(">i4xii", file.read(16))
            if at in seen or size < 0:
                raise InputError("Its table of contents is damaged. Get an undamaged copy.")
            seen.add(at)
            if kind == FIFF.FIFF_BLOCK_START:
                blocks.add(int.from_bytes(file.read(4), "big"))
            if following < 0:
                return blocks
            at = following or at + 16 + size
    if at != end:
        raise InputError("It is cut short or damaged. Copy it again.")
    return blocks


def _from_epochs(epochs: Any, unit: str | None) -> Eeg:
    sfreq, rows = rate_of(epochs), eeg_rows(epochs)
    check_size(len(rows), len(epochs.events) * len(epochs.times))
    trials = epochs.get_data(rows, verbose="error")
    if not len(trials):
        raise InputError("It holds no epochs: all were dropped. Save them with a looser rejection.")
    scale, notes = choose_scale(trials[len(trials) // 2], 1e6, unit)
    trials *= scale
    names = {code: name for name, code in epochs.event_id.items()}
    labels = [names.get(code, str(code)) for code in epochs.events[:, 2].tolist()]
    notes += channel_notes(epochs, rows, ())
    return end_to_end(trials, labels, sfreq, [epochs.ch_names[row] for row in rows], float(epochs.times[0]), notes)


def read_fif(path: Path, unit: str | None, progress: Progress) -> Eeg:
    blocks = _fif_blocks(path)
    if FIFF.FIFFB_MNE_EPOCHS in blocks:
        if path.suffix != ".fif":
            raise InputError("It holds MNE's epochs. Rename it to end in -epo.fif.")
        return _from_epochs(mne.read_epochs(path, proj=False, verbose="error"), unit)
    if FIFF.FIFFB_EVOKED in blocks:
        raise InputError("It holds MNE's averages, not single trials. Give the epochs or the continuous recording.")
    if not blocks & {FIFF.FIFFB_RAW_DATA, FIFF.FIFFB_CONTINUOUS_DATA, FIFF.FIFFB_IAS_RAW_DATA}:
        raise InputError("It is a FIF file without a signal, such as MNE's events or an ICA. Give the recording.")
    if path.suffix == ".fif":
        return from_raw(mne.io.read_raw_fif(path, verbose="error"), unit, progress)
    with path.open("rb") as file:
        return from_raw(mne.io.read_raw_fif(file, preload=True, verbose="error"), unit, progress)


def _gdf_units(path: Path) -> list[tuple[float, float | None]]:
    """For each channel, what MNE multiplies it by, and the microvolts in its unit. MNE knows too few spellings."""
    with path.open("rb") as file:
        main = file.read(256)
        is_new = float(main[4:8]) >= 1.9
        count = int.from_bytes(main[252 : 254 if is_new else 256], "little")
        file.seek(256 + 96 * count)
        fields = file.read(8 * count)
    if is_new:
        codes = struct.unpack_from(f"<{count}H", fields, 6 * count)
        texts = [_GDF_UNITS.get(code) or fields[6 * i : 6 * i + 6] for i, code in enumerate(codes)]
        applied = [{4275: 1e-6, 4274: 1e-3}.get(code, 1.0) for code in codes]
    else:
        texts = [fields[8 * i : 8 * i + 8] for i in range(count)]
        applied = [1e-6 if text.strip().startswith(b"uV") else 1.0 for text in texts]
    stated = (from_legacy(text.split(b"\0")[0].decode("utf-8", "surrogateescape")) for text in texts)
    return list(zip(applied, map(microvolts_in, stated), strict=True))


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
    units = _gdf_units(path)
    if path.suffix.lower() == ".gdf":
        return from_raw(mne.io.read_raw_gdf(path, verbose="error"), unit, progress, units=units)
    with path.open("rb") as file:
        return from_raw(mne.io.read_raw_gdf(file, preload=True, verbose="error"), unit, progress, units=units)


def read_eeglab(path: Path, unit: str | None, progress: Progress) -> Eeg:
    if read_start(path, 10) == b"MATLAB 7.3" and find_spec("pymatreader") is None:
        raise InputError("It is an EEGLAB data set in MATLAB's format 7.3. Export it from EEGLAB as EDF or BDF.")
    try:
        return from_raw(mne.io.read_raw_eeglab(path, verbose="error"), unit, progress)
    except TypeError as error:
        if "trials" not in str(error):
            raise
    return _from_epochs(mne.read_epochs_eeglab(path, verbose="error"), unit)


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
