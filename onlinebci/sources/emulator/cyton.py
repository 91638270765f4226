"""A Cyton and its dongle in real time, with the faults of the real ones."""

import threading
from array import array
from collections.abc import Sequence
from typing import Literal, Self

import numpy as np

from onlinebci.base.clock import monotonic
from onlinebci.base.montage import DEFAULT_CHANNELS
from onlinebci.base.types import Floats
from onlinebci.sources.brainflow.boards import DAISY_CHANNELS
from onlinebci.sources.emulator.firmware import SFREQ, Firmware, Wearer, encode
from onlinebci.sources.emulator.terminal import Dongle
from onlinebci.sources.person import SimulatedPerson

_NO_BOARD = b"Failure: Communications timeout - Device failed to poll Host$$$"
# For about 5 ms after `s`, a dongle appends what comes to the page that it has just sent, and then clears that page.
# Here it is longer, or a slow computer would hide a wait that is missing.
_WIPES_S = 0.04
_STALL_S = 0.04  # after a pause this long, the emulator cannot tell how far apart two bytes came


class EmulatedCyton:
    """A context manager; open `port` as a real dongle's. Any thread may call its methods.

    `true_sfreq` is the rate of the board's oscillator, and `speed` runs it faster than real time. `burst` packets are
    handed over at once, and may be changed at any time, as may `end_byte`. `left_over` packets of an earlier stream
    come before each new one, which opens with the worthless packets of `false_start`. `streaming` starts it as a crash
    would have left it. `log` keeps what was measured and sent.
    """

    def __init__(
        self,
        person: Wearer | None = None,
        *,
        true_sfreq: float = SFREQ,
        speed: float = 1.0,
        burst: int = 1,
        end_byte: int = 0xC0,
        left_over: int = 0,
        false_start: Sequence[Literal["zeros", "shifted"]] = ("zeros",),
        daisy: bool = False,
        powered: bool = True,
        streaming: bool = False,
        impedances_kohm: Sequence[float] = (10.0,),
        log: bool = True,
    ) -> None:
        self._person = person or SimulatedPerson(DAISY_CHANNELS if daisy else DEFAULT_CHANNELS, SFREQ)
        self.firmware = Firmware(self._person, daisy, impedances_kohm)
        self.firmware.streaming = streaming
        self.burst, self.end_byte = burst, end_byte
        self.received = b""
        """Every byte from the host."""
        self.received_while_streaming = b""
        self.wiped = b""
        """Those that followed a stop too closely, and never reached the board."""
        self.starts: list[int] = []
        """For each start of the stream, how many packets had been measured before it."""
        self.measured = 0
        self._rate, self._left_over, self._log = true_sfreq * speed, left_over, log
        self._false_start, self._wipes_until_s, self._listened_s = false_start, 0.0, 0.0
        self._powered, self._in_range, self._to_drop = powered, True, 0
        self._values_uv, self._written_s = array("d"), array("d")
        self._outbox: list[tuple[int | None, bytes]] = []  # bytes for the next burst, with their packet's number
        self._random = np.random.default_rng(0)
        self._origin = 0.0, 0  # a time, and the packet that is due then
        self._lock, self._closing = threading.RLock(), threading.Event()
        self._thread = threading.Thread(target=self._run, name="emulated Cyton", daemon=True)

    def __enter__(self) -> Self:
        self._dongle = Dongle()
        self._dongle.plug()
        self._origin = monotonic(), 0
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._closing.set()
        self._thread.join()
        self._dongle.remove()

    @property
    def port(self) -> str:
        return self._dongle.port

    @property
    def streaming(self) -> bool:
        return self.firmware.streaming

    @property
    def measured_uv(self) -> Floats:
        """(8, packets), lost ones included. With 16 channels on, those with even counters are the Daisy's."""
        with self._lock:
            return np.array(self._values_uv).reshape(-1, 8).T

    @property
    def written_s(self) -> Floats:
        """For each of `measured_uv`, the `clock.monotonic()` at which it went to the port; NaN if it has not."""
        with self._lock:
            return np.array(self._written_s)

    @property
    def sent_uv(self) -> Floats:
        """Those of `measured_uv` that went to the port."""
        sent = np.flatnonzero(np.isfinite(self.written_s))
        return self.measured_uv[:, sent]

    def packet_at(self, monotonic_s: float) -> float:
        """Which of `measured_uv` is measured at this time, during the present stream."""
        origin_s, packet = self._origin
        return packet + (monotonic_s - origin_s) * self._rate

    def imagine(self, label: str | None) -> None:
        with self._lock:
            self._person.imagine(label)

    def drop(self, packets: int) -> None:
        """Lose the next packets on the radio."""
        with self._lock:
            self._to_drop += packets

    def stray_bytes(self, data: bytes) -> None:
        """Put bytes between two packets."""
        with self._lock:
            self._outbox.append((None, data))

    def false_frame(self, counter: int | None = None) -> None:
        """Send nonsense that starts and ends as a packet does."""
        counters = np.array([self._random.integers(256) if counter is None else counter])
        self.stray_bytes(encode(counters, self._random.integers(-(2**23), 2**23, (8, 1)))[0])

    def go_silent(self) -> None:
        """Carry the board out of range: it streams on, unheard."""
        self._in_range = False

    def come_back(self) -> None:
        self._in_range = True

    def power_off(self) -> None:
        with self._lock:
            self._powered = False
            self.firmware.reset()

    def power_on(self) -> None:
        """The board is idle until it is started again."""
        self._powered = True

    def unplug(self) -> None:
        with self._lock:
            self._dongle.unplug()

    def replug(self, renamed: bool = False) -> None:
        with self._lock:
            self._dongle.plug(renamed)

    def _run(self) -> None:
        while not self._closing.is_set():
            with self._lock:
                if self.streaming:
                    self._measure()
                self._obey(self._dongle.read())
                self._dongle.write()
            due_s = (self.measured - self.packet_at(monotonic())) / self._rate if self.streaming else 0.02
            self._dongle.wait(min(0.02, max(due_s, 0.001 if self._rate > 1000 else 0)))

    def _obey(self, data: bytes) -> None:
        self.received += data
        listened_s, self._listened_s = self._listened_s, monotonic()
        if data and not (self._powered and self._in_range):
            self._dongle.write(_NO_BOARD)
            return
        for byte in data:
            if self._listened_s < self._wipes_until_s:
                self.wiped += bytes([byte])
                continue
            if byte == ord("s") and self._listened_s - listened_s < _STALL_S:
                self._wipes_until_s = self._listened_s + _WIPES_S
            was_streaming = self.streaming
            reply = self.firmware.obey(byte)
            if was_streaming:
                self.received_while_streaming += bytes([byte])
                self._hand_over()
            elif self.streaming:
                self._start()
            self._dongle.write(reply)

    def _start(self) -> None:
        if self._left_over:
            stale = self._random.integers(-(2**20), 2**20, (8, 1)).repeat(self._left_over, axis=1)
            self._dongle.write(b"".join(encode(101 + np.arange(self._left_over), stale, self.end_byte)))
        for kind in self._false_start:
            counters, counts, _ = self.firmware.measure(1)
            counts = np.roll(counts, 1, axis=0) if kind == "shifted" else 0 * counts
            self._dongle.write(encode(counters, counts, self.end_byte)[0])
        self.starts.append(self.measured)
        self._origin = monotonic() + 1 / self._rate, self.measured

    def _measure(self) -> None:
        due = min(int(np.floor(self.packet_at(monotonic()))) + 1 - self.measured, 1000)
        if due <= 0:
            return
        counters, counts, values_uv = self.firmware.measure(due)
        if self._log:
            self._values_uv.extend(values_uv.T.ravel().tolist())
            self._written_s.extend([np.nan] * due)
        for number, packet in enumerate(encode(counters, counts, self.end_byte), self.measured):
            if self._to_drop or not self._in_range:
                self._to_drop = max(0, self._to_drop - 1)
                self._hand_over()  # the dongle's timer runs out in any pause
            else:
                self._outbox.append((number, packet))
                if len(self._outbox) >= self.burst > 1:
                    self._hand_over()
        self.measured += due
        if self.burst == 1:
            self._hand_over()

    def _hand_over(self) -> None:
        outbox, self._outbox, now_s = self._outbox, [], monotonic()
        if outbox and self._dongle.write(b"".join(data for _, data in outbox)) and self._log:
            for number, _ in outbox:
                if number is not None:
                    self._written_s[number] = now_s
