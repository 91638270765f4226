import json
import socket
from contextlib import closing

import pytest

from onlinebci.base.clock import monotonic
from onlinebci.base.errors import InputError
from onlinebci.base.events import Command, End
from onlinebci.outputs import group
from onlinebci.outputs.group import Outputs
from tests.outputs.receivers import free_port


def test_an_absent_output_closes_those_before_it(monkeypatch):
    monkeypatch.setattr(group, "_PAGE_RETURNS_S", 0)
    listening = f"ws://127.0.0.1:{free_port()}"
    with pytest.raises(InputError, match="No MQTT broker"):
        Outputs([listening, f"mqtt://127.0.0.1:{free_port()}"], ("left", "right"))
    with closing(Outputs([listening], ("left", "right"))) as outputs:
        assert [state.detail for state in outputs.states()] == ["no page is connected"]
        assert outputs.notices() == [f"WebSocket {listening.removeprefix('ws://')}: no page is connected."]


def test_a_command_from_before_the_computer_stood_still_is_dropped_but_the_end_is_not():
    with socket.socket(type=socket.SOCK_DGRAM) as receiver:
        receiver.bind(("127.0.0.1", 0))
        receiver.settimeout(30)
        with closing(Outputs([f"udp://127.0.0.1:{receiver.getsockname()[1]}"], ())) as outputs:
            for event, age_s in ((Command(1, "door"), 60), (Command(2, "lamp"), 2), (End(3), 60)):
                outputs.send(event, monotonic() - age_s)
            assert "was not sent" in outputs.notices()[0]
        assert [json.loads(receiver.recv(999))["sample"] for _ in range(2)] == [2, 3]
