"""Gain and board options, by what reaches BrainFlow. Nothing here touches the network."""

import json

import numpy as np
import pytest
from brainflow.exit_codes import BrainFlowError, BrainFlowExitCodes

from onlinebci.base.errors import InputError
from onlinebci.sources.brainflow import link
from onlinebci.sources.spec import SourceSpec, open_source
from tests.sources.links import read_to

SECRET = "hunter2"


@pytest.fixture
def driver(monkeypatch):
    """Notes the parameters and commands of a board that then fails to start."""
    heard = {"commands": []}

    def fail(*_):
        raise BrainFlowError("no board", BrainFlowExitCodes.BOARD_NOT_READY_ERROR.value)

    monkeypatch.setattr(link._Shim, "prepare_session", lambda shim: heard.update(json.loads(shim.input_json)))
    monkeypatch.setattr(link._Shim, "config_board", lambda _, text: heard["commands"].append(text))
    monkeypatch.setattr(link._Shim, "start_stream", fail)
    return heard


def calibrate(cli, source, *options, more=()):
    words = [word for option in options for word in ("--board-option", option)]
    return cli("calibrate", "--subject", "ann", "--headless", "--source", source, *words, *more)


def test_a_wifi_shield_gets_its_address_its_gain_and_its_skipped_inputs(cli, driver):
    options = "ip_address=127.0.0.1", "ip_protocol=TCP", "timeout = 3", f"other_info=key={SECRET}"
    done = calibrate(cli, "brainflow:5", *options, more=["--gain", 4, "--channels", "C3,-,C4,Cz,Pz,P3,P4"])
    passed = [driver[key] for key in ("ip_address", "ip_port", "ip_protocol", "timeout", "other_info")]
    assert passed == ["127.0.0.1", 6677, 2, 3, f"key={SECRET}"]
    assert driver["commands"] == ["2", "8", *(f"x{number}020110X" for number in (1, 3, 4, 5, 6, 7))]
    assert (done.returncode, "ip_address" in done.stderr, SECRET in done.stderr) == (3, True, False)


@pytest.mark.parametrize(("options", "passed"), [([], "fw:auto"), (["other_info=fw:2"], "fw:2")])
def test_a_ganglion_finds_its_firmware_unless_it_is_told(cli, driver, options, passed):
    calibrate(cli, "brainflow:46", *options)
    assert driver["other_info"] == passed


@pytest.mark.parametrize(
    ("source", "options", "cause"),
    [
        ("brainflow:5", [], "needs its address"),
        ("brainflow:-3", ["file=a.csv"], "master_board=ID"),
        ("synthetic", [SECRET], "not KEY=VALUE"),
        ("synthetic", [f"password={SECRET}"], "no board option password"),
        ("synthetic", [f"to_json={SECRET}"], "no board option to_json"),
        ("synthetic", [f"ip_port={SECRET}"], "whole number"),
        ("synthetic", ["ip_port=70000"], "whole number"),
        ("synthetic", [f"other_info={SECRET}\udcff"], "cannot be printed"),
        ("synthetic", ["other_info=a", f"other_info={SECRET}"], "twice"),
        ("sim", [f"other_info={SECRET}"], "Leave it out"),
    ],
)
def test_a_bad_option_is_explained_without_its_value(cli, driver, source, options, cause):
    done = calibrate(cli, source, *options)
    assert (done.returncode, cause in " ".join(done.stderr.split()), SECRET in done.stderr) == (2, True, False)
    assert driver == {"commands": []}


@pytest.mark.parametrize(("source", "gain"), [("cyton", 5), ("cyton", 0), ("ganglion", 8), ("sim", 8)])
def test_a_gain_that_cannot_be_set_is_refused(source, gain):
    with pytest.raises(InputError, match="gain"):
        open_source(SourceSpec(source, gain=gain))


def test_brainflows_playback_is_opened_by_options_and_says_nothing_of_them(tmp_path):
    rows = np.zeros((500, 24))
    rows[:, 3], rows[:, 22] = 100 + np.arange(500), np.arange(500) / 2500
    np.savetxt(tmp_path / "cyton.tsv", rows, delimiter="\t", fmt="%.6f")
    options = {"file": str(tmp_path / "cyton.tsv"), "master_board": "0", "other_info": SECRET}
    spec = SourceSpec("brainflow:-3", channels=("-", "-", "C3"), board_options=options)
    source = open_source(spec)
    try:
        np.testing.assert_array_equal(read_to(source, 100).data, [100 + np.arange(100)])
    finally:
        source.close()
    assert SECRET not in f"{spec} {source.info}"  # sessions store what the source says of itself
