"""Whole commands with their outputs: how they begin, and each way that they can end."""

import errno
import json
import os
import signal
import socket
import time
import uuid
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from pathlib import Path

import pytest
from pythonosc.osc_message import OscMessage
from websockets.sync.client import connect

from onlinebci.base.errors import DeviceError
from onlinebci.base.liblsl import load_pylsl
from onlinebci.outputs import group
from onlinebci.outputs.mqtt import PASSWORD_VARIABLE
from onlinebci.session.runner import Session
from onlinebci.sources.spec import open_source
from onlinebci.sources.stepped import SimSource
from tests.outputs.receivers import Arduino, free_port
from tests.sessions import model, plan
from tests.sources.links import wait_until


@pytest.fixture
def stack():
    with ExitStack() as entered:
        yield entered


@pytest.fixture
def live(cli, tmp_path):
    model().save(tmp_path / "model.json")

    def run(urls, *options):
        usual = "--subject", "A", "--model", tmp_path / "model.json", "--source", "sim", "--seed", 1, "--headless"
        return cli("live", *usual, "--json", *options, *(word for url in urls for word in ("--output", url)))

    return run


@pytest.fixture
def page(stack, monkeypatch):
    """It keeps trying to connect, as an open page does. Gives its URL, and the future of all that it hears."""
    monkeypatch.setattr(group, "_PAGE_RETURNS_S", 30)
    url, heard = f"ws://127.0.0.1:{free_port()}", []

    def listen():
        with suppress(ConnectionRefusedError), connect(url) as link:
            heard.extend(map(json.loads, link))
        return heard

    return url, stack.enter_context(ThreadPoolExecutor()).submit(lambda: wait_until(listen) or heard)


def datagrams(stack, scheme):
    """A URL, and an iterator over what has come there."""
    link = stack.enter_context(socket.socket(type=socket.SOCK_DGRAM))
    link.bind(("127.0.0.1", 0))
    link.setblocking(False)

    def heard():
        with suppress(BlockingIOError):
            while True:
                yield link.recv(9999)

    return f"{scheme}://127.0.0.1:{link.getsockname()[1]}", heard()


def lsl_markers(stack, name):
    """An iterator over the markers from now on."""
    pylsl = load_pylsl()
    inlet = pylsl.StreamInlet(pylsl.resolve_byprop("name", f"{name}-Markers", timeout=30)[0])
    inlet.open_stream(30)
    stack.callback(inlet.close_stream)
    return (marker for (marker,) in iter(lambda: inlet.pull_sample(0.2)[0], None))


def raising(error):
    def raise_it(*_):
        raise error

    return raise_it


ENDINGS = {
    "Ctrl-C": (0, lambda _: signal.raise_signal(signal.SIGINT)),
    "a board's fault": (3, raising(DeviceError("The board is gone."))),
    "a full disk": (3, lambda patch: patch.setattr(os, "fsync", raising(OSError(errno.ENOSPC, "No space left")))),
    "a fault of our own": (1, raising(KeyError())),
}


@pytest.mark.parametrize("ending", ENDINGS)
def test_however_it_ends_the_value_returns_to_0_and_the_end_is_last_on_every_output(
    live, home, broker, page, stack, monkeypatch, ending
):
    (status, cause), name, markers = ENDINGS[ending], uuid.uuid4().hex, []

    def read(source, *limits, read=SimSource.read):
        if not markers:
            markers.append(lsl_markers(stack, name))
        chunk = read(source, 50, limits[1])
        if chunk.start == 200:
            cause(monkeypatch)
        time.sleep(0.1 * (chunk.start >= 200))  # a signal and the disk reach the session through other threads
        return chunk

    monkeypatch.setattr(SimSource, "read", read)
    monkeypatch.setenv(PASSWORD_VARIABLE, "sesame")
    arduino, published = stack.enter_context(Arduino()), broker.subscribe()
    (udp, as_json), (osc, as_osc) = datagrams(stack, "udp"), datagrams(stack, "osc")
    mqtt = broker.url.replace("//", "//ann@")
    done = live([udp, osc, page[0], mqtt, f"serial:{arduino.port}?boot=0", f"lsl:{name}"], "--free")

    assert done.returncode == status
    events = list(map(json.loads, as_json))
    values = [event["value"] for event in events if event["event"] == "feedback"]
    assert (any(values), values[-1], events[-1]["event"]) == (True, 0, "end")
    assert page[1].result() == events
    assert OscMessage(list(as_osc)[-1]).address == "/onlinebci/end"
    assert list(markers[0])[-1] == arduino.lines(1)[-1] == "end"
    wait_until(lambda: published[-2:] == [("bci/event", "end"), ("bci/availability", "offline")])
    kept = [path.read_bytes() for path in home.rglob("*.*") if path.is_file()]
    assert b"sesame" not in b"".join([*kept, done.stdout.encode(), done.stderr.encode()])


def test_a_page_that_was_open_misses_nothing_of_a_session_that_runs_as_fast_as_it_can(live, page):
    session = json.loads(live([page[0]], "--trials", 4).stdout)["session"]
    with Path(session, "events.jsonl").open(encoding="utf-8") as stored:
        assert page[1].result() == list(map(json.loads, stored))


def test_the_signal_starts_only_once_an_arduino_is_listening(home):
    """Else the seconds that piled up meanwhile would pass at once, and the first round or baseline with them."""

    def opener(spec, cancel):
        session.stop()
        assert arduino.speed() != idle
        return open_source(spec, cancel)

    with Arduino() as arduino:
        idle = arduino.speed()
        session = Session(plan(home, outputs=(f"serial:{arduino.port}?boot=0",)), opener=opener)
        session.run()
        assert arduino.lines(1) == ["end"]


def test_a_replay_tells_of_its_outputs(live, cli, monkeypatch):
    monkeypatch.setattr(group, "_PAGE_RETURNS_S", 0)
    session = json.loads(live([], "--trials", 2).stdout)["session"]
    assert (
        "no page is connected"
        in cli("replay", session, "--headless", "--output", f"ws://127.0.0.1:{free_port()}").stderr
    )
