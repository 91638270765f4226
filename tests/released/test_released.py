"""Files as each format version wrote them, all from the simulated person. Add new ones; never edit or remake these."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import onlinebci
from onlinebci.control.menu import Menu, MenuItem
from onlinebci.control.menu_file import load_menu
from onlinebci.control.scoring import Choice
from onlinebci.gui import choices
from onlinebci.session.all_days import Day, read_training
from onlinebci.session.protocol import Protocol, load_protocol
from onlinebci.storage.montages import load_montage
from onlinebci.storage.subjects import list_trainings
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


def test_a_session_of_choosing_opens_whole_and_replays_to_its_rounds_and_its_choice():
    recording, replayed = onlinebci.read_recording(HERE / "session-v2"), []
    result = onlinebci.replay(recording, on_event=replayed.append)
    stored = map(json.loads, (HERE / "session-v2" / "events.jsonl").read_text(encoding="utf-8").splitlines())
    kinds = "round", "go", "command"
    assert [e.as_json() for e in replayed if e.kind in kinds] == [e for e in stored if e["event"] in kinds]
    assert (result.choices, result.notes) == ([Choice("no", 26.92, 6, 27.32)], ())
    assert recording.data.nbytes == (HERE / "session-v2" / "eeg.eeg").stat().st_size


def test_a_model_of_version_2_keeps_its_wiring_its_pair_and_its_decisions():
    model = onlinebci.load_model(HERE / "model-v2.json")
    assert (model.inputs, model.classes, model.dropped) == ((3, 5), ("left", "right"), ("rest",))
    trials = onlinebci.replay(simulate(4, 3, channels=("C3", "C4"), sfreq=125.0, skill=0.9), model).trials
    assert [(t.decision, t.seconds) for t in trials] == [("right", 1.52), ("left", 1), ("right", 0.92), ("left", 0.84)]


def test_a_model_of_all_days_is_found_with_its_summary(home):
    shutil.copytree(HERE / "training-v1", home / "Bo" / "2026-12-24-103605-training")
    training = read_training(*list_trainings(home, "Bo"))
    assert (training.model.n_trials, training.days) == (40, (Day("2024-03-02", 20, 1.0),))


def test_a_nested_menu():
    lights = MenuItem("Lights", "lights", (MenuItem("On", "lights-on"), MenuItem("Off", "lights-off")))
    assert load_menu(HERE / "menu-v2.toml") == Menu((MenuItem("Tea", "tea"), lights))


def test_the_windows_choices_of_version_2(tmp_path):
    shutil.copy(HERE / "window-v2.json", tmp_path / choices.FILE)
    plan = choices.load_choices(tmp_path).plan(tmp_path)
    assert (plan.source.gain, plan.source.channels) == (8, ("C3", "-", "C4"))
    assert (plan.subject, plan.protocol.best, plan.outputs) == ("Zoë Ng", 2, ("serial:COM3",))


def test_the_replay_of_an_old_free_session_says_that_it_differs():
    recording = onlinebci.read_recording(HERE / "session-v1")
    free = replace(recording, session=recording.session | {"kind": "free", "settings": {"free": True}})
    assert onlinebci.replay(recording).notes == ()
    assert "earlier detector" in onlinebci.replay(free).notes[0]
