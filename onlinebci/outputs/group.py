"""All of a session's outputs as one."""

import time
from collections.abc import Sequence
from contextlib import ExitStack, closing

from onlinebci.base.clock import monotonic
from onlinebci.base.events import Command, Decision, Event
from onlinebci.base.stream import Chunk, StreamInfo
from onlinebci.outputs.output import OutputState
from onlinebci.outputs.urls import opener_for

# Well above the delay of any source that is fit for control, so only a computer that stood still reaches it.
_OLDEST_SIGNAL_S = 10.0
_PAGE_RETURNS_S = 2.0  # for a page that is open already, and keeps trying to connect, to miss no event


class Outputs:
    """Only opening and `close` wait. `states` may be called from any thread, and the rest from one."""

    def __init__(self, urls: Sequence[str], classes: Sequence[str], items: Sequence[str] = ()) -> None:
        """Raises for an output that is absent. `items` are the names that commands may have.

        It can take seconds, so call it before the signal starts: what piled up meanwhile would pass in an instant.
        """
        with ExitStack() as stack:
            self._outputs = [stack.enter_context(closing(opener_for(url)(classes, items))) for url in urls]
            deadline_s = monotonic() + _PAGE_RETURNS_S
            while monotonic() < deadline_s and any(state.connected is False for state in self.states()):
                time.sleep(0.02)
            self._closing = stack.pop_all()
        self._notices = [f"{state}." for state in self.states() if state.connected is False]

    def begin(self, info: StreamInfo) -> None:
        for output in self._outputs:
            output.begin(info)

    def __bool__(self) -> bool:
        return bool(self._outputs)

    def send(self, event: Event, monotonic_s: float) -> None:
        """Pass on an event whose sample was measured at this `monotonic()`."""
        if self and isinstance(event, Decision | Command) and monotonic() - monotonic_s > _OLDEST_SIGNAL_S:
            self._notices += [f"A command was not sent, because its signal was over {_OLDEST_SIGNAL_S:g} s old."]
            return
        for output in self._outputs:
            output.send(event, monotonic_s)

    def send_samples(self, chunk: Chunk, monotonic_s: float) -> None:
        for output in self._outputs:
            output.send_samples(chunk, monotonic_s)

    def notices(self) -> list[str]:
        """What the user should be told since the last call."""
        told, self._notices = self._notices, []
        return told + [text for output in self._outputs for text in output.notices()]

    def states(self) -> tuple[OutputState, ...]:
        """In the order of the URLs."""
        return tuple(output.state() for output in self._outputs)

    def close(self) -> None:
        """What was sent, such as the session's `End`, goes out first."""
        self._closing.close()
