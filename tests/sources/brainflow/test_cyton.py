"""BrainFlow's real Cyton driver on the emulated board. Connections are slow, so each meets several faults."""

import os
import subprocess
import sys
import threading
import time
from contextlib import closing

import numpy as np
import pytest

from onlinebci.base.clock import monotonic
from onlinebci.base.errors import Cancelled, DeviceError, InputError
from onlinebci.base.montage import DEFAULT_CHANNELS
from onlinebci.base.quality import assess
from onlinebci.base.recording import spans_of
from onlinebci.sources.brainflow import ports
from onlinebci.sources.emulator import EmulatedCyton
from onlinebci.sources.emulator.firmware import Input
from onlinebci.sources.person import SimulatedPerson
from onlinebci.sources.spec import SourceSpec, open_source
from tests.sources.links import read_to, wait_until

pytestmark = pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs pseudo-terminals")
COUNT_UV = 0.0224


def connect(port, source="cyton", channels=None, cancel=None, **settings):
    return closing(open_source(SourceSpec(source, port, channels, **settings), cancel))


def run_on(board, packets):
    end = board.measured + packets
    wait_until(lambda: board.measured >= end)


def losses(source, board):
    """Check that each sample is the one measured at its index, or marked because it never came."""
    chunk = read_to(source, board.measured)
    np.testing.assert_array_equal(chunk.lost, np.isnan(board.written_s[: chunk.end]))
    assert np.abs(chunk.data - board.measured_uv[:, : chunk.end])[:, ~chunk.lost].max() < COUNT_UV
    assert np.abs(np.diff(chunk.data)).max() < 1000
    return [span.length for span in spans_of(chunk.lost)]


def cue_error_s(source, board):
    now_s = monotonic()
    return abs(source.sample_at(now_s) - board.packet_at(now_s)) / 250


def test_losses_are_exact_and_nonsense_shifts_nothing(capfd, monkeypatch):
    board = EmulatedCyton(true_sfreq=249.5, left_over=30, false_start=["zeros", "shifted"])
    with board, connect(board.port) as source:
        assert (source.info.ch_names, source.info.simulated) == (DEFAULT_CHANNELS, False)
        for end_byte, count in enumerate([1, 40, 255, 256, 300], 0xC1):
            board.end_byte = end_byte
            board.drop(count)
            run_on(board, count + 100)
            board.false_frame()
            board.stray_bytes(b"\x00\xc0$$$\xff")
            run_on(board, 20)
        board.end_byte = 0xC6
        monkeypatch.setattr(time, "time", lambda: 0.0)
        run_on(board, 100)
        assert losses(source, board) == [1, 40, 255, 256, 300]
        assert cue_error_s(source, board) < 0.025
        assert source.status().true_sfreq == pytest.approx(249.5, abs=0.5)
        assert board.received_while_streaming == b""

        # A stray start byte makes the driver swallow the packet after it.
        board.stray_bytes(b"\xa0")
        chunk = read_to(source, board.measured + 50)
        assert chunk.lost.sum() >= 1
        assert np.abs(chunk.data - board.measured_uv[:, chunk.start : chunk.end])[:, ~chunk.lost].max() < COUNT_UV
        source.close()
        wait_until(lambda: not board.streaming)
    assert capfd.readouterr() == ("", "")


def test_bursts_bring_a_hint_and_no_alarm():
    with EmulatedCyton(true_sfreq=250.55, burst=120) as board, connect(board.port) as source:
        while board.measured < 900:
            run_on(board, 25)
            assert source.status().state == "streaming"
        assert "FTDI latency" in source.status().hints[0]
        board.drop(256)
        run_on(board, 400)
        assert losses(source, board) == [256]
        assert cue_error_s(source, board) < 0.025


