"""Trying outputs with no board and no person."""

import threading
from collections.abc import Callable, Sequence
from contextlib import closing

from onlinebci.base.clock import monotonic
from onlinebci.base.errors import Cancelled
from onlinebci.base.events import Command, Decision
from onlinebci.base.montage import DEFAULT_CHANNELS
from onlinebci.base.stream import StreamInfo
from onlinebci.outputs.group import Outputs
from onlinebci.outputs.output import OutputState
from onlinebci.outputs.urls import split_url

CLASS_NAMES = ("left", "right", "feet", "tongue", "rest")
"""The names that a trial sends as a class's decision, unless they are known to be items."""

_NO_BOARD = StreamInfo(250.0, DEFAULT_CHANNELS, "A trial with no board", simulated=True)
_WAIT_S = 10.0  # for a page or an LSL program to connect
_FOCUS_S = 3.0  # for the user to click on the program that is to get the keys
_POLL_S = 0.05


def try_outputs(
    urls: Sequence[str],
    name: str | None,
    tell: Callable[[str], object],
    *,
    items: Sequence[str] = (),
    cancel: threading.Event | None = None,
) -> tuple[OutputState, ...]:
    """Connect, send the name as a session would, and close. With no name, only connect. Raises for an absent output."""
    cancel = cancel or threading.Event()
    kinds = [split_url(url)[0] for url in urls]
    is_class = name in CLASS_NAMES and name not in items
    classes = tuple(dict.fromkeys(["left", "right", name] if name and is_class else ["left", "right"]))
    items = tuple(dict.fromkeys([*items, name] if name and not is_class else items))

    def wait(seconds: float, done: Callable[[], bool] = lambda: False) -> None:
        deadline_s = monotonic() + seconds
        while monotonic() < deadline_s and not done():
            for text in outputs.notices():
                tell(text)
            if cancel.wait(_POLL_S):
                raise Cancelled("The trial was cancelled.")

    def all_heard() -> bool:
        return all(
            state.connected for kind, state in zip(kinds, outputs.states(), strict=True) if kind in ("ws", "lsl")
        )

    with closing(Outputs(urls, _NO_BOARD, classes, items)) as outputs:
        if name and not all_heard():
            tell(f"Waiting up to {_WAIT_S:g} s for your page or program to connect.")
            wait(_WAIT_S, all_heard)
        if name and "keys" in kinds:
            tell(f"Click on the program that is to get the key. It is pressed in {_FOCUS_S:g} s.")
            wait(_FOCUS_S)
        before = outputs.states()
        if name:
            outputs.send(Decision(0, name) if is_class else Command(0, name), monotonic())
    for text in outputs.notices():
        tell(text)
    # Closing sends what still waits, and so shows whether that was dropped.
    return tuple(after if after.dropped else first for first, after in zip(before, outputs.states(), strict=True))
