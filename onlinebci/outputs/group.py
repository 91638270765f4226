"""All of a session's outputs as one."""

from collections.abc import Sequence
from contextlib import ExitStack, closing

from onlinebci.base.clock import monotonic
from onlinebci.base.events import Command, Decision, Event
from onlinebci.base.stream import Chunk, StreamInfo
from onlinebci.outputs.output import OutputState
from onlinebci.outputs.urls import open_output

# Well above the delay of any source that is fit for control, so only a computer that stood still reaches it.
_OLDEST_SIGNAL_S = 10.0


class Outputs:
    """Only opening and `close` wait. `states` may be called from any thread, and the rest from one."""

    def __init__(
        self, urls: Sequence[str], info: StreamInfo, classes: Sequence[str], items: Sequence[str] = ()
    ) -> None:
        """Raises for an output that is absent. `items` are the names that commands may have."""
        with ExitStack() as stack:
            self._outputs = [stack.enter_context(closing(open_output(url, info, classes, items))) for url in urls]
            self._closing = stack.pop_all()
        self._notices: list[str] = []

    def __bool__(self) -> bool:
        return bool(self._outputs)

    def send(self, event: Event, monotonic_s: float) -> None:
        """Pass on an event whose sample was measured at this `monotonic()`."""
        if self and isinstance(event, Decision | Command) and monotonic() - monotonic_s > _OLDEST_SIGNAL_S:
            self._notices = [f"A command was not sent, because its signal was over {_OLDEST_SIGNAL_S:g} s old."]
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
