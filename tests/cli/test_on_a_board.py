"""Whole commands in their own processes, through BrainFlow's real driver on the emulated Cyton."""

import json
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager

import mne
import numpy as np
import pytest

import onlinebci
from onlinebci.base.montage import DEFAULT_CHANNELS
from onlinebci.sources.person import SimulatedPerson, Traits
from tests.sessions import model

if sys.platform == "win32":
    pytest.skip("the emulated Cyton needs a pseudo-terminal", allow_module_level=True)

from onlinebci.sources.emulator import EmulatedCyton
from onlinebci.sources.emulator.follower import Follower

COUNT_UV = 4.5e6 / 24 / (2**23 - 1)
BRISK = "baseline_s = 2\nfixation_s = 0.3\nimagery_s = 3\nrest_s = [1, 1.3]\nbreak_s = 0.5\nrun_trials = 8\n"


def cyton(**options):
    return EmulatedCyton(SimulatedPerson(DEFAULT_CHANNELS, 250, Traits(seed=4, skill=1)), **options)


class Running:
    """A command whose UDP events the person under the emulated cap follows."""

    def __init__(self, process, receiver, board):
        self.process, self._receiver, self._follower = process, receiver, Follower(board.imagine, ["water"])
        self.events = []

    def until(self, wanted):
        while True:
            try:
                event = json.loads(datagram := self._receiver.recv(9999))
            except TimeoutError:
                if self.process.poll() is None:
                    continue
                assert wanted is None, self.process.stderr.read()
                return None
            self.events.append(event)
            self._follower.hear(datagram)
            if wanted and wanted(event):
                return event

    def finish(self, status=0):
        self.until(None)
        out, err = self.process.communicate()
        assert self.process.returncode == status, err
        assert "Traceback" not in err
        return json.loads(out)


def kind(name):
    return lambda event: event["event"] == name


@pytest.fixture
def start(tmp_path):
    (tmp_path / "brisk.toml").write_text(BRISK)
    model().save(tmp_path / "model.json")

    @contextmanager
    def running(board, command, *arguments, **popen):
        with socket.socket(type=socket.SOCK_DGRAM) as receiver:
            receiver.bind(("127.0.0.1", 0))
            receiver.settimeout(0.2)
            words = [command, "--subject", "ann", "--port", board.port, "--seed", 2]
            words += [] if command == "choose" else ["--protocol", "brisk.toml"]
            words += ["--output", f"udp://127.0.0.1:{receiver.getsockname()[1]}", "--headless", "--json", *arguments]
            pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True, "cwd": tmp_path}
            with subprocess.Popen([sys.executable, "-m", "onlinebci", *map(str, words)], **pipes, **popen) as process:
                try:
                    yield Running(process, receiver, board)
                finally:
                    process.kill()

    return running


def read_with_mne(folder):
    return mne.io.read_raw_brainvision(f"{folder}/eeg.vhdr", verbose="error").get_data() * 1e6


def assert_replays_exactly(live, events):
    recording, replayed = onlinebci.read_recording(live["session"]), []
    assert onlinebci.replay(recording, on_event=replayed.append).as_json().items() <= live.items()
    sent = [(event["sample"], event["label"]) for event in events if event["event"] == "decision"]
    assert [(event.sample, event.label) for event in replayed if event.kind == "decision"] == sent
    assert (recording.session["status"], recording.session["result"]["trials"]) == (live["status"], live["trials"])


def test_calibration_then_control_until_ctrl_c_and_every_sample_is_stored(start):
    with cyton(speed=8) as board:
        with start(board, "calibrate", "--trials", 20) as command:
            calibration = command.finish()
        with start(board, "live") as command:
            for _ in range(8):
                command.until(kind("decision"))
            command.process.send_signal(signal.SIGINT)
            live = command.finish()
        assert not board.streaming
    assert calibration["usable"]
    assert (live["status"], live["accuracy"] >= 0.75) == ("stopped", True)
    for first, session in zip(board.starts, (calibration, live), strict=True):
        stored = read_with_mne(session["session"])
        np.testing.assert_allclose(stored, board.measured_uv[:, first : first + stored.shape[1]], atol=COUNT_UV, rtol=0)
    assert_replays_exactly(live, command.events)


def test_the_wished_item_is_chosen_three_times_running_and_goes_out_over_udp(start):
    items = "lamp", "water", "music", "help"
    with cyton(speed=5) as board, start(board, "choose", *items, "--model", "model.json", "--count", 3) as command:
        chosen = command.finish()
    assert [event["name"] for event in command.events if event["event"] == "command"] == ["water"] * 3
    assert command.events[-1]["event"] == "end"
    assert onlinebci.replay(onlinebci.read_recording(chosen["session"])).as_json()["choices"] == chosen["choices"]


def test_a_calibration_in_real_time_gets_feedback_from_its_background_fit(start):
    with cyton(speed=4) as board, start(board, "calibrate") as command:
        assert -1 <= command.until(kind("feedback"))["value"] <= 1


def test_a_power_cut_repeats_the_trial_and_sigterm_stops_the_board(start):
    with cyton(speed=3) as board, start(board, "live", "--model", "model.json", "--stop", "fixed") as command:
        voided = command.until(kind("cue"))
        board.power_off()
        command.until(kind("void"))
        board.power_on()
        assert command.until(kind("cue"))["label"] == voided["label"]
        command.until(kind("decision"))
        command.process.terminate()
        live = command.finish()
        assert not board.streaming
    assert (live["status"], live["trials"][0]["cue"]) == ("stopped", voided["label"])
    assert live["lost_samples"] > 3 * 250
    assert_replays_exactly(live, command.events)


def test_a_board_that_stays_away_ends_the_session_with_all_saved(start):
    with cyton(speed=8) as board, start(board, "live", "--model", "model.json", "--give-up", 2) as command:
        command.until(kind("decision"))
        board.power_off()
        live = command.finish(status=3)
    assert (live["status"], bool(live["trials"])) == ("failed", True)
    assert read_with_mne(live["session"]).shape[1] == board.sent_uv.shape[1]
    assert_replays_exactly(live, command.events)


def test_kill_9_loses_under_a_second_and_the_rest_can_be_used(start, cli, home):
    with cyton(speed=10) as board, start(board, "calibrate") as command:
        for _ in range(10):
            command.until(kind("cue"))
        killed_s = time.monotonic()
        command.process.kill()
        command.process.wait()
    [folder] = (home / "ann").iterdir()
    assert read_with_mne(folder).shape[1] >= np.sum(board.written_s < killed_s - 1)
    assert sum(json.loads(cli("info", folder, "--json").stdout)["cues"].values()) >= 8
    assert cli("train", folder).returncode == 0
    assert cli("replay", folder, "--headless").returncode == 0


def test_a_disk_that_fills_up_ends_the_session_with_what_fitted(start):
    import resource

    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, 50_000))

    with cyton(speed=8) as board, start(board, "calibrate", preexec_fn=limit_files) as command:
        stored = read_with_mne(command.finish(status=3)["session"])
        assert not board.streaming
    assert 0 < stored.size * 4 <= 50_000
    np.testing.assert_allclose(stored, board.measured_uv[:, : stored.shape[1]], atol=COUNT_UV, rtol=0)