def test_the_link_returns_after_silence_and_on_a_new_port(monkeypatch):
    def interrupted():
        return source.status().state == "interrupted"

    with EmulatedCyton() as board:
        monkeypatch.setattr(ports, "find_dongles", lambda: [board.port] if os.path.lexists(board.port) else [])
        with connect(None) as source:
            run_on(board, 100)
            board.go_silent()
            wait_until(interrupted)
            assert "battery" in source.status().message
            board.come_back()
            wait_until(lambda: not interrupted())
            assert len(losses(source, board)) == len(board.starts) == 1

            board.unplug()
            wait_until(lambda: "unplugged" in source.status().message)
            board.replug(renamed=True)
            wait_until(lambda: not interrupted())
            chunk = read_to(source, source.sample_at(monotonic()) + 50)
            ((start, length),) = spans_of(chunk.lost)
            after = chunk.data[:, start + length :]
            assert np.abs(after - board.measured_uv[:, board.starts[-1] :][:, : after.shape[1]]).max() < COUNT_UV
            since_first_s = board.written_s[board.starts[-1]] - board.written_s[0]
            assert (chunk.start + start + length) / 250 == pytest.approx(since_first_s, abs=0.15)


class Polarized(SimulatedPerson):
    def generate(self, n):
        return super().generate(n) - self._offset_uv + 260_000


def test_a_lower_gain_and_a_skipped_input_hold_through_a_power_cut():
    board = EmulatedCyton(Polarized(DEFAULT_CHANNELS, 250))
    with board, connect(board.port, channels=("C3", "-", "C4"), gain=8) as source:
        info = source.info
        assert (info.ch_names, info.inputs, info.gain, info.full_scale_uv) == (("C3", "C4"), (1, 3), 8, 562_500)
        before = read_to(source, 300).data
        assert np.abs(before - board.measured_uv[[0, 2], :300]).max() < COUNT_UV
        assert before.mean() == pytest.approx(260_000, rel=0.01)
        assert not any("railed" in each.state for each in assess(before, 250, info.ch_names, info.full_scale_uv))

        board.power_off()
        board.power_on()
        wait_until(lambda: len(board.starts) == 2 and board.measured > board.starts[1] + 200)
        chunk = read_to(source, source.sample_at(monotonic()))
        after = chunk.data[:, sum(spans_of(chunk.lost)[-1]) :]
        assert np.abs(after - board.measured_uv[[0, 2], board.starts[1] :][:, : after.shape[1]]).max() < COUNT_UV
        assert board.firmware.inputs[:8] == [Input(gain=8), Input(on=False), Input(gain=8), *[Input(on=False)] * 5]


def test_a_gain_that_the_board_did_not_take_is_not_used_as_the_scale(monkeypatch):
    board = EmulatedCyton()
    monkeypatch.setattr(board.firmware, "_set_input", lambda _: "Failure: too few chars")
    with board, pytest.raises(DeviceError, match="does not confirm"), connect(board.port, gain=8):
        pass
    assert not board.starts


def test_an_outputs_port_is_never_opened_by_the_search(monkeypatch):
    with EmulatedCyton() as arduino, EmulatedCyton(powered=False) as board:
        reserved = (os.path.realpath(arduino.port),)
        monkeypatch.setattr(ports, "find_dongles", lambda: [arduino.port, board.port])
        with pytest.raises(DeviceError, match="cannot reach the board"), connect(None, reserved_ports=reserved):
            pass
        monkeypatch.setattr(ports, "find_dongles", lambda: [arduino.port])
        with pytest.raises(DeviceError, match="given for an output"), connect(None, reserved_ports=reserved):
            pass
        with pytest.raises(InputError, match="both for the board"), connect(arduino.port, reserved_ports=reserved):
            pass
    assert arduino.received == b""


def test_a_ganglions_dongle_is_spoken_to():
    with EmulatedCyton() as dongle:
        with pytest.raises(DeviceError), connect(dongle.port, "ganglion", board_options={"timeout": "1"}):
            pass
        assert dongle.received


