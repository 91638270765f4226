"""Telling a file's kind by its first bytes, and what to do about the kinds that are not read."""

import re
from pathlib import Path

from onlinebci.base.text import encoding_of, is_binary, read_start
from onlinebci.storage.formats.tables.layout import NOT_A_RECORDING

_START_BYTES = 2048
_SIGNATURES = {
    "XDF": rb"XDF:",
    "EDF": rb"0 {7}.{160}.{8}.{8}[\d ]{8}.{44}[-\d ]{8}|0 {7}[^\n]{248}",
    "BDF": rb"\xffBIOSEMI",
    "GDF": rb"GDF \d\.",
    "FIF": rb"\0\0\0\x64\0\0\0\x1f",
    "BrainVision": rb"(?:\xef\xbb\xbf)?Brain ?Vision [^\n]*Header File",
    "NumPy": rb"\x93NUMPY",
    "npz": rb"PK\x03\x04.{26}[^\0]{1,200}?\.npy[\x01\x93]",
    "MATLAB 7.3": rb"MATLAB 7\.3 ",
    "MATLAB": rb"MATLAB \d.{116}(?:\0\x01IM|\x01\0MI)",
    "workbook": rb"PK\x03\x04.*(?:\[Content_Types\]\.xml|_rels/|docProps/|xl/work|opendocument)|\xd0\xcf\x11\xe0",
    "zip": rb"PK\x03\x04",
    "gzip": rb"\x1f\x8b",
    "bzip2": rb"BZh\d1AY",
    "xz": rb"\xfd7zXZ\0",
    "archive": rb"7z\xbc\xaf|Rar!|\x28\xb5\x2f\xfd|.{257}ustar[\0 ]",
    "BCI2000": rb"(?:BCI2000V=[ \d.]+)?HeaderLen=",
    "OpenViBE": rb"(?=.{0,40}[\0-\x08\x1a\x80-\xff]).{0,64}OpenViBE_Stream",
    "markers": rb"(?:\xef\xbb\xbf)?Brain ?Vision [^\n]*Marker File",
    "HDF5": rb"\x89HDF\r\n",
    "Octave": rb"# Created by Octave|Octave-1-[LB]",
    "data frame": rb"PAR1|ARROW1|FEA1",
    "pickle": rb"\x80[\x02-\x05][\x95c}\](]",
    "SQLite": rb"SQLite format 3",
    "media": rb"%PDF-\d|\x89PNG|\xff\xd8\xff|RIFF.{4}(?:WAVE|AVI )|\x1a\x45\xdf\xa3",
    "pointer": rb"version https://git-lfs",
    "page": rb"(?i:\s*<(?:!doctype|html))",
    "JSON": rb'(?:\xef\xbb\xbf)?\s*\[?\s*\{\s*"',
}
REFUSALS = {
    "MATLAB 7.3": "It is a MATLAB 7.3 file, which is HDF5 inside. Load it in MATLAB, and save it with the option -v7.",
    "workbook": "It is a spreadsheet's workbook or another office document. Open it, and save the sheet as CSV.",
    "archive": "It is a tar, 7-Zip, RAR or Zstandard archive. Unpack it, and give the recording in it.",
    "BCI2000": "It is a BCI2000 recording. Convert it to BrainVision with BCI2000's own tool, BCI2000Export.",
    "OpenViBE": "It is an OpenViBE stream file (.ov). Convert it to CSV or EDF: in OpenViBE's Designer, play it from a "
    "Generic stream reader into a CSV File Writer or an EDF File Writer.",
    "markers": "It is a BrainVision marker file. Give the .vhdr file that belongs to it.",
    "HDF5": "It is an HDF5 file, such as NWB. Export its EEG to EDF, or save the array with numpy.save.",
    "Octave": "It is in Octave's own format. Load it in Octave, and save it with the option -v7.",
    "data frame": "It is a Parquet or Feather table. Load it with pandas, and save it with to_csv.",
    "pickle": "It is a Python pickle, which could run code and is never opened. Save its table as CSV, or its arrays "
    "with numpy.savez.",
    "SQLite": "It is an SQLite database. Export its table of samples as CSV.",
    "media": "It is a picture, a sound, a video or a PDF, not a recording. Check the path.",
    "pointer": "It is a Git LFS pointer, not the recording. Fetch that with `git lfs pull`.",
    "page": "It is a web page, not a recording. Download the raw file instead.",
    "JSON": "It is JSON, such as a model or settings. Give the recording; if this holds samples, save them as CSV.",
    "EEGLAB's samples": "It holds only the samples of an EEGLAB data set. Give the .set file that belongs to it.",
    "empty": "It is empty. Check that it is the right file, and that it was copied whole.",
    "unknown": NOT_A_RECORDING,
}
_BY_SUFFIX = {".ov": "OpenViBE", ".fdt": "EEGLAB's samples", ".npz": "npz"}
_READ_BY_MNE = (".set", ".cnt", ".mff", ".nxe", ".cdt", ".nedf", ".lay", ".eeg")


def kind_of(path: Path) -> str:
    suffix = path.suffix.lower()
    if suffix == ".mff" and path.is_dir():
        return "MFF"
    start = read_start(path, _START_BYTES)
    kind = next((kind for kind, mark in _SIGNATURES.items() if re.match(mark, start, re.DOTALL)), None)
    if (kind, suffix) in (("MATLAB", ".set"), ("MATLAB 7.3", ".set")):
        return "SET"
    if kind and (kind, suffix) not in (("zip", ".npz"), ("media", ".ov")):
        return kind
    text = start.decode(encoding_of(start), "replace").rstrip("\0")
    if not is_binary(text.replace("\0", "", 8)) and suffix != ".lay":
        return "text" if text.strip() or len(start) == _START_BYTES else "empty"
    return suffix[1:].upper() if suffix in _READ_BY_MNE else _BY_SUFFIX.get(suffix, "unknown")
