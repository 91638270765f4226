import socket
import uuid
from contextlib import closing

import pytest
from hypothesis import given
from hypothesis import strategies as st
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from onlinebci.base.clock import monotonic
from onlinebci.base.errors import InputError
from onlinebci.base.liblsl import load_pylsl
from onlinebci.sources.markers import inbox as inbox_module
from onlinebci.sources.markers import lsl
from onlinebci.sources.markers.inbox import Inbox
from onlinebci.sources.markers.listeners import listener_for
from tests.outputs.receivers import free_port, told
from tests.sources.links import wait_until


@pytest.fixture
def inbox():
    return Inbox(lambda name: name == "left")


def taken(inbox, count):
    heard = []
    wait_until(lambda: heard.extend(inbox.take()) or len(heard) >= count)
    return heard


@pytest.mark.parametrize(
    ("message", "name"),
    [
        (b"\xef\xbb\xbfleft\r\n\0", "left"),
        (b'{"event": "cue", "label": "T1"}', "T1"),
        ('{"event": "rest"}', "rest"),
        ('{"trial": 3}', '{"trial": 3}'),
        ("769.0", "769"),
        ("a\nMk9=b\x1b", "a Mk9=b"),
        ("{" + '"a":[' * 2000, ("{" + '"a":[' * 20)[:100]),
    ],
    ids=range(7),
)
def test_what_a_message_names(inbox, message, name):
    inbox.put(message)
    assert [heard.name for heard in inbox.take()] == [name]


@given(st.binary() | st.text() | st.text('{}[]":,\\ud8 1').map('{{"event":{}}}'.format))
def test_any_message_is_one_short_printable_line(message):
    inbox = Inbox(lambda _: False)
    inbox.put(message)
    assert all(heard.name.isprintable() and len(heard.name) < 200 for heard in inbox.take())


def test_a_flood_is_refused_and_crowds_out_no_cue(inbox, monkeypatch):
    for number in range(10_000):
        monkeypatch.setattr(inbox_module, "monotonic", lambda now_s=1e9 + number / 10_000: now_s)
        inbox.put("left" if number % 1000 == 999 else f"frame {number}")
    names = [heard.name for heard in inbox.take()]
    assert (names.count("left"), len(names), inbox.refused) == (10, 229, 9771)


def test_udp_listens_at_its_address_and_a_taken_port_is_refused(inbox):
    port = free_port(socket.SOCK_DGRAM)
    opener = listener_for(f"udp://127.0.0.1:{port}")
    with closing(opener(inbox)), socket.socket(type=socket.SOCK_DGRAM) as sender:
        with pytest.raises(InputError, match="Cannot listen"):
            opener(inbox)
        before_s = monotonic()
        for message in (b"", b"left"):
            sender.sendto(message, ("127.0.0.1", port))
        (heard,) = taken(inbox, 1)
    assert (heard.name, before_s < heard.monotonic_s < monotonic()) == ("left", True)


def test_a_page_gives_markers_unless_it_is_foreign(inbox):
    url = f"ws://127.0.0.1:{free_port()}"
    with closing(listener_for(url)(inbox)) as listener:
        with pytest.raises(InvalidStatus), connect(url, origin="https://other.example"):
            pass
        assert "No page is connected" in listener.remedy()
        with connect(url, origin="http://localhost:8000") as page:
            page.send("left")
            assert taken(inbox, 1)[0].name == "left"


def outlet(name, form="string", sfreq=0):
    pylsl = load_pylsl()
    return pylsl.StreamOutlet(pylsl.StreamInfo(name, "Markers", 1, sfreq, form, uuid.uuid4().hex))


def test_lsl_is_found_late_placed_by_its_stamps_and_found_again_after_a_restart(inbox, monkeypatch):
    monkeypatch.setattr(lsl, "_FIRST_SEARCH_S", 0)
    name = f"it's {uuid.uuid4().hex}"
    with closing(listener_for(f"lsl:{name}")(inbox)) as listener:
        assert "No LSL stream has that name" in listener.remedy()
        sender = outlet(name)
        assert sender.wait_for_consumers(30)
        now_s, lsl_s = monotonic(), load_pylsl().local_clock()
        sender.push_sample(["left"], lsl_s - 1.5)
        sender.push_sample(["on Unix time"], 1.8e9)
        stamped, unstamped = taken(inbox, 2)
        assert stamped == ("left", pytest.approx(now_s - 1.5, abs=0.05))
        assert now_s < unstamped.monotonic_s < monotonic()
        told(listener, "placed where they arrive")
        del sender
        told(listener, "has stopped")
        trigger = outlet(name, "float32", 250)
        assert trigger.wait_for_consumers(30)
        trigger.push_chunk([[0], [1], [1], [0], [1], [2]])
        assert [heard.name for heard in taken(inbox, 3)] == ["1", "1", "2"]


@pytest.mark.parametrize("url", ["", "lsl", "lsl:", "tcp://127.0.0.1:1"])
def test_an_unknown_source_of_cues_lists_those_there_are(url):
    with pytest.raises(InputError, match="lsl:NAME, udp://HOST:PORT or ws://HOST:PORT"):
        listener_for(url)
