import json
import socket
from contextlib import ExitStack, closing

import pytest
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from onlinebci.base import websocket_server
from onlinebci.base.errors import InputError
from onlinebci.base.events import Command, Decision, End, Feedback, Notice, Round
from onlinebci.outputs.urls import check_output
from tests.outputs.receivers import EXAMPLES, free_port, opened, told
from tests.sources.links import wait_until


@pytest.fixture
def port():
    return free_port()


def client(port, **options):
    return connect(f"ws://127.0.0.1:{port}", sock=socket.create_connection(("127.0.0.1", port)), **options)


def await_clients(output, count):
    wait_until(lambda: output.state().detail == f"{count} connected")


def test_every_client_gets_every_event_and_the_end_last(port):
    events = [Round(1, {"a\nb": "left"}), Feedback(2, 0.5, {"left": 0.25}, True), Decision(3, None), End(4)]
    with ExitStack() as clients:
        with opened(f"ws://127.0.0.1:{port}") as output:
            assert output.state().connected is False
            pages = [clients.enter_context(client(port)) for _ in range(5)]
            await_clients(output, 5)
            pages[0].send("what a client says is ignored")
            for event in events:
                output.send(event, 0.0)
        for page in pages:
            assert [json.loads(text) for text in page] == [event.as_json() for event in events]


@pytest.mark.parametrize(
    ("origin", "option", "admitted"),
    [
        ("http://localhost:8000", "", True),
        ("http://[::1]:8000", "", True),
        ("https://game.example", "", False),
        ("http://localhost.game.example", "", False),
        ("null", "", False),
        ("null", "?origin=null", True),
        ("https://game.example", "?origin=https://other.example&origin=https://Game.example/play.html", True),
        ("https://game.example:444", "?origin=https://game.example", False),
    ],
)
def test_a_foreign_page_is_turned_away_unless_allowed(port, origin, option, admitted):
    with opened(f"ws://127.0.0.1:{port}{option}") as output:
        if admitted:
            with client(port, origin=origin):
                await_clients(output, 1)
            return
        with pytest.raises(InvalidStatus, match="403"), client(port, origin=origin):
            pass
        assert ("http.server" if origin == "null" else f"?origin={origin}") in output.notices()[0]


def test_a_client_that_never_reads_holds_up_nobody_and_grows_no_queue(port):
    handshake = (
        b"GET / HTTP/1.1\r\nHost: test\r\nUpgrade: websocket\r\nConnection: Upgrade\r\n"
        b"Sec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\nSec-WebSocket-Version: 13\r\n\r\n"
    )
    with ExitStack() as stack, opened(f"ws://127.0.0.1:{port}") as output, client(port) as reader:
        stack.enter_context(socket.create_connection(("127.0.0.1", port))).sendall(handshake)
        await_clients(output, 2)
        for sample in range(400):  # 20 MB, which is more than the system keeps for a socket
            output.send(Notice(sample, "x" * 50_000), 0.0)
            assert json.loads(reader.recv(30))["sample"] == sample
        assert max(each.transport.get_write_buffer_size() for each in output._server._answer_due_s) < 120_000


def test_a_client_that_stalls_misses_the_commands_of_meanwhile_and_then_gets_new_ones(port, monkeypatch):
    monkeypatch.setattr(websocket_server, "_PING_S", 0.02)
    monkeypatch.setattr(websocket_server, "_BEHIND_S", 0.5)
    with opened(f"ws://127.0.0.1:{port}") as output, client(port, max_queue=1) as page, client(port) as witness:
        await_clients(output, 2)
        wait_until(lambda: max(output._server._answer_due_s.values()) < float("inf"))
        for name in ("first", "second"):  # these fill its queue, so that it reads no further
            output.send(Command(0, name), 0.0)
        told(output, "stopped reading")
        output.send(Command(0, "late"), 0.0)
        assert [json.loads(witness.recv(30))["name"] for _ in range(3)] == ["first", "second", "late"]
        assert [json.loads(page.recv(30))["name"] for _ in range(2)] == ["first", "second"]
        await_clients(output, 2)
        output.send(Command(0, "timely"), 0.0)
        assert json.loads(page.recv(30))["name"] == "timely"


def test_a_page_that_leaves_is_told_of_and_what_it_misses_is_counted(port):
    with opened(f"ws://127.0.0.1:{port}") as output:
        with client(port):
            await_clients(output, 1)
            output.send(Command(0, "lamp"), 0.0)
            assert output.notices() == []
        told(output, "The last page has left")
        for event in (Command(0, "lamp"), Decision(0, None), Decision(0, "left"), End(0)):
            output.send(event, 0.0)
        assert str(output.state()) == f"WebSocket 127.0.0.1:{port}: no page is connected, 2 dropped"


def test_a_taken_port_is_refused_and_a_closed_output_frees_its_own(port, capfd):
    for _ in range(2):
        with opened(f"ws://127.0.0.1:{port}"), closing(socket.create_connection(("127.0.0.1", port))) as stray:
            with pytest.raises(InputError, match=rf"Cannot listen on 127.0.0.1:{port}"):
                opened(f"ws://127.0.0.1:{port}")
            stray.sendall(b"no handshake\r\n\r\n")
            stray.recv(1000)
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize("rest", ["", ":8765", "127.0.0.1", "127.0.0.1:1?origin", "127.0.0.1:1?origin=game.example"])
def test_a_bad_url_shows_a_good_one(rest):
    with pytest.raises(InputError, match=r"Write ws://127\.0\.0\.1"):
        check_output(f"ws://{rest}")


def test_the_example_page_is_steered_in_a_browser(browser, port):
    with opened(f"ws://127.0.0.1:{port}") as output:
        browser.visit(f"steer.html?port={port}")
        await_clients(output, 1)
        for event in (Feedback(0, -0.5, {}, True), Decision(0, None), Command(0, "lamp"), Command(0, "<b>a</b>")):
            output.send(event, 0.0)
        wait_until(lambda: browser.heard() == ["lamp", "<b>a</b>"])
        assert browser.value("[ball.value, lamp.className]") == ["-0.5", "on"]


def test_a_browser_shows_the_same_page_from_another_site_and_it_is_turned_away(browser, port):
    with opened(f"ws://127.0.0.1:{port}") as output:
        browser.visit(f"steer.html?port={port}", host="foreign.test")
        told(output, f"http://foreign.test:{browser.port} was turned away")
        assert output.state().connected is False


def test_a_page_that_is_opened_as_a_file_gets_the_way_to_serve_it(browser, port):
    with opened(f"ws://127.0.0.1:{port}") as output:
        browser.visit(f"{(EXAMPLES / 'steer.html').as_uri()}?port={port}")
        told(output, "python -m http.server")
