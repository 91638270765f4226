"""Files as each format version wrote them, all from the simulated person. Add new ones; never edit or remake these."""

import json
from pathlib import Path

import numpy as np
import pytest

import onlinebci
from onlinebci.control.menu import Menu, MenuItem
from onlinebci.control.menu_file import load_menu
from onlinebci.session.protocol import Protocol, load_protocol
from onlinebci.storage.montages import load_montage
from tests.simulation import simulate

HERE = Path(__file__).parent


def test_a_session_opens_whole():
    recording = onlinebci.read_recording(HERE / "session-v1")
    samples = np.fromfile(HERE / "session-v1" / "eeg.eeg", "<f4").reshape(-1, 2).T
    np.testing.assert_array_equal(recording.data, samples)
    assert (recording.sfreq, recording.ch_names, recording.simulated) == (250, ("C3", "C4"), True)
    assert recording.cues == ((625, 195, "right"), (1090, 250, "right"), (1691, 399, "left"), (2342, 248, "left"))


def test_a_session_replays_to_the_decisions_that_it_recorded(cli):
    recorded = json.loads((HERE / "session-v1" / "session.json").read_text())["result"]
    replayed = json.loads(cli("replay", HERE / "session-v1", "--headless", "--json").stdout)
    assert replayed["trials"] == recorded["trials"]


@pytest.mark.parametrize("name", ["model-v1.json", "riemann-v1.json"])
def test_a_model_still_decodes(name):
    run = simulate(20, 3, channels=("C3", "C4"), sfreq=125.0, skill=0.9)
    assert onlinebci.replay(run, onlinebci.load_model(HERE / name)).accuracy >= 0.9


def test_the_files_that_users_write():
    timing = {"baseline_s": 2, "fixation_s": 0.5, "imagery_s": 3, "rest_s": (0.5, 1), "break_s": 1}
    expected = Protocol(trials=12, live_trials=4, run_trials=6, feedback=False, **timing)
    assert load_protocol(HERE / "protocol-v1.toml") == expected
    assert load_montage(HERE / "montage-v1.toml") == ("C3", "C4")
    assert load_menu(HERE / "menu-v1.toml") == Menu((MenuItem("Lamp", "lamp"),), move="right", select="left")
