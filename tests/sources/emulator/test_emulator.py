import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from onlinebci.sources.emulator.firmware import encode
from onlinebci.sources.emulator.follower import Follower


def test_a_packet_is_laid_out_as_on_the_wire():
    counts = np.array([[1, -1, 2**23 - 1, -(2**23), 0, 0, 0, 0x123456]]).T
    expected = "a0 01 000001 ffffff 7fffff 800000 000000 000000 000000 123456 000000000000 c1"
    assert encode(np.array([257]), counts, 0xC1) == [bytes.fromhex(expected)]


def test_the_person_follows_cues_and_ignores_all_else():
    asked = []
    events = [{"event": "cue", "label": "left"}, {"event": "decision", "label": "right"}, [1], {"event": "rest"}]
    for datagram in [b"\xff{", *(json.dumps(event).encode() for event in events)]:
        Follower(asked.append).hear(datagram)
    assert asked == ["left", None]


def test_the_person_wishes_for_each_item_until_a_command_comes():
    asked = []
    follower = Follower(asked.append, ["lamp", "water"])
    both, neither = {"lamp": "left", "water": "right"}, {"radio": "left"}
    for sides, ending in [(both, "no_answer"), (both, "command"), (neither, "feedback"), (both, "end"), (both, "end")]:
        for event in "round", "go", "rest", ending:
            follower.hear(json.dumps({"event": event, "sides": sides}).encode())
    assert asked == ["left", None, "left", None, None, None, "right", None, None, "left", None, None]


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs pseudo-terminals")
def test_the_command_prints_its_port_and_tidies_up():
    command = [sys.executable, "-m", "onlinebci.sources.emulator", "--udp", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as emulator:
        port = Path(emulator.stdout.readline().strip())
        was_there = port.is_char_device()
        emulator.terminate()
    assert (was_there, emulator.returncode, port.parent.exists()) == (True, 0, False)
