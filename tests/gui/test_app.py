"""The calls that the commands make, and the process as a whole."""

import os
import signal
import subprocess
import sys
import time
from dataclasses import replace

import pytest
from PyQt6.QtCore import QTimer
from PyQt6.QtWidgets import QApplication

from onlinebci.base.errors import Cancelled, InputError
from onlinebci.decoding.interface import Settings
from onlinebci.gui import app
from onlinebci.gui.display import display_problem, explain
from onlinebci.gui.pages import results
from onlinebci.gui.window import Window
from onlinebci.session.plan import Plan
from onlinebci.session.protocol import Protocol
from onlinebci.sources.spec import SourceSpec
from onlinebci.storage.sessions import read_summary
from tests.simulation import simulate

SHORT = Protocol(trials=20, live_trials=4, baseline_s=1, fixation_s=0.2, rest_s=(0.5, 0.5), feedback=False)

pytestmark = pytest.mark.usefixtures("qapp")


def close_once(condition):
    def look():
        for window in QApplication.topLevelWidgets():
            if isinstance(window, Window) and condition(window):
                window.close()

    timer = QTimer()
    timer.timeout.connect(look)
    timer.start(20)
    return timer


def test_sessions_follow_one_another_with_no_key_and_then_close(home, monkeypatch):
    monkeypatch.setattr(results, "COUNTDOWN_S", 1)
    handler = signal.getsignal(signal.SIGINT)  # a shell's background job starts with it ignored
    plan, hook = Plan(home, "Ann", SourceSpec("sim", speed=60.0), SHORT), sys.excepthook
    outcomes = app.run_sessions(plan, lambda done: done.model and replace(plan, model=done.model), close_when_done=True)
    assert [(outcome.status, outcome.trials) for outcome in outcomes] == [("finished", 20), ("finished", 4)]
    assert sys.excepthook is hook
    assert signal.getsignal(signal.SIGINT) is handler


@pytest.mark.parametrize("close_when_done", [True, False])
def test_the_error_of_a_session_that_never_began_is_raised(home, model, close_when_done):
    plan = Plan(home, "Ann", SourceSpec("sim", channels=("O1", "O2")), model=model)
    timer = close_once(lambda window: not close_when_done and "could not start" in window.page.stage.scene.title)
    with pytest.raises(InputError, match="The model needs channel"):
        app.run_sessions(plan, close_when_done=close_when_done)
    timer.stop()


def test_closing_before_anything_began_is_a_cancellation(home):
    timer = close_once(lambda _: True)
    with pytest.raises(Cancelled):
        app.run_sessions(Plan(home, "Ann", SourceSpec("cyton", str(home / "no-port"))), close_when_done=False)
    timer.stop()


def test_a_replay_that_is_to_close_plays_to_its_end(model):
    recording, seen = simulate(10, 5), []
    timer = close_once(lambda window: seen.append(window.page.position))
    app.open_replay(recording, model, Settings(), close_when_done=True)
    timer.stop()
    assert 0 < max(seen) <= recording.n_samples
    assert len(set(seen)) > 5


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot send these to one process")
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_the_session_with_its_summary(home, number):
    command = [sys.executable, "-m", "onlinebci", "calibrate", "--subject", "Ann", "--source", "sim"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as child:
        try:
            while child.poll() is None and not any(path.stat().st_size for path in home.glob("Ann/*/eeg.eeg")):
                time.sleep(0.05)
            child.send_signal(number)
            _, errors = child.communicate(timeout=90)
        finally:
            child.kill()
    assert child.returncode >= 0
    assert "Traceback" not in errors
    assert read_summary(next(home.glob("Ann/*")))["status"] == "stopped"


def test_offscreen_counts_as_a_display():
    assert os.environ["QT_QPA_PLATFORM"] == "offscreen"
    assert display_problem() is None


def test_a_platform_that_would_abort_is_named(monkeypatch):
    monkeypatch.setenv("QT_QPA_PLATFORM", "nonesuch")
    assert "no platform nonesuch" in display_problem()


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")
def test_no_display_is_named(monkeypatch):
    for name in ("QT_QPA_PLATFORM", "DISPLAY", "WAYLAND_DISPLAY"):
        monkeypatch.delenv(name, raising=False)
    assert "no display" in display_problem()


@pytest.mark.parametrize(
    ("library", "package"),
    [
        ("libEGL.so.1", "libegl1"),
        ("libxcb-cursor.so.0", "libxcb-cursor0"),
        ("libxkbcommon-x11.so.0", "libxkbcommon-x11-0"),
        ("libdbus-1.so.3", "libdbus-1-3"),
        ("libglib-2.0.so.0", "libglib2.0-0"),
    ],
)
def test_a_missing_library_is_named_with_its_package(library, package):
    problem = explain(f"ImportError: {library}: cannot open shared object file: No such file or directory")
    assert library in problem
    assert f"apt install {package} " in problem
