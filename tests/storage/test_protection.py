"""A hard link stands in for another letter case or a short name: each is a second name for one file."""

import shutil
from pathlib import Path

import pytest

from onlinebci import InputError, read_recording
from onlinebci.storage.export.writer import export_recording
from onlinebci.storage.protection import protect_recordings, same_file

SESSION = Path(__file__).parents[1] / "released" / "session-v1"


@pytest.mark.parametrize("own", ["eeg.eeg", "eeg.vhdr", "eeg.vmrk", "session.json"])
@pytest.mark.parametrize("exported", ["the same", "another"])
def test_no_name_of_a_sessions_file_is_overwritten(tmp_path, own, exported):
    session = shutil.copytree(SESSION, tmp_path / "session")
    if not (other_name := session / own.upper()).exists():
        other_name.hardlink_to(session / own)
    recording = read_recording(session if exported == "the same" else SESSION)
    with pytest.raises(InputError, match="never overwritten"):
        export_recording(recording, other_name, "csv", overwrite=True)
    assert other_name.read_bytes() == (SESSION / own).read_bytes()


def test_every_part_of_a_recording_is_protected_and_nothing_else(tmp_path):
    (tmp_path / "a.vhdr").write_text("DataFile=samples.bin\r\nMarkerFile=a.vmrk\r\n", encoding="utf-8")
    for name in ("samples.bin", "a.vmrk", "a.csv"):
        (tmp_path / name).write_bytes(b"1")
    (tmp_path / "SAMPLE~1.CSV").hardlink_to(tmp_path / "samples.bin")
    for name in ("a.vhdr", "a.vmrk", "SAMPLE~1.CSV"):
        with pytest.raises(InputError, match="never overwritten"):
            protect_recordings(tmp_path / name, [tmp_path / "a.vhdr"])
    protect_recordings(tmp_path / "a.csv", [tmp_path / "a.vhdr"])


def test_two_new_names_may_be_one_file(tmp_path):
    assert same_file(tmp_path / "a.csv", tmp_path / "folder" / ".." / "A.CSV")
    assert not same_file(tmp_path / "a.csv", tmp_path / "b.csv")
