import json
import socket

import pytest
from PyQt6.QtGui import QDesktopServices
from PyQt6.QtWidgets import QFileDialog

from onlinebci.decoding.training import train
from onlinebci.gui.app import main_window
from tests.gui.driving import User
from tests.simulation import simulate


@pytest.fixture(autouse=True)
def browser(monkeypatch):
    """The files that would have been opened in a browser."""
    opened = []
    monkeypatch.setattr(QDesktopServices, "openUrl", lambda url: opened.append(url.toLocalFile()) or True)
    return opened


@pytest.fixture
def user(qtbot, home):
    with main_window(home) as flow:
        yield User(flow, qtbot)
    assert not flow.window.faults


@pytest.fixture
def files(monkeypatch):
    """What the user picks in the next file dialogs."""
    picks = []
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: (str(picks.pop(0)), ""))
    monkeypatch.setattr(QFileDialog, "getOpenFileNames", lambda *_: (list(map(str, picks.pop(0))), ""))
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_, **__: (str(picks.pop(0)), ""))
    return picks


@pytest.fixture(scope="session")
def model():
    return train(simulate(40, skill=1.0))


@pytest.fixture(scope="session")
def one_hand():
    return train(simulate(24, classes=("right", "rest"), skill=1.0), "csp-fixed")


@pytest.fixture(scope="session")
def guessing():
    return train(simulate(24, skill=0.0), "csp-fixed")


@pytest.fixture
def receiver():
    """A UDP port: its `url`, and `events()` for all that has arrived."""

    class Receiver:
        def __init__(self, port):
            self.url, self._port, self._events = f"udp://127.0.0.1:{port.getsockname()[1]}", port, []

        def events(self, kind):
            try:
                while True:
                    self._events.append(json.loads(self._port.recv(4096)))
            except BlockingIOError:
                return [event for event in self._events if event["event"] == kind]

    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as port:
        port.bind(("127.0.0.1", 0))
        port.setblocking(False)
        yield Receiver(port)
