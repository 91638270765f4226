"""The acquisition thread, on a scripted device and with its waits shortened."""

import queue
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest

from onlinebci.base.clock import monotonic
from onlinebci.base.errors import Cancelled, DeviceError
from onlinebci.base.stream import StreamInfo
from onlinebci.sources import acquisition
from onlinebci.sources.acquisition import INTERRUPTED_AFTER_S, Acquisition, Watchdog
from onlinebci.sources.source import Block
from tests.sources.links import read_to, wait_until


class Scripted:
    def __init__(self, *script):
        self.info, self.connected, self.attempts, self.hangs = StreamInfo(250.0, ("C3",), "Script"), False, 0, False
        self.script = queue.SimpleQueue()
        for step in script:
            self.script.put(step)

    def connect(self, cancel):
        self.attempts += 1
        if self.hangs:
            cancel.wait()
            raise Cancelled
        self.connected = True
        return self.info

    def poll(self):
        try:
            step = self.script.get(timeout=0.002)
        except queue.Empty:
            return []
        if isinstance(step, Exception):
            raise step
        return [Block(np.ones((1, step)), 0, monotonic())]

    def disconnect(self):
        self.connected = False


@pytest.fixture(autouse=True)
def short_waits(monkeypatch):
    for name, seconds in {"INTERRUPTED_AFTER_S": 0.1, "RECONNECT_AFTER_S": 0.2, "_RETRY_S": 0.02}.items():
        monkeypatch.setattr(acquisition, name, seconds)


def test_the_watchdog_barks_at_silence_but_not_at_bursts_or_a_stalled_host():
    watchdog, longest_s = Watchdog(0), 0
    for tick in [*range(1, 500), *range(1500, 2000)]:  # nobody looks for 10 s
        watchdog.look(tick / 100, heard=tick % 48 == 0)
        longest_s = max(longest_s, watchdog.silence_s)
    assert longest_s < INTERRUPTED_AFTER_S
    watchdog.look(20, heard=True)
    for tick in range(1, 191):
        watchdog.look(20 + tick / 100, heard=False)
    assert watchdog.silence_s >= INTERRUPTED_AFTER_S


def test_a_device_that_connects_but_stays_silent_is_given_up_after_its_last_sample():
    device = Scripted(30)
    with closing(Acquisition(device, give_up_s=1)) as source:
        wait_until(lambda: source.status().state == "interrupted")
        assert "giving up after 1 s" in source.status().message
        assert read_to(source, 30).end == 30
        with pytest.raises(DeviceError, match=r"Gave up after 1 s.*No data from Script"):
            source.read(1, 30)
    assert not device.connected


@pytest.mark.parametrize("give_up_s", [0.5, float("inf")])
def test_the_deadline_and_closing_each_cut_a_reconnection_short(give_up_s):
    device = Scripted()
    source = Acquisition(device, give_up_s=give_up_s)
    device.hangs = True
    device.script.put(DeviceError("Unplugged."))
    if give_up_s > 1:
        wait_until(lambda: device.attempts == 2)
        source.close()
    with pytest.raises(DeviceError, match="closed" if give_up_s > 1 else "Gave up"):
        source.read(1, 30)
    source.close()


def test_a_device_that_comes_back_different_is_not_taken():
    device = Scripted(5)
    with closing(Acquisition(device)) as source:
        original, device.info = device.info, replace(device.info, sfreq=500.0)
        wait_until(lambda: "another rate" in source.status().message)
        device.info = original
        device.script.put(5)
        assert read_to(source, 6).lost.tolist() == [False] * 5 + [True]


def test_a_fault_in_a_driver_reaches_the_reader():
    with closing(Acquisition(Scripted(5, RuntimeError("boom")))) as source:
        assert read_to(source, 5).end == 5
        with pytest.raises(DeviceError, match="boom"):
            source.read(1, 30)