def test_a_fitted_daisy_left_streaming_gives_eight_right_channels_until_it_is_given_up():
    with EmulatedCyton(daisy=True, streaming=True, speed=8) as board:
        run_on(board, 500)
        with connect(board.port, give_up_s=2) as source:
            chunk = read_to(source, 2000)
            assert not board.firmware.sixteen
            assert not chunk.lost.any()
            assert np.abs(chunk.data - board.measured_uv[:, board.starts[0] :][:, :2000]).max() < COUNT_UV
            with pytest.raises(DeviceError, match="busy"), connect(board.port):
                pass
            board.power_off()
            with pytest.raises(DeviceError, match="Gave up after 2 s"):
                read_to(source, 10**9)


def test_a_daisy_gives_sixteen_channels():
    with EmulatedCyton(daisy=True, speed=2) as board, connect(board.port, "cyton-daisy") as source:
        assert (len(source.info.ch_names), source.info.sfreq) == (16, 125)
        board.drop(41)
        chunk = read_to(source, board.measured // 2 + 100)
        packets = board.measured_uv[:, 1 : 1 + 2 * chunk.end]  # the first belongs with the packet of zeros
        wrong = np.abs(chunk.data - np.vstack([packets[:, 1::2], packets[:, ::2]])).max(axis=0) > COUNT_UV
        assert chunk.lost.sum() == 21
        assert not (wrong & ~chunk.lost).any()


def test_cyton_daisy_without_a_daisy_is_refused():
    with EmulatedCyton() as board, pytest.raises(DeviceError, match="has no Daisy"), connect(board.port, "cyton-daisy"):
        pass


def test_connecting_can_be_cancelled_inside_the_driver_and_retried_at_once():
    cancel = threading.Event()
    with EmulatedCyton() as board:
        threading.Thread(target=lambda: (wait_until(lambda: b"d" in board.received), cancel.set())).start()
        with pytest.raises(Cancelled), connect(board.port, cancel=cancel):
            pass
        assert any(thread.name == "connecting" for thread in threading.enumerate())  # we did not wait for it
        with connect(board.port, channels=["c3", "C4"]) as source:
            assert source.info.ch_names == ("C3", "C4")
            assert np.abs(read_to(source, 50).data - board.measured_uv[:2, :50]).max() < COUNT_UV
            assert [setting.on for setting in board.firmware.inputs[:8]] == [True] * 2 + [False] * 6


def test_a_board_that_is_off_is_told_from_a_device_that_says_nothing(monkeypatch):
    with EmulatedCyton(powered=False) as board, pytest.raises(DeviceError, match="radio channel"), connect(board.port):
        pass
    monkeypatch.setattr(ports, "_BANNER_S", 0.1)
    ends = os.openpty()
    with pytest.raises(DeviceError, match="Nothing answers"), connect(os.ttyname(ends[1])):
        pass
    for end in ends:
        os.close(end)


def test_a_device_that_will_not_stop_streaming_is_told_apart(monkeypatch):
    monkeypatch.setattr(ports, "_BANNER_S", 0.5)
    board = EmulatedCyton(streaming=True)
    monkeypatch.setattr(board.firmware, "obey", lambda _: b"")
    with board, pytest.raises(DeviceError, match="keeps streaming"), connect(board.port):
        pass


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux shows who has a port open")
def test_another_program_on_the_port_is_named():
    with EmulatedCyton() as board:
        held = os.open(board.port, os.O_RDONLY | os.O_NOCTTY)
        with subprocess.Popen(["sleep", "60"], stdin=held) as other:
            try:
                with pytest.raises(DeviceError, match=rf"busy: .*process {other.pid}"), connect(board.port):
                    pass
            finally:
                other.kill()
                os.close(held)
        assert board.received == b""


def test_no_permission_names_the_group(monkeypatch):
    def refuse(*_):
        raise PermissionError(13, "Permission denied")

    with EmulatedCyton() as board, monkeypatch.context() as patch:
        patch.setattr(os, "open", refuse)  # a mode would not stop root
        with pytest.raises(DeviceError, match=r"no permission.*usermod -aG"), connect(board.port):
            pass
