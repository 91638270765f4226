"""What a session needs from an output."""

from typing import Protocol

from onlinebci.base.events import Event
from onlinebci.base.stream import Chunk


class Output(Protocol):
    """Called from the real-time loop, so no method may block or raise because its receiver is slow or gone."""

    def send(self, event: Event, monotonic_s: float) -> None:
        """Pass on an event whose sample was measured at this `time.monotonic()`."""

    def send_samples(self, chunk: Chunk, monotonic_s: float) -> None:
        """Pass on raw samples, the last of which was measured at this `time.monotonic()`."""

    def notices(self) -> list[str]:
        """What the user should be told since the last call, such as that key presses were paused."""

    def close(self) -> None: ...
