"""Trying an output with no board and no person."""

import threading
from collections.abc import Callable, Sequence

from onlinebci.base.clock import monotonic
from onlinebci.base.errors import Cancelled, InputError
from onlinebci.base.events import Command, Decision
from onlinebci.base.montage import DEFAULT_CHANNELS
from onlinebci.base.stream import StreamInfo
from onlinebci.outputs.key_bindings import USUAL_KEYS, parse_bindings
from onlinebci.outputs.output import OutputState
from onlinebci.outputs.urls import open_output, split_url

_NO_BOARD = StreamInfo(250.0, DEFAULT_CHANNELS, "A trial with no board", simulated=True)
_WAIT_S = 10.0  # for a page or an LSL program to connect
_FOCUS_S = 3.0  # for the user to click on the program that is to get the keys
_POLL_S = 0.05


class Trial:
    """An open output that is sent names as a session would send them. Opening raises if the output is absent."""

    def __init__(self, url: str, classes: Sequence[str], items: Sequence[str], tell: Callable[[str], object]) -> None:
        """`tell` gets what the user should know meanwhile."""
        (self._kind, self._rest), self._items, self._tell = split_url(url), items, tell
        self._output = open_output(url, _NO_BOARD, classes, items)

    def state(self) -> OutputState:
        for text in self._output.notices():
            self._tell(text)
        return self._output.state()

    def send(self, name: str, cancel: threading.Event) -> None:
        """An item goes as a command, and any other name as a decision. Raises if it is known that nothing receives."""
        if self._kind in ("ws", "lsl") and not self.state().connected:
            self._tell(f"Waiting up to {_WAIT_S:g} s for your page or program to connect.")
            self._wait(_WAIT_S, cancel, lambda state: bool(state.connected))
        if self._kind == "keys" and self.state().connected:
            if name.casefold() not in (parse_bindings(self._rest).chords or USUAL_KEYS):
                raise InputError(f"No key is set for {name}. Add one to the keys, as in {name}=a")
            self._tell(f"Click on the program that is to get the key. It is pressed in {_FOCUS_S:g} s.")
            self._wait(_FOCUS_S, cancel, lambda _: False)
        if (state := self.state()).connected is False:
            raise InputError(f"Nothing was sent to {state.name}: {state.detail}. Try again when it is connected.")
        self._output.send(Command(0, name) if name in self._items else Decision(0, name), monotonic())

    def _wait(self, seconds: float, cancel: threading.Event, done: Callable[[OutputState], bool]) -> None:
        deadline_s = monotonic() + seconds
        while monotonic() < deadline_s and not done(self.state()):
            if cancel.wait(_POLL_S):
                raise Cancelled("The trial was cancelled.")

    def close(self) -> None:
        self._output.close()
