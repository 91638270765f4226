"""examples/, run as a user would. The page's own tests are in test_websocket.py."""

import json
import runpy
import socket
import subprocess
import sys
import threading
from dataclasses import replace
from functools import partial

import onlinebci
from onlinebci.base.montage import DEFAULT_CHANNELS
from onlinebci.session import live
from onlinebci.session.runner import Session
from onlinebci.sources.person import SimulatedPerson, Traits
from onlinebci.sources.spec import SourceSpec
from tests.outputs.receivers import EXAMPLES, Arduino, free_port
from tests.sessions import SHORT, model, plan
from tests.sources.links import wait_until


def test_a_program_that_gives_its_own_cues(cli, home, tmp_path):
    port, shown = free_port(socket.SOCK_DGRAM), []
    model().save(tmp_path / "model.json")

    def experiment():
        wait_until(lambda: any(home.rglob("eeg.eeg")))
        command = [sys.executable, EXAMPLES / "own_cues.py", "--port", str(port), "--pairs", "1", "--seconds", "1.2"]
        shown.extend(subprocess.run(command, capture_output=True, text=True).stdout.splitlines())

    running = threading.Thread(target=experiment)
    running.start()
    options = "--subject", "A", "--model", tmp_path / "model.json", "--source", "sim", "--headless", "--json"
    done = cli("live", *options, "--cues", f"udp://127.0.0.1:{port}")
    running.join()
    result = json.loads(done.stdout)
    assert [f"Imagine your {trial['cue']} hand" for trial in result["trials"]] == shown[:4:2]
    assert (result["status"], len(result["trials"])) == ("finished", 2)
    assert json.loads(cli("replay", result["session"], "--headless", "--json").stdout)["trials"] == result["trials"]


def test_a_program_on_live(home, monkeypatch, capsys):
    monkeypatch.setattr(live, "SourceSpec", partial(SourceSpec, realtime=False))
    monkeypatch.setattr(live, "_LATE_S", 60)
    monkeypatch.setattr(onlinebci, "live", partial(onlinebci.live, model=model(), seed=1))
    monkeypatch.setattr(sys, "argv", ["choose_lamp.py", "ann", "sim:skill=1"])
    runpy.run_path(str(EXAMPLES / "choose_lamp.py"), run_name="__main__")
    lines = capsys.readouterr().out.splitlines()
    choices = onlinebci.replay(onlinebci.read_recording(next(home.rglob("eeg.vhdr")).parent)).choices
    assert [line for line in lines if line.startswith("Switching")] == [f"Switching the {c.name}" for c in choices]
    assert (len(choices), "Imagine it now" in lines) == (2, True)


def test_on_the_emulated_cyton_the_same_decisions_reach_an_arduino_a_broker_and_a_browser(home, broker, browser):
    port, heard = free_port(), broker.subscribe("bci/#")
    browser.visit(f"steer.html?port={port}")
    with Arduino() as arduino:
        from onlinebci.sources.emulator import EmulatedCyton

        with EmulatedCyton(SimulatedPerson(DEFAULT_CHANNELS, 250, Traits(seed=4, skill=1)), speed=3) as board:
            outputs = f"ws://127.0.0.1:{port}", broker.url, f"serial:{arduino.port}"
            protocol = replace(SHORT, live_trials=4, baseline_s=4)
            wired = plan(home, source=SourceSpec(port=board.port), protocol=protocol, model=model(), outputs=outputs)

            def follow(event):
                if getattr(event, "kind", None) in ("cue", "rest"):
                    board.imagine(getattr(event, "label", None))

            outcome = Session(wired, follow).run()
        decisions = [trial.decision for trial in outcome.result.trials if trial.decision]
        assert set(decisions) == {"left", "right"}
        assert arduino.lines(len(decisions) + 1) == [*decisions, "end"]
    wait_until(lambda: ("bci/availability", "offline") in heard)
    assert heard[1:-1] == [*(("bci/decision", label) for label in decisions), ("bci/event", "end")]
    wait_until(lambda: browser.value("cue.textContent") == "The session has ended")
    assert browser.heard() == decisions
