import json
import os
import threading
from concurrent.futures import ThreadPoolExecutor

import mne
import numpy as np
import pytest

from onlinebci.base.errors import DiskError, InputError
from onlinebci.base.stream import Chunk, StreamInfo
from onlinebci.storage import sessions
from onlinebci.storage.recorder import Recorder
from onlinebci.storage.sessions import read_session
from tests.scanner import hold_files

INFO = StreamInfo(160.0, ("C3", "a, b %", "Zoë"), "Test")
DATA = np.random.default_rng(0).normal(60_000, 50, (3, 1000)).astype(np.float32)


def chunk(first, end):
    return Chunk(first, DATA[:, first:end], (np.arange(first, end) >= 290) & (np.arange(first, end) < 330))


@pytest.fixture
def recorder(tmp_path):
    recorder = Recorder(tmp_path, INFO, {"kind": "live"})
    yield recorder
    recorder.close()


@pytest.fixture
def folder(recorder):
    recorder.mark(sessions.RELAX, 0)
    recorder.add_samples(chunk(0, 300))
    recorder.mark((sessions.CUE_TYPE, "=think, hard"), 100, 640)
    recorder.mark(sessions.RELAX, 400)
    recorder.mark((sessions.CUE_TYPE, "rest"), 500, 640)
    recorder.mark(sessions.VOID, 500, 50)
    recorder.mark(sessions.BREAK, 550)
    recorder.mark((sessions.CUE_TYPE, "rest"), 700, 200)
    recorder.add_samples(chunk(300, 1000))
    recorder.flush()
    return recorder.folder


def test_a_folder_is_whole_before_it_is_closed(folder):
    recording = read_session(folder)
    np.testing.assert_array_equal(recording.data, DATA)
    assert (recording.sfreq, recording.ch_names) == (160, INFO.ch_names)
    assert recording.cues == ((100, 300, "=think, hard"), (700, 200, "rest"))
    assert recording.rests == ((0, 100), (400, 100))
    assert recording.losses == ((290, 40),)


def test_mne_reads_it(folder):
    raw = mne.io.read_raw_brainvision(folder / "eeg.vhdr", verbose="error")
    np.testing.assert_allclose(raw.get_data() * 1e6, DATA, rtol=1e-9)
    assert (raw.info["sfreq"], raw.ch_names) == (160, list(INFO.ch_names))
    assert ("Stimulus/=think, hard", 100 / 160) in zip(raw.annotations.description, raw.annotations.onset, strict=True)
    assert np.isnan(raw.get_data(0, reject_by_annotation="NaN", verbose="error")).sum() == 40 + 50


@pytest.mark.parametrize("name", ["eeg.eeg", "eeg.vmrk", "session.json"])
def test_it_opens_when_a_file_is_cut_at_any_byte(folder, name):
    whole = (folder / name).read_bytes()
    for cut in range(1, 60):
        (folder / name).write_bytes(whole[:-cut])
        recording = read_session(folder)
        np.testing.assert_array_equal(recording.data, DATA[:, : max(995, recording.n_samples)])
        assert recording.cues[0] == (100, 300, "=think, hard")


def test_sessions_that_start_together_get_their_own_folders(tmp_path):
    with ThreadPoolExecutor(6) as pool:
        recorders = list(pool.map(lambda i: Recorder(tmp_path, INFO, {"kind": "live", "i": i}), range(6)))
    for recorder in recorders:
        recorder.close()
    assert [sessions.read_summary(recorder.folder)["i"] for recorder in recorders] == list(range(6))
    assert len(list(tmp_path.iterdir())) == 6


def test_a_full_disk_is_reported_and_damages_nothing(recorder, folder, monkeypatch):
    write = os.write

    def fill_up(descriptor, data):
        if len(data) < 100:
            raise OSError(28, "No space left on device")
        return write(descriptor, data[:-7])

    with monkeypatch.context() as patch:
        patch.setattr(os, "write", fill_up)
        recorder.add_samples(chunk(0, 100))
        recorder.flush()
    with pytest.raises(DiskError, match="No space left"):
        recorder.check()
    assert (folder / "eeg.eeg").read_bytes() == DATA.T.tobytes()


def test_a_stalled_disk_does_not_hold_up_the_caller(recorder, monkeypatch):
    write, stalled, freed = os.write, threading.Event(), threading.Event()

    def stall(descriptor, data):
        stalled.set()
        assert freed.wait(30)
        return write(descriptor, data)

    with monkeypatch.context() as patch:
        patch.setattr(os, "write", stall)
        recorder.add_samples(chunk(0, 10))
        assert stalled.wait(30)
        recorder.add_samples(chunk(10, 1000))
        recorder.check()
        freed.set()
    recorder.close()
    np.testing.assert_array_equal(read_session(recorder.folder).data, DATA)


def test_a_home_that_cannot_be_written_is_reported_at_once(tmp_path):
    (tmp_path / "file").write_text("kept")
    with pytest.raises(DiskError, match="Cannot write"):
        Recorder(tmp_path / "file" / "ann", INFO, {"kind": "live"})


def test_a_newer_format_and_a_damaged_header_are_refused(folder):
    (folder / "eeg.vhdr").write_text("nonsense")
    with pytest.raises(InputError, match="damaged"):
        read_session(folder)
    (folder / "session.json").write_text(json.dumps({"version": sessions.VERSION + 1}))
    with pytest.raises(InputError, match="newer onlinebci"):
        read_session(folder)


def test_a_virus_scanner_ends_no_session(tmp_path, monkeypatch):
    write, refusals = os.write, iter([True, False, True])

    def locked_at_first(file, data):
        if next(refusals, False):
            raise PermissionError(13, "Another process has locked a portion of the file")
        return write(file, data[:100])

    hold_files(monkeypatch)
    monkeypatch.setattr(os, "write", locked_at_first)
    recorder = Recorder(tmp_path, INFO, {"kind": "live"})
    recorder.add_samples(chunk(0, 200))
    recorder.close()
    recorder.check()
    recorder.summarize({"status": "finished"})
    recording = read_session(recorder.folder)
    np.testing.assert_array_equal(recording.data, DATA[:, :200])
    assert recording.session["status"] == "finished"
    assert list(tmp_path.iterdir()) == [recorder.folder]


def test_the_wiring_and_the_gain_are_stored(tmp_path):
    info = StreamInfo(250.0, ("C3", "C4"), "Test", full_scale_uv=562_500.0, inputs=(1, 3), named_by="user", gain=8)
    recorder = Recorder(tmp_path, info, {"kind": "live"})
    recorder.close()
    stored = sessions.read_summary(recorder.folder)
    assert [stored[key] for key in ("inputs", "named_by", "gain", "full_scale_uv")] == [[1, 3], "user", 8, 562_500]


def test_a_name_that_looks_like_brainvisions_comma_comes_back_as_it_was(tmp_path):
    recorder = Recorder(tmp_path, StreamInfo(160.0, (r"a\1b", "c,d", "e"), "Test"), {"kind": "live"})
    recorder.add_samples(chunk(0, 100))
    recorder.mark((sessions.CUE_TYPE, r"x\1,y"), 10, 20)
    recorder.close()
    recording = read_session(recorder.folder)
    assert (recording.ch_names, recording.cues[0].label) == ((r"a\1b", "c,d", "e"), r"x\1,y")
