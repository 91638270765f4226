"""The thread that keeps a device streaming into the ring buffer, through silences and reconnections."""

import atexit
import threading

from onlinebci.base.clock import monotonic
from onlinebci.base.errors import Cancelled, DeviceError, OnlineBCIError
from onlinebci.base.recording import Cue
from onlinebci.base.stream import Chunk, StreamInfo
from onlinebci.sources.source import Device, LinkStatus
from onlinebci.sources.timeline import BUFFER_S, Timeline

INTERRUPTED_AFTER_S = 1.75
"""Longer than a loss of 300 packets and the wait for the next burst together."""
RECONNECT_AFTER_S = 3.5
"""A board that was only out of range comes back by itself, with its losses counted exactly: it gets this long."""
_RETRY_S = 0.5
_LONGEST_LOOK_S = 0.4


class Watchdog:
    """Measures silence. Time in which nobody looked does not count: after a stall of the host, data is waiting."""

    def __init__(self, now_s: float) -> None:
        self._looked_s = now_s
        self.silence_s = 0.0

    def look(self, now_s: float, heard: bool) -> None:
        self.silence_s = 0.0 if heard else self.silence_s + min(now_s - self._looked_s, _LONGEST_LOOK_S)
        self._looked_s = now_s


class Acquisition:
    """A `Source` made from a `Device`. The constructor connects; `cancel` ends only that."""

    cues: tuple[Cue, ...] = ()

    def __init__(self, device: Device, cancel: threading.Event | None = None, *, give_up_s: float = 60.0) -> None:
        self._device, self._give_up_s = device, give_up_s
        self.info: StreamInfo = device.connect(cancel or threading.Event())
        self._timeline = Timeline(self.info, BUFFER_S + give_up_s)  # an outage is bridged all at once
        self._trouble = ""  # the cause and the remedy, while data has stopped
        self._give_up_at_s = 0.0
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._run, name="acquisition", daemon=True)
        self._thread.start()
        atexit.register(self.close)  # or a script that fails would leave the board streaming

    def read(self, limit: int, timeout_s: float) -> Chunk:
        return self._timeline.ring.read(limit, timeout_s)

    def sample_at(self, monotonic_s: float) -> int:
        return self._timeline.clock.sample_at(monotonic_s)

    def status(self) -> LinkStatus:
        true_sfreq, hints = self._timeline.clock.true_sfreq, self._timeline.hints
        if not (trouble := self._trouble):
            return LinkStatus("streaming", "", true_sfreq, hints)
        message = f"{trouble} Reconnecting; giving up after {self._give_up_s:g} s without data."
        return LinkStatus("interrupted", message, true_sfreq, hints)

    def imagine(self, label: str | None) -> None:
        """A real person needs no telling."""

    def close(self) -> None:
        self._stop.set()
        self._thread.join()
        atexit.unregister(self.close)

    def _run(self) -> None:
        ring = self._timeline.ring
        try:
            while self._stream() and self._reconnect():
                self._timeline.reconnected()
            if self._out_of_time():
                ring.fail(DeviceError(f"Gave up after {self._give_up_s:g} s without data. {self._trouble}"))
        except Exception as error:  # whatever a driver raises must reach the reader, who has a recording to save
            ring.fail(DeviceError(f"{self.info.description} failed: {error}. Connect it again."))
        finally:
            ring.fail(DeviceError(f"{self.info.description} was closed."))
            self._device.disconnect()

    def _stream(self) -> bool:
        """Pass samples on. Returns whether to reconnect."""
        watchdog = Watchdog(monotonic())
        while not (self._stop.is_set() or self._timeline.ring.failed or self._out_of_time()):
            try:
                blocks = self._device.poll()
            except OnlineBCIError as error:
                self._interrupt(str(error), watchdog.silence_s)
                return True
            watchdog.look(monotonic(), heard=bool(blocks))
            self._timeline.add(blocks)
            if any(block.data.size for block in blocks):
                self._trouble = ""
            if watchdog.silence_s >= min(INTERRUPTED_AFTER_S, self._give_up_s) and not self._trouble:
                self._interrupt(f"No data from {self.info.description}. {self.info.silence_remedy}", watchdog.silence_s)
            if watchdog.silence_s >= RECONNECT_AFTER_S:
                return True
        return False

    def _interrupt(self, trouble: str, silence_s: float = 0.0) -> None:
        if not self._trouble:
            self._give_up_at_s = monotonic() - silence_s + self._give_up_s
        self._trouble = trouble

    def _out_of_time(self) -> bool:
        return bool(self._trouble) and monotonic() >= self._give_up_at_s

    def _reconnect(self) -> bool:
        """Try until it works, the time is up, or the source is closed."""
        self._device.disconnect()
        left_s = min(self._give_up_at_s - monotonic(), threading.TIMEOUT_MAX)
        deadline = threading.Timer(left_s + 0.05, self._stop.set)  # also cuts short an attempt that is under way
        deadline.daemon = True
        deadline.start()
        try:
            while not self._stop.wait(_RETRY_S):
                try:
                    info = self._device.connect(self._stop)
                except Cancelled:
                    break
                except OnlineBCIError as error:
                    self._interrupt(str(error))
                    continue
                if (info.sfreq, info.ch_names) == (self.info.sfreq, self.info.ch_names):
                    return True
                self._device.disconnect()
                self._interrupt(f"{info.description} came back with other channels or another rate. Set them back.")
            return False
        finally:
            deadline.cancel()
