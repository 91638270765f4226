"""The thread between the real-time loop and a link that can stall or break, such as a serial port or a broker."""

import math
import threading
import time
from collections import deque
from collections.abc import Iterable
from queue import Empty, SimpleQueue
from typing import Generic, NamedTuple, Protocol, TypeVar

from onlinebci.base.clock import monotonic
from onlinebci.base.errors import InputError
from onlinebci.base.events import Command, Decision, End, Event
from onlinebci.base.text import printable
from onlinebci.outputs.output import LATE_S, Output, OutputState

Message = TypeVar("Message")

_CHECK_S = 0.5
_RETRY_S = 0.5
_MOST_NOTICES = 20


class Link(Protocol[Message]):
    """Its methods may wait, but only for seconds. A fault is an InputError that names the cause and the remedy."""

    name: str
    settle_s: float
    """How long the other end is deaf after `connect`."""

    def message(self, event: Event) -> Message | None:
        """What to send for an event, if anything. This alone runs in the real-time loop."""

    def connect(self) -> None: ...

    def check(self) -> None:
        """Raise unless the other end is there, and has taken all that was written."""

    def write(self, message: Message) -> None: ...

    def disconnect(self, *, orderly: bool) -> None:
        """Never raises. Unless `orderly`, what the system still holds is thrown away, so that it cannot come late."""


class _Waiting(NamedTuple, Generic[Message]):
    message: Message
    event: Event
    deadline_s: float


class Relay(Output, Generic[Message]):
    """Passes messages on in order, drops those that would be late, and connects again after a fault."""

    def __init__(self, link: Link[Message], cautions: Iterable[str] = ()) -> None:
        self._link = link
        self._queue: SimpleQueue[_Waiting[Message] | None] = SimpleQueue()
        self._notices: deque[str] = deque(cautions, maxlen=_MOST_NOTICES)
        self._closing = threading.Event()
        self._counting = threading.Lock()
        self._dropped = 0
        self._up = self._settled = True
        link.connect()
        try:
            time.sleep(link.settle_s)
        except BaseException:
            link.disconnect(orderly=False)
            raise
        self._thread = threading.Thread(target=self._run, name="onlinebci-relay", daemon=True)
        self._thread.start()

    def send(self, event: Event, monotonic_s: float) -> None:
        if (message := self._link.message(event)) is None:
            return
        if self._up:
            # The end switches nothing on, and a motor that waits for it must get it, however late.
            self._queue.put(_Waiting(message, event, math.inf if isinstance(event, End) else monotonic() + LATE_S))
        else:
            self._drop(event)

    def state(self) -> OutputState:
        up, settled = self._up, self._settled
        detail = "lost; trying again" if not up else "connected" if settled else "starting"
        return OutputState(self._link.name, up and settled, detail, self._dropped)

    def notices(self) -> list[str]:
        return [self._notices.popleft() for _ in range(len(self._notices))]

    def close(self) -> None:
        self._closing.set()
        self._queue.put(None)
        # A thread that is trying to connect has nothing left to send, and ends by itself.
        self._thread.join(self._link.settle_s + 2 * LATE_S if self._up else _RETRY_S)

    def _run(self) -> None:
        while True:
            try:
                self._serve()
            except InputError as fault:
                self._up = self._settled = False
                self._link.disconnect(orderly=False)
                self._notices.append(f"{fault} The session goes on, and tries again.")
                while not self._queue.empty():
                    if waiting := self._queue.get():
                        self._drop(waiting.event)
                if self._reconnect():
                    continue
            else:
                self._link.disconnect(orderly=True)
            return

    def _serve(self) -> None:
        """Until the output is closed."""
        while True:
            try:
                waiting = self._queue.get(timeout=_CHECK_S)
            except Empty:
                self._link.check()
                continue
            if waiting is None:
                return
            self._pass_on(waiting)

    def _pass_on(self, waiting: _Waiting[Message]) -> None:
        written = False
        try:
            if monotonic() < waiting.deadline_s:
                # The system would take the message for a stalled link too, and deliver it whenever that woke.
                self._link.check()
            if monotonic() < waiting.deadline_s:
                self._link.write(waiting.message)
                written = True
        finally:
            if not written:
                self._drop(waiting.event)

    def _reconnect(self) -> bool:
        """False if the output was closed first."""
        while not self._closing.wait(_RETRY_S):
            try:
                self._link.connect()
            except InputError:
                continue
            self._up = True
            time.sleep(self._link.settle_s)
            self._settled = True
            self._notices.append(f"{self._link.name} is connected again.")
            return True
        return False

    def _drop(self, event: Event) -> None:
        match event:
            case Decision(label=str(name)) | Command(name=name):
                with self._counting:
                    self._dropped += 1
                self._notices.append(f'"{printable(name)}" could not go out to {self._link.name}, and was dropped.')
