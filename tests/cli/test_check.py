import json
import os
import signal
import subprocess
import sys

import pytest

from onlinebci.base.montage import DEFAULT_CHANNELS
from onlinebci.sources.emulator import EmulatedCyton
from onlinebci.sources.emulator.firmware import Input
from onlinebci.sources.person import SimulatedPerson
from onlinebci.storage.montages import MONTAGES
from tests.headsets import write_table
from tests.sources.links import wait_until

needs_pty = pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs pseudo-terminals")


def test_the_simulated_person_is_good_and_said_to_be_simulated(cli, tmp_path):
    done = cli("check", "--source", "sim", "--seed", 0, "--headless", "--home", tmp_path)
    assert done.returncode == 0
    assert "(simulated)" in done.stdout
    assert "Good electrodes: 8 of 8" in done.stdout


def test_a_poor_montage_is_warned_of(cli):
    result = json.loads(cli("check", "--source", "sim", "--channels", "Fp1,O1,O2", "--seconds", 3, "--json").stdout)
    assert result["samples"] == 750
    assert ["hand areas" in result["warnings"][0], "not symmetric" in result["warnings"][1]] == [True, True]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--seconds", "nan"], "--seconds"),
        (["--seconds", "0"], "--seconds"),
        (["--source", "sim", "--impedance"], "Only a Cyton"),
        (["--port", "COM987"], "There is no port"),
    ],
)
def test_bad_input(cli, arguments, cause):
    done = cli("check", *arguments)
    assert (done.returncode, done.stdout) == (2, "")
    assert cause in done.stderr


@needs_pty
def test_faulty_electrodes_and_a_lossy_link_come_with_advice(cli):
    class Faulty(SimulatedPerson):
        def generate(self, n):
            data = super().generate(n)
            data[0], data[1] = 200_000, 0
            if 500 <= board.measured < 500 + n:
                board.drop(40)
            return data

    with EmulatedCyton(Faulty(DEFAULT_CHANNELS, 250)) as board:
        done = cli("check", "--port", board.port, "--seconds", 4)
    assert done.returncode == 0
    for text in ("FC3: The amplifier", "FC4: There is no signal", "40 of 1000", "battery", "True rate: 2", "6 of 8"):
        assert text in done.stdout


@needs_pty
def test_a_process_that_stalls_for_two_turns_of_the_counter_loses_nothing():
    with EmulatedCyton() as board:
        command = [sys.executable, "-m", "onlinebci", "check", "--port", board.port, "--seconds", "4", "--json"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
            wait_until(lambda: board.measured > 200, 90)
            process.send_signal(signal.SIGSTOP)
            until = board.measured + 512
            wait_until(lambda: board.measured >= until)
            process.send_signal(signal.SIGCONT)
            stdout, stderr = process.communicate()
    assert (json.loads(stdout)["lost_samples"], stderr, len(board.starts)) == (0, "", 1)


@needs_pty
def test_impedance_is_within_a_tenth_and_the_settings_are_restored(cli):
    with EmulatedCyton(impedances_kohm=[5, 50, 500], speed=4) as board:
        done = cli("check", "--port", board.port, "--channels", "C3,Cz,C4", "--impedance", "--seconds", 2, "--json")
    result = json.loads(done.stdout)
    assert result["impedance_kohm"] == pytest.approx({"C3": 5, "Cz": 50, "C4": 500}, rel=0.1)
    assert b"x3060110Xz300Z" in board.received
    assert board.firmware.inputs[:3] == [Input()] * 3
    assert set(board.received_while_streaming) == set(b"s")


@pytest.mark.parametrize(
    ("name", "samples", "railed"),
    [("gui_v6_cyton_blinks_jaw_alpha.txt", 22490, []), ("gui_v5_cyton_railed.txt", 2840, [3, 4, 6, 7])],
)
def test_real_files(cli, real_data, name, samples, railed):
    result = json.loads(cli("check", "--source", f"file:{real_data / 'formats' / name}", "--json").stdout)
    assert result["samples"] - result["lost_samples"] == samples
    assert [row for row, electrode in enumerate(result["electrodes"]) if electrode["state"] == "railed"] == railed


def test_a_headset_left_as_sold_is_noticed(cli, tmp_path):
    source = ("--source", f"file:{write_table(tmp_path / 'eeg.csv', MONTAGES['ultracortex'])}", "--sfreq", 250)
    wrong, right = (
        json.loads(cli("check", *source, "--montage", name, "--json").stdout) for name in ("motor", "ultracortex")
    )
    assert (wrong["looks_like"], right["looks_like"]) == ("ultracortex", None)
    assert "Ultracortex, as sold (Fp1, Fp2" in wrong["warnings"][0]


@needs_pty
def test_the_advised_gain_cures_a_railed_input_and_a_dead_one_is_skipped(cli):
    class Offset(SimulatedPerson):
        def generate(self, n):
            return super().generate(n) * [[1], [0], [1], *[[1]] * 5] + [[260_000], *[[0]] * 7]

    with EmulatedCyton(Offset(DEFAULT_CHANNELS, 250), speed=4) as board:
        check = ("check", "--port", board.port, "--seconds", 2, "--json")
        before = json.loads(cli(*check, "--channels", "C3,Cz,C4").stdout)
        after = json.loads(cli(*check, "--channels", "C3,-,C4", "--gain", 8).stdout)
    assert before["bad_channels"] == {"C3": "railed", "Cz": "flat"}
    assert "--gain 8" in before["electrodes"][0]["advice"]
    assert (after["channels"], after["bad_channels"]) == (["C3", "C4"], {})
