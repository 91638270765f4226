"""The session commands as a user types them, on the simulated person and on real EEG."""

import json
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

import onlinebci
from onlinebci.base.montage import DEFAULT_CHANNELS
from onlinebci.cli.results import print_outcome
from onlinebci.session.plan import Outcome
from tests.sessions import model, plan

SIM = ("--source", "sim:skill=0.9", "--headless", "--seed", 1)
VERDICT_KEYS = {"model", "estimated_accuracy", "chance_limit", "usable"}
RESULT_KEYS = {"trials", "accuracy", "chance_limit", "itr_decision", "itr_wall", "lost_samples"}


@pytest.fixture
def run(cli):
    def as_json(*arguments):
        done = cli(*arguments, "--json")
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout)

    return as_json


@pytest.fixture
def model_file(tmp_path):
    model().save(tmp_path / "model.json")
    return tmp_path / "model.json"


def test_the_demo_calibrates_and_controls(run):
    demo = run("demo", "--headless")
    assert set(demo["calibration"]) > VERDICT_KEYS | {"session"}
    assert set(demo["live"]) > RESULT_KEYS | {"session"}
    assert set(demo["live"]["trials"][0]) == {"cue", "decision", "onset_s", "seconds"}
    assert demo["calibration"]["usable"]
    assert demo["live"]["simulated"]
    assert 0.8 <= demo["live"]["accuracy"] < 1
    assert demo["live"]["itr_decision"] > demo["live"]["itr_wall"] > 0


def test_with_no_display_the_demo_says_so_and_goes_on(cli, monkeypatch):
    if not sys.platform.startswith("linux"):
        pytest.skip("other systems always have a display")
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"):
        monkeypatch.delenv(name, raising=False)
    demo, calibrate = cli("demo", "--trials", 10), cli("calibrate", "--subject", "ann", "--source", "sim")
    assert (demo.returncode, calibrate.returncode) == (0, 2)
    assert "display" in demo.stderr
    assert "Accuracy (simulated)" in demo.stdout
    assert "--headless" in calibrate.stderr


def test_calibrate_live_replay_and_train(run, home, tmp_path):
    calibration = run("calibrate", "--subject", "Zoë Ng", "--trials", 20, "--channels", "c3,Cz,C4,CP3", *SIM)
    live = run("live", "--subject", "Zoë Ng", "--trials", 10, "--stop", "fixed", *SIM)
    assert calibration["model"].startswith(str(home / "Zoë Ng"))
    assert [trial["seconds"] for trial in live["trials"]] == pytest.approx([4] * 10, abs=0.04)
    assert live["accuracy"] >= 0.8
    assert run("replay", live["session"], "--headless").items() <= live.items()
    assert run("replay", live["session"], "--headless", "--stop", "early")["itr_decision"] > live["itr_decision"]
    assert run("replay", live["session"], "--headless", "--decoder", "csp-fixed")["accuracy"] >= 0.7
    trained = run("train", calibration["session"], "--out", tmp_path / "again.json")
    assert trained["estimated_accuracy"] == calibration["estimated_accuracy"]
    assert run("info", calibration["session"])["cues"] == {"left": 10, "right": 10}


def test_a_person_with_no_signal_is_a_result_and_not_an_error(run):
    verdict = run("calibrate", "--subject", "ann", "--protocol", "quick", *SIM, "--source", "sim:skill=0")
    assert not verdict["usable"]
    assert verdict["advice"]


