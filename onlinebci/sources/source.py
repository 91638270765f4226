"""What a session needs from a source, and what the acquisition thread needs from a device."""

import threading
from dataclasses import dataclass
from typing import Literal, Protocol

from onlinebci.base.recording import Cue
from onlinebci.base.stream import Chunk, StreamInfo
from onlinebci.base.types import Floats


@dataclass(frozen=True)
class LinkStatus:
    state: Literal["streaming", "interrupted", "ended"] = "streaming"
    """`interrupted` while data has stopped and the source tries to get it back; `ended` past a file's end."""
    message: str = ""
    """While interrupted: the cause, the remedy, and when the source will give up."""
    true_sfreq: float | None = None
    hints: tuple[str, ...] = ()
    """Lasting advice, such as on the FTDI latency setting. The user is shown each once."""


class Source(Protocol):
    """An open stream of samples, counted from 0, with one reader."""

    @property
    def info(self) -> StreamInfo: ...

    @property
    def cues(self) -> tuple[Cue, ...]:
        """Cues that come with the samples, as a file's do. A session follows these in place of its protocol."""

    def read(self, limit: int, timeout_s: float) -> Chunk:
        """Return from 0 to `limit` samples, as soon as there is one.

        Raises `DeviceError`, after the last good sample, once the source has given up or the reader has fallen
        further behind than the buffer holds.
        """

    def sample_at(self, monotonic_s: float) -> int:
        """The sample being measured at this `clock.monotonic()`, whether or not it has arrived. Any thread may ask."""

    def status(self) -> LinkStatus: ...

    def imagine(self, label: str | None) -> None:
        """Tell a simulated person what to imagine from now on. Real sources ignore it."""

    def close(self) -> None:
        """Stop the board and free the port. Never raises, and may be called twice."""


@dataclass(frozen=True, eq=False)
class Block:
    """Consecutive measured samples, as a device hands them over."""

    data: Floats
    """(channels, samples) microvolts. With no samples, the block says that some have come and are being held back."""
    missing: int
    """How many samples were lost just before the first. After a reconnection the clock decides instead."""
    stamp_s: float
    """The `clock.monotonic()` at which the last sample arrived; never before it was measured."""
    delay_s: float = 0.0
    """How long before its arrival the last sample was measured, where the device can tell."""

    @property
    def measured_s(self) -> float:
        return self.stamp_s - self.delay_s


class Device(Protocol):
    """A driver. `Acquisition` makes it a `Source`: it adds the buffer, bridging, clock fit and reconnection."""

    def connect(self, cancel: threading.Event) -> StreamInfo:
        """Open the link and start streaming; called again after `disconnect` to reconnect.

        Raises `InputError`, `DeviceError`, or `Cancelled` soon after `cancel` is set.
        """

    def poll(self) -> list[Block]:
        """Return what has arrived, waiting a few milliseconds at most."""

    def disconnect(self) -> None:
        """Never raises."""
