"""What a session needs from an output."""

from dataclasses import dataclass
from typing import Protocol

from onlinebci.base.events import Event
from onlinebci.base.stream import Chunk, StreamInfo

LATE_S = 2.0
"""How long an output may keep a command waiting. A person who has seen no effect by then tries again."""


@dataclass(frozen=True)
class OutputState:
    name: str
    """For the user: "Serial COM3". It holds no password."""
    connected: bool | None
    """None where the output cannot tell whether anything receives, as with UDP."""
    detail: str
    """A few words, such as "connected" or "unplugged; trying again"."""
    dropped: int = 0
    """The decisions and commands that could not go out in time."""

    def __str__(self) -> str:
        return f"{self.name}: {self.detail}" + f", {self.dropped} dropped" * bool(self.dropped)


class Output(Protocol):
    """Called from the real-time loop, so no method may block or raise because its receiver is slow or gone."""

    def send(self, event: Event, monotonic_s: float) -> None:
        """Pass on an event whose sample was measured at this `monotonic()`."""

    def state(self) -> OutputState:
        """Any thread may ask, at any time."""

    def close(self) -> None:
        """Let what was sent go out, but wait no longer than a few seconds."""

    def begin(self, info: StreamInfo) -> None:
        """Learn of the signal, before anything is sent. Only LSL needs to."""
        return

    def send_samples(self, chunk: Chunk, monotonic_s: float) -> None:
        """Pass on raw samples, the last of which was measured at this `monotonic()`. Only LSL does."""
        return

    def notices(self) -> list[str]:
        """What the user should be told since the last call, such as that key presses were paused."""
