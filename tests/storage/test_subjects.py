import unicodedata

import pytest

from onlinebci.base.errors import InputError
from onlinebci.base.stream import StreamInfo
from onlinebci.storage import subjects
from onlinebci.storage.recorder import Recorder


@pytest.mark.parametrize("name", ["../x", "a/b", "a\\b", "", " ", ".", "..", "C:", "nul", "a\nb", "x" * 300, "\udcff"])
def test_a_name_that_is_no_plain_folder_is_refused(home, name):
    with pytest.raises(InputError, match="cannot be a subject's name"):
        subjects.subject_folder(home, name)


@pytest.mark.parametrize("name", ["Zoë Ng", "李 雷", "O'Neil & [son] 100%"])
def test_any_real_name_is_one_folder_however_it_is_composed(home, name):
    assert subjects.subject_folder(home, unicodedata.normalize("NFD", name)) == home / name


def test_the_latest_model_is_that_of_the_last_finished_calibration(home):
    def record(kind, with_model):
        recorder = Recorder(home / "ann", StreamInfo(250, ("C3",), "Test"), {"kind": kind})
        recorder.close()
        if with_model:
            (recorder.folder / "model.json").write_text("{}")
        return recorder.folder

    with pytest.raises(InputError, match="no subject ann"):
        subjects.latest_model(home, "ann")
    record("calibration", False)
    with pytest.raises(InputError, match="--resume"):
        subjects.latest_model(home, "ann")
    folders = [record("calibration", True) for _ in range(11)] + [record("calibration", False), record("live", True)]
    assert subjects.latest_model(home, "ann") == folders[10] / "model.json"
