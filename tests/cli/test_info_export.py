import json

import pytest

from tests.storage.samples import OFFSETS_UV, board_lines, signal, write_lines


@pytest.fixture
def path(tmp_path):
    data = signal(samples=3000)
    data[6], data[7] = 187500, 0
    head, rows = board_lines("v6", data, markers={100: 1, 1500: 2, 2800: 1})
    return write_lines(tmp_path / "[bold]a.txt", head, rows[:600], rows[610:], [rows[0][:9]])


def test_info_as_json(cli, path):
    result = json.loads(cli("info", path, "--events", "1=left,2=right", "--json").stdout)
    assert result["median_uv"] == pytest.approx([*OFFSETS_UV[:6], 187500, 0], abs=2)
    assert (result["sfreq"], len(result["channels"]), result["samples"], result["lost_samples"]) == (250, 8, 3000, 10)
    assert (result["markers"], result["cues"]) == ({"1": 2, "2": 1}, {"left": 2, "right": 1})
    assert result["bad_channels"] == {"Ch7": "railed", "Ch8": "flat"}


def test_a_file_too_short_to_judge_accuses_no_electrode(cli, tmp_path):
    path = write_lines(tmp_path / "a.txt", *board_lines("v6", signal(samples=100)))
    assert json.loads(cli("info", path, "--json", "--headless", "--home", tmp_path).stdout)["bad_channels"] == {}
    assert "too little to judge" in cli("info", path).stdout


def test_info_shows_the_options_to_type_and_the_notes(cli, path):
    result = cli("info", path)
    assert all(words in result.stdout for words in ("[bold]a.txt", "--events 1=left,2=right", "--channels", "railed"))
    assert "cut short" in result.stderr


def test_export_keeps_the_cues_and_will_not_overwrite(cli, path, tmp_path):
    command = "export", path, "--out", tmp_path / "a.bdf", "--events", "1=left,2=right", "--channels", "C3,C4"
    assert json.loads(cli(*command, "--json").stdout)["format"] == "bdf"
    result = json.loads(cli("info", tmp_path / "a.bdf", "--json").stdout)
    assert (result["channels"], result["cues"], result["lost_samples"]) == (["C3", "C4"], {"left": 2, "right": 1}, 10)
    assert cli(*command).returncode == 2
    assert cli(*command, "--overwrite").returncode == 0


def test_a_place_that_cannot_be_written_is_a_disk_error(cli, path):
    result = cli("export", path, "--out", path / "a.edf")
    assert (result.returncode, result.stdout) == (3, "")
