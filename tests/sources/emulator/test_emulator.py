import json
import os
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from onlinebci.sources.emulator.__main__ import follow
from onlinebci.sources.emulator.firmware import encode


def test_a_packet_is_laid_out_as_on_the_wire():
    counts = np.array([[1, -1, 2**23 - 1, -(2**23), 0, 0, 0, 0x123456]]).T
    expected = "a0 01 000001 ffffff 7fffff 800000 000000 000000 000000 123456 000000000000 c1"
    assert encode(np.array([257]), counts, 0xC1) == [bytes.fromhex(expected)]


def test_the_person_follows_cues_and_ignores_all_else():
    asked = []
    events = [{"event": "cue", "label": "left"}, {"event": "decision", "label": "right"}, [1], {"event": "rest"}]
    for datagram in [b"\xff{", *(json.dumps(event).encode() for event in events)]:
        follow(SimpleNamespace(imagine=asked.append), datagram)
    assert asked == ["left", None]


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs pseudo-terminals")
def test_the_command_prints_its_port_and_tidies_up():
    command = [sys.executable, "-m", "onlinebci.sources.emulator", "--udp", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as emulator:
        port = Path(emulator.stdout.readline().strip())
        was_there = port.is_char_device()
        emulator.terminate()
    assert (was_there, emulator.returncode, port.parent.exists()) == (True, 0, False)
