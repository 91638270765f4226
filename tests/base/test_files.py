import pytest

from onlinebci.base.errors import DiskError, InputError
from onlinebci.base.files import write_text, writing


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
