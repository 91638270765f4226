"""Telling the emulated board's wearer what to imagine, from a session's UDP events."""

import json
from collections.abc import Callable, Sequence
from contextlib import suppress


class Follower:
    """Follows cues. While choosing, wishes for each of `wishes` in turn until a command comes, and then starts over."""

    def __init__(self, imagine: Callable[[str | None], None], wishes: Sequence[str] = ()) -> None:
        self._imagine, self._wishes = imagine, wishes
        self._commands = 0
        self._side: str | None = None

    def hear(self, datagram: bytes) -> None:
        """Whatever is no such event is ignored."""
        with suppress(ValueError, RecursionError):
            match json.loads(datagram):
                case {"event": "cue", "label": str(label)}:
                    self._imagine(label)
                case {"event": "round", "sides": dict(sides)}:
                    side = sides.get(self._wishes[self._commands % len(self._wishes)]) if self._wishes else None
                    self._side = side if isinstance(side, str) else None
                case {"event": "go"}:
                    self._imagine(self._side)
                case {"event": "rest" | "void"}:
                    self._imagine(None)
                case {"event": "command"}:
                    self._commands += 1
                case {"event": "end"}:
                    self._commands, self._side = 0, None
                    self._imagine(None)
