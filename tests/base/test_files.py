import sys
import threading

import pytest

from onlinebci.base import files
from onlinebci.base.errors import DiskError, InputError
from onlinebci.base.files import write_text, writing
from tests.scanner import hold_files


def test_nothing_is_overwritten(tmp_path):
    write_text(tmp_path / "a.txt", "first")
    with pytest.raises(InputError, match="already exists"):
        write_text(tmp_path / "a.txt", "second")
    assert (tmp_path / "a.txt").read_text() == "first"


def test_a_failed_replacement_leaves_the_old_file_and_no_scraps(tmp_path):
    def fail_halfway():
        with writing(tmp_path / "a.txt", replace=True) as scratch:
            scratch.write_text("sec")
            raise OSError(28, "No space left on device")

    write_text(tmp_path / "a.txt", "first")
    with pytest.raises(DiskError, match="No space"):
        fail_halfway()
    assert [path.read_text() for path in tmp_path.iterdir()] == ["first"]


def test_a_file_that_is_held_for_a_moment_is_still_saved(tmp_path, monkeypatch):
    write_text(tmp_path / "a.txt", "first")
    hold_files(monkeypatch)
    write_text(tmp_path / "a.txt", "second", replace=True)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["second"]


def test_a_file_that_is_held_for_good_is_kept_and_the_remedy_is_named(tmp_path, monkeypatch):
    write_text(tmp_path / "a.txt", "first")
    monkeypatch.setattr(files, "_PATIENCE_S", 0.05)
    hold_files(monkeypatch, refusals=10**6)
    with pytest.raises(DiskError, match="Close any program that has it open"):
        write_text(tmp_path / "a.txt", "second", replace=True)
    assert (tmp_path / "a.txt").read_text() == "first"


@pytest.mark.skipif(sys.platform != "win32", reason="only Windows refuses to replace an open file")
def test_windows_itself_is_waited_for(tmp_path):
    write_text(tmp_path / "a.txt", "first")
    with (tmp_path / "a.txt").open("rb") as held:
        threading.Timer(0.3, held.close).start()
        write_text(tmp_path / "a.txt", "second", replace=True)
    assert (tmp_path / "a.txt").read_text() == "second"
