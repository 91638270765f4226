"""Markers from a Lab Streaming Layer stream, each at the time that its sender stamped on it."""

import threading
from collections import deque
from contextlib import suppress
from typing import Any

from onlinebci.base.clock import monotonic
from onlinebci.base.liblsl import load_pylsl
from onlinebci.base.text import printable
from onlinebci.sources.markers.inbox import Inbox

_FIRST_SEARCH_S = 2.0  # enough to find a stream that is there already
_ANSWER_S = 5.0
_POLL_S = 0.1
_FURTHEST_STAMP_S = 10.0  # from its arrival; beyond this it is on some other clock, such as Unix time
_MOST_LISTED = 10


class LslListener:
    """Keeps looking for the stream, since most experiments open theirs only when they start."""

    def __init__(self, name: str, inbox: Inbox) -> None:
        self._name, self._inbox, self._pylsl = name, inbox, load_pylsl()
        self._seen: list[str] = []
        self._rivals = 0
        self._stamps_doubted = False
        self._notices: deque[str] = deque(maxlen=10)
        self._connected, self._closing = threading.Event(), threading.Event()
        self._thread = threading.Thread(target=self._run, name="onlinebci-cues", daemon=True)
        self._thread.start()
        self._connected.wait(_FIRST_SEARCH_S)

    def notices(self) -> list[str]:
        return [self._notices.popleft() for _ in range(len(self._notices))]

    def remedy(self) -> str:
        if self._connected.is_set():
            return "The stream is connected. Have your program push a marker at each cue."
        if self._rivals > 1:
            return f"{self._rivals} LSL streams have that name. Rename or stop all but one."
        others = f"The streams are: {', '.join(self._seen[:_MOST_LISTED])}." if self._seen else "Check any firewall."
        return f"No LSL stream has that name yet: start your program. {others}"

    def close(self) -> None:
        self._closing.set()
        self._thread.join(_ANSWER_S)

    def _run(self) -> None:
        while found := self._find():
            with suppress(RuntimeError):  # pylsl's time-outs and lost streams
                # liblsl's own recovery would hide the break, and miss a restarted sender that has a new id.
                self._read(self._pylsl.StreamInlet(found, recover=False), regular=found.nominal_srate() > 0)
            if self._connected.is_set() and not self._closing.is_set():
                self._notices.append(f"The LSL stream {self._name!r} has stopped. Cues go on when it is back.")
            self._connected.clear()

    def _find(self) -> Any:
        resolver = self._pylsl.ContinuousResolver()
        while not self._closing.wait(_POLL_S):
            streams = resolver.results()
            self._seen = sorted({repr(printable(stream.name())) for stream in streams})
            matches = [stream for stream in streams if stream.name() == self._name]
            # Some senders give all their streams one name.
            matches = [stream for stream in matches if stream.type().lower() == "markers"] or matches
            self._rivals = len(matches)
            if len(matches) == 1:
                return matches[0]
        return None

    def _read(self, inlet: Any, *, regular: bool) -> None:
        """A `regular` stream is a trigger channel, on which only a change to a code other than 0 is a marker."""
        inlet.open_stream(_ANSWER_S)
        inlet.time_correction(_ANSWER_S)  # the first takes most of a second, and liblsl then keeps it up to date
        self._connected.set()
        before = None
        while not self._closing.is_set():
            try:
                sample, stamp_s = inlet.pull_sample(_POLL_S)
            except UnicodeDecodeError:
                self._inbox.put("\N{REPLACEMENT CHARACTER}")
                continue
            if sample:
                if not regular or (sample[0] and sample[0] != before):
                    self._inbox.put(str(sample[0]), self._own_time(stamp_s + inlet.time_correction(_ANSWER_S)))
                before = sample[0]

    def _own_time(self, lsl_s: float) -> float | None:
        age_s = float(self._pylsl.local_clock()) - lsl_s
        if abs(age_s) <= _FURTHEST_STAMP_S:
            return monotonic() - age_s
        if not self._stamps_doubted:
            self._stamps_doubted = True
            self._notices.append(
                f"The stamps of the LSL stream {self._name!r} are {abs(age_s):.0f} s off, so its markers are placed "
                "where they arrive. Stamp them with LSL's local_clock()."
            )
        return None