def test_udp_carries_cues_feedback_and_decisions(run, model_file):
    with socket.socket(type=socket.SOCK_DGRAM) as receiver, ThreadPoolExecutor(1) as pool:
        receiver.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 20)
        receiver.bind(("127.0.0.1", 0))
        received = pool.submit(lambda: [json.loads(text) for text in iter(lambda: receiver.recv(9999), b"end")])
        try:
            url = f"udp://127.0.0.1:{receiver.getsockname()[1]}"
            live = run("live", "--model", model_file, "--trials", 2, "--stop", "fixed", "--output", url, *SIM)
        finally:
            while not received.done():
                receiver.sendto(b"end", receiver.getsockname())
    events = received.result()
    steps = [(event["event"], event.get("label")) for event in events if event["event"] in ("cue", "decision", "rest")]
    assert steps[1:] == [
        step for trial in live["trials"] for step in (("cue", trial["cue"]), ("decision", trial["cue"]), ("rest", None))
    ]
    right = next(i for i, event in enumerate(events) if event["event"] == "decision" and event["label"] == "right")
    assert events[right - 1]["event"] == "feedback"
    assert 0 < events[right - 1]["value"] <= 1


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("calibrate --subject ../x --source sim", "cannot be a subject's name"),
        ("calibrate --subject ann --port {tmp}/no-port", "no-port"),
        ("calibrate --subject ann --source emotiv", "no source 'emotiv'"),
        ("calibrate --subject ann --source sim:skil=1", "sim:skill=0.5"),
        ("calibrate --subject ann --source sim --decoder magic", "no decoder 'magic'"),
        ("calibrate --subject ann --source sim --protocol quik", "no protocol quik"),
        ("calibrate --subject ann --source sim --protocol {model}", "not valid TOML"),
        ("calibrate --subject ann --source sim --channels C3,c3", "named twice"),
        ("calibrate --subject ann --source sim --output tcp://x", "no output"),
        ("calibrate --subject ann --source sim --resume", "no subject ann"),
        ("live --source sim", "needs a model"),
        ("live --source sim --subject nobody", "no subject nobody"),
        ("live --source sim --model {tmp}/none.json", "none.json"),
        ("live --source sim --model {model} --channels C3,C4", "needs channel FC3"),
        ("live --source sim --model {model} --stop soon", "early or fixed"),
        ("live --source sim --model {model} --target-accuracy 90", "give 0.9"),
        ("live --source sim --model {model} --menu home", "Add --free"),
        ("live --source sim --model {model} --protocol three-class", "Calibrate with this protocol"),
        ("replay {tmp}/nothing.edf", "nothing.edf"),
        ("train {tmp}/nothing.edf --out {model}", "already exists"),
    ],
)
def test_bad_input_gets_a_short_message_and_changes_nothing(cli, tmp_path, model_file, command, cause):
    before = model_file.read_bytes()
    done = cli(*(word.format(tmp=tmp_path, model=model_file) for word in command.split()), "--headless", "--json")
    assert (done.returncode, done.stdout) == (2, "")
    assert cause in done.stderr
    assert len(done.stderr.splitlines()) == 1
    assert list(tmp_path.iterdir()) == [model_file]
    assert model_file.read_bytes() == before


def test_too_few_trials_are_kept_and_can_be_added_to(cli, run):
    done = cli("calibrate", "--subject", "ann", "--trials", 4, *SIM, "--json")
    assert done.returncode == 2
    assert "Too few trials" in done.stderr
    assert len(onlinebci.read_recording(json.loads(done.stdout)["session"]).cues) == 4
    assert run("calibrate", "--subject", "ann", "--resume", "--trials", 8, *SIM)["n_trials"] == 12


@pytest.mark.parametrize(("command", "resumable"), [(("demo",), False), (("calibrate", "--subject=ann", *SIM), True)])
def test_a_calibration_with_no_model_is_offered_only_steps_that_work(command, resumable, cli):
    said = cli(*command, "--headless", "--trials", 4).stdout
    assert ("no model" in said, "--resume" in said, "onlinebci train" in said) == (True, resumable, False)


def test_three_classes_need_more_trials_before_training_is_offered(cli):
    done = cli("calibrate", "--subject", "ann", "--protocol", "three-class", "--trials", 9, *SIM)
    assert "needs at least 12" in done.stderr
    assert ("Trials recorded: 9" in done.stdout, "onlinebci train" in done.stdout) == (True, False)


def test_training_is_offered_where_earlier_trials_make_up_the_number(home, capsys):
    stopped = Outcome(home / "second", "stopped", simulated=True, trials=2, lost_samples=0)
    print_outcome(stopped, plan(home, earlier=(home / "first",)))
    assert "onlinebci train" in capsys.readouterr().out


@pytest.mark.parametrize("command", ["--help", "demo --headless --trials 8"])
def test_the_terminal_needs_no_qt_and_help_no_numpy(command):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "onlinebci", *command.split()], capture_output=True, text=True
    )
    assert done.returncode == 0
    assert "PyQt6" not in done.stderr
    assert ("numpy" in done.stderr) == (command != "--help")


def test_real_eeg_from_training_to_replay(cli, run, real_data, tmp_path):
    runs = [real_data / "eegmmidb" / f"S007R{number}.edf" for number in ("04", "08", "12")]
    unclear = cli("train", *runs[:2], "--out", tmp_path / "m.json")
    assert unclear.returncode == 2
    assert "--events" in unclear.stderr
    cues = "--events", "T1=left,T2=right"
    assert run("train", *runs[:2], *cues, "--channels", ",".join(DEFAULT_CHANNELS), "--out", tmp_path / "m.json")[
        "usable"
    ]
    replayed = run("replay", runs[2], *cues, "--model", tmp_path / "m.json", "--headless")
    assert len(replayed["trials"]) == 15
    assert replayed["accuracy"] >= 0.8
    live = run("live", "--source", f"file:{runs[2]}", *cues, "--model", tmp_path / "m.json", "--headless")
    assert live["trials"] == replayed["trials"]
