"""Where a listener's thread leaves markers for the session, and a flood is turned away."""

import json
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

from onlinebci.base.clock import monotonic
from onlinebci.base.markers import marker_name

_LONGEST_MESSAGE = 4096
_LONGEST_NAME = 100
# A second, and at once. An experiment marks a few things in each trial, and perhaps its settings at the start.
_RATE, _BURST = 20.0, 200.0
_MOST_WAITING = 2000


class Heard(NamedTuple):
    name: str
    monotonic_s: float
    """When it happened, by the sender's stamp if there is one to trust, or else when it came."""


class _Allowance:
    """A token bucket."""

    def __init__(self) -> None:
        self._tokens, self._counted_s = _BURST, monotonic()

    def spend(self) -> bool:
        now_s = monotonic()
        self._tokens, self._counted_s = min(_BURST, self._tokens + (now_s - self._counted_s) * _RATE), now_s
        allowed = self._tokens >= 1
        self._tokens -= allowed
        return allowed


class Inbox:
    """Known markers have an allowance of their own, so that a flood of others crowds out no cue."""

    def __init__(self, is_known: Callable[[str], bool]) -> None:
        self._is_known = is_known
        self._allowances = {True: _Allowance(), False: _Allowance()}
        self._waiting: deque[Heard] = deque()
        self.refused = 0

    def put(self, message: str | bytes, monotonic_s: float | None = None) -> None:
        """From one thread."""
        when_s = monotonic() if monotonic_s is None else monotonic_s
        if not (name := _name_in(message[:_LONGEST_MESSAGE])):
            return
        if len(self._waiting) < _MOST_WAITING and self._allowances[self._is_known(name)].spend():
            self._waiting.append(Heard(name, when_s))
        else:
            self.refused += 1

    def take(self) -> list[Heard]:
        return [self._waiting.popleft() for _ in range(len(self._waiting))]


def _name_in(message: str | bytes) -> str:
    """A message is the marker's text, or an event as the outputs send it: `{"event": "cue", "label": "left"}`."""
    text = message.decode("utf-8-sig", "replace") if isinstance(message, bytes) else message
    text = text.strip("\0 \t\r\n")
    if text.startswith("{"):
        with suppress(ValueError, RecursionError):
            event = json.loads(text)
            name = event.get("label") if event.get("event") == "cue" else event.get("event")
            text = str(name) if isinstance(name, str | int) else text
    return marker_name(text[:_LONGEST_NAME])
