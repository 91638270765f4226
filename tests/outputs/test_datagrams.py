import errno
import json
import re
import socket
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from pythonosc.osc_message import OscMessage

from onlinebci.base import events
from onlinebci.base.errors import InputError
from onlinebci.base.stream import Chunk
from onlinebci.outputs.urls import check_output
from tests.outputs.receivers import opened
from tests.sessions import model

PAGE = Path(__file__).parents[2] / "docs" / "outputs.md"
FEEDBACK = events.Feedback(np.int64(9), np.float32(-0.5), {"left": 0.75, "right": 0.25}, np.True_)


@pytest.fixture
def receiver():
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as listening:
        listening.bind(("127.0.0.1", 0))
        listening.settimeout(30)
        yield listening


@pytest.mark.parametrize(
    ("event", "fields", "osc"),
    [
        (events.CueShown(9, "Zoë's"), {"event": "cue", "label": "Zoë's"}, ["/onlinebci/cue", "Zoë's"]),
        (events.End(9), {"event": "end"}, ["/onlinebci/end"]),
        (
            events.Round(9, {"a": "feet", "b": "left"}),
            {"event": "round", "sides": {"a": "feet", "b": "left"}},
            ["/onlinebci/round", "a", "feet", "b", "left"],
        ),
        (events.Rest(9), {"event": "rest"}, ["/onlinebci/rest"]),
        (events.Decision(9, "left"), {"event": "decision", "label": "left"}, ["/onlinebci/decision", "left"]),
        (events.Decision(9, None), {"event": "decision", "label": None}, ["/onlinebci/rejected"]),
        (events.Command(9, "lamp on"), {"event": "command", "name": "lamp on"}, ["/onlinebci/command", "lamp on"]),
        (
            FEEDBACK,
            {"event": "feedback", "value": -0.5, "probabilities": {"left": 0.75, "right": 0.25}, "clean": True},
            ["/onlinebci/feedback", -0.5],
        ),
    ],
)
def test_each_event_is_one_datagram_and_samples_are_none(receiver, event, fields, osc):
    for scheme in ("udp", "OSC"):
        with opened(f"{scheme}://127.0.0.1:{receiver.getsockname()[1]}") as output:
            output.send_samples(Chunk(0, np.ones((2, 10)), np.zeros(10, dtype=bool)), 0.0)
            output.send(event, 0.0)
    assert json.loads(receiver.recv(65536)) == fields | {"sample": 9}
    message = OscMessage(receiver.recv(65536))
    assert [message.address, *message.params] == [*osc, 9]


def test_a_receiver_that_never_reads_or_has_gone_does_no_harm_and_may_come_back(receiver):
    address = receiver.getsockname()
    with opened(f"udp://127.0.0.1:{address[1]}") as output:
        for _ in range(5000):
            output.send(FEEDBACK, 0.0)
        receiver.close()
        for _ in range(10):
            output.send(FEEDBACK, 0.0)
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as again:
            again.bind(address)
            again.settimeout(30)
            output.send(events.Rest(1), 0.0)
            assert json.loads(again.recv(65536))["event"] == "rest"


def test_a_failing_network_is_told_once(receiver, monkeypatch):
    def fail(*_):
        raise OSError(errno.ENETUNREACH, "Network is unreachable")

    with opened(f"udp://127.0.0.1:{receiver.getsockname()[1]}") as output:
        monkeypatch.setattr(socket.socket, "sendto", fail)
        told = []
        for _ in range(3):
            output.send(FEEDBACK, 0.0)
            told += output.notices()
    assert len(told) == 1
    assert "Network is unreachable" in told[0]


def test_a_name_with_both_kinds_of_address_goes_to_ipv4(receiver, monkeypatch):
    address = receiver.getsockname()
    both = [(socket.AF_INET6, 0, 0, "", ("::1", address[1], 0, 0)), (socket.AF_INET, 0, 0, "", address)]
    monkeypatch.setattr(socket, "getaddrinfo", lambda *_, **__: both)
    with opened(f"udp://localhost:{address[1]}") as output:
        output.send(events.Rest(1), 0.0)
    assert json.loads(receiver.recv(65536))["sample"] == 1


def test_an_unknown_host_is_bad_input(monkeypatch):
    def fail(*_, **__):
        raise socket.gaierror

    monkeypatch.setattr(socket, "getaddrinfo", fail)
    with pytest.raises(InputError, match=r"'mistyped'.*spelling"):
        opened("udp://mistyped:9000")


@pytest.mark.parametrize(
    "rest",
    ["", ":9000", "://127.0.0.1", "://:9000", "://127.0.0.1:0", "://127.0.0.1:70000", "://127.0.0.1:x", "://[::1"],
)
def test_a_bad_address_shows_a_good_one(rest):
    with pytest.raises(InputError, match=r"Write osc://127\.0\.0\.1:9000"):
        check_output(f"osc{rest}")


@pytest.mark.parametrize("url", ["", "tcp://127.0.0.1:9000", "127.0.0.1:9000"])
def test_an_unknown_output_lists_those_there_are(url):
    with pytest.raises(InputError, match=r"serial:PORT, mqtt:.*udp://HOST:PORT, osc://HOST:PORT, lsl or keys"):
        check_output(url)


def test_the_manual_lists_every_event():
    kinds = {kind.kind for kind in events.Event.__subclasses__()}
    assert kinds <= set(re.findall(r"^\| `(\w+)` \|", PAGE.read_text(encoding="utf-8"), re.MULTILINE))


def test_the_manuals_example_prints_a_live_sessions_decisions(receiver, cli, tmp_path):
    port = str(receiver.getsockname()[1])
    receiver.close()
    code = re.search(r"```python\n(.*?)```", PAGE.read_text(encoding="utf-8"), re.DOTALL)[1].replace("9000", port)
    model().save(tmp_path / "model.json")
    options = ["--subject", "A", "--model", tmp_path / "model.json", "--source", "sim", "--headless", "--json"]
    with subprocess.Popen([sys.executable, "-c", code], stdout=subprocess.PIPE, text=True) as example:
        try:
            assert example.stdout.readline() == "Listening\n"
            live = cli("live", *options, "--seed", 1, "--trials", "2", "--output", f"udp://127.0.0.1:{port}")
            decisions = [trial["decision"] for trial in json.loads(live.stdout)["trials"]]
            assert [example.stdout.readline().strip() for _ in range(2)] == decisions
        finally:
            example.kill()
