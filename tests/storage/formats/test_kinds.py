"""Compressed files, and the formats that are known but not read."""

import bz2
import gzip
import io
import lzma
import pickle
import tempfile
import tracemalloc
import zipfile

import edfio
import numpy as np
import pytest

from onlinebci import InputError, read_recording
from onlinebci.storage.formats import packed
from tests.storage.samples import signal, write_table


def zipped(content, names=("folder/a.csv", "__MACOSX/folder/._a.csv")):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name in names:
            archive.writestr(name, content)
    return file.getvalue()


PACKERS = {"gz": gzip.compress, "bz2": bz2.compress, "xz": lambda data: lzma.compress(data, preset=0), "zip": zipped}


@pytest.fixture
def read(tmp_path, monkeypatch):
    (scratch := tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))

    def read(content, name="a"):
        (tmp_path / name).write_bytes(content)
        return read_recording(tmp_path / name)

    yield read
    assert not list(scratch.iterdir())


@pytest.mark.parametrize("suffix", PACKERS)
def test_a_compressed_table(read, tmp_path, suffix):
    content = PACKERS[suffix](write_table(tmp_path / "a.csv", *signal(2), header="C3,C4").read_bytes())
    np.testing.assert_allclose(read(content, f"a.csv.{suffix}").data, signal(2), atol=0.005)
    with pytest.raises(InputError, match="damaged"):
        read(content[:-200])


@pytest.mark.parametrize("suffix", ["gz", "xz", "zip"])
def test_what_unpacks_without_end_is_refused_early_in_little_memory(read, monkeypatch, suffix):
    monkeypatch.setattr(packed, "_ANY_RATIO_BYTES", 1_000_000)
    piece = b"1.5,2.5\n" * 1_000_000
    content = zipped(piece) if suffix == "zip" else PACKERS[suffix](piece) * 1100
    tracemalloc.start()
    with pytest.raises(InputError, match="limit of 8 GB"):
        read(content)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8_000_000


def hypnogram():
    edfio.Edf([], annotations=[edfio.EdfAnnotation(0, 30, "Sleep stage W")]).write(file := io.BytesIO())
    return file.getvalue()


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("a.dat", b"HeaderLen=  3000 SourceCh= 2\r\n1,5 2,5\r\n", "BCI2000 recording.*BCI2000Export"),
        ("a.dat", b"BCI2000V= 1.1 HeaderLen= 9000 SourceCh= 64\r\n", "BCI2000 recording"),
        ("a.ov", bytes(range(99)), "OpenViBE stream.*CSV File Writer"),
        ("a.edf", hypnogram(), "hypnogram.*--events-file"),
        ("a.mat", b"MATLAB 7.3 MAT-file".ljust(512), "7.3.*-v7"),
        ("a.pkl", pickle.dumps({"x": 1}), "pickle"),
        ("a.parquet", b"PAR1\x15\0", "Parquet.*to_csv"),
        ("a.vmrk", b"Brain Vision Data Exchange Marker File, Version 1.0", r"\.vhdr"),
        ("model.json", b'{\n "version": 1}', "JSON"),
        ("a.zip", zipped(b"1", ["a.csv", "b.csv"]), "archive of 2 files: a.csv, b.csv"),
        ("a.gz.gz", gzip.compress(gzip.compress(b"1")), "Unpack"),
    ],
    ids=range(11),
)
def test_a_known_format_is_named_with_the_way_to_convert_it(read, name, content, words):
    with pytest.raises(InputError, match=words) as refusal:
        read(content, name)
    assert "damaged" not in str(refusal.value)
