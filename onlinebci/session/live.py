"""`onlinebci.live`: a recorded session on a board, as a stream of events for a Python program."""

import queue
import threading
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Future
from contextlib import contextmanager
from pathlib import Path

from onlinebci.base.clock import monotonic
from onlinebci.base.errors import InputError
from onlinebci.base.events import Command, Decision, Event, Feedback, Notice
from onlinebci.base.stream import Chunk
from onlinebci.control.choosing.options import Choosing
from onlinebci.control.menu import menu_of
from onlinebci.control.scoring import Result
from onlinebci.decoding.interface import Adapt, Settings, Stop
from onlinebci.decoding.model import Model
from onlinebci.session.plan import Outcome, Plan
from onlinebci.session.protocol import Protocol
from onlinebci.session.runner import Session
from onlinebci.session.wearer import wearer
from onlinebci.sources.spec import SourceSpec

_LATE_S = 2.0
_MOST_WAITING = 1000  # events; beyond this no feedback is queued
_POLL_S = 0.1  # on Windows, Ctrl-C does not interrupt a wait


class Events(Iterator[Event]):
    """The events of a running session. A decision, command or feedback that has waited 2 s to be read is dropped."""

    def __init__(self, plan: Plan) -> None:
        self._session = Session(plan, self._listen)
        self._queue: queue.SimpleQueue[tuple[float, Event]] = queue.SimpleQueue()
        self._outcome: Future[Outcome] = Future()
        self._began = threading.Event()
        self._thread = threading.Thread(target=self._run, name="session", daemon=True)

    @property
    def result(self) -> Result | None:
        """The trials, commands or choices so far."""
        return self._session.screen.result

    @property
    def session(self) -> Path | None:
        """The folder of the recording."""
        return self._session.folder

    def pause(self) -> None:
        self._session.pause()

    def resume(self) -> None:
        self._session.resume()

    def __next__(self) -> Event:
        while True:
            over = self._outcome.done()
            try:
                queued_s, event = self._queue.get(not over, _POLL_S)
            except queue.Empty:
                if over:
                    raise self._outcome.result().error or StopIteration from None
                continue
            if monotonic() - queued_s < _LATE_S or not isinstance(event, Feedback | Decision | Command):
                return event
            if not isinstance(event, Feedback):
                return Notice(event.sample, f"A {event.kind} was dropped, as the program read it too late.")

    def _listen(self, item: Event | Chunk) -> None:
        self._began.set()
        if isinstance(item, Event) and not (isinstance(item, Feedback) and self._queue.qsize() > _MOST_WAITING):
            self._queue.put((monotonic(), item))

    def _run(self) -> None:
        try:
            self._outcome.set_result(self._session.run())
        except Exception as error:
            self._outcome.set_exception(error)
        self._began.set()

    @contextmanager
    def _running(self) -> Iterator["Events"]:
        self._thread.start()
        try:
            while not self._began.wait(_POLL_S):
                pass
            if self._outcome.done():
                self._outcome.result()  # raises what kept the session from starting
            yield self
        finally:
            self._session.stop()
            self._thread.join()


@contextmanager
def live(
    subject: str | None = None,
    source: str = "cyton",
    free: bool = False,
    items: Sequence[str] | None = None,
    *,
    model: Model | str | Path | None = None,
    home: str | Path | None = None,
    port: str | None = None,
    channels: Sequence[str] | None = None,
    gain: int | None = None,
    board_options: Mapping[str, str] | None = None,
    outputs: Sequence[str] = (),
    unattended: bool = False,
    count: int = 0,
    trials: int | None = None,
    seconds: float | None = None,
    stop: Stop = "early",
    adapt: Adapt = "unsupervised",
    target_accuracy: float | None = None,
    false_per_minute: float = 1.0,
    seed: int | None = None,
) -> Iterator[Events]:
    """Run the board with a person's latest model, or with `model`, and record the session.

    With `items` the person chooses among them, `count` times or without end; with `free` they give commands when they
    like; else they answer cues. The other options are those of the commands. Leaving the block ends the session.
    """
    if free and items is not None:
        raise InputError("A session is either free control or a choice among items. Give free=True or items, not both.")
    spec = SourceSpec(source, port, tuple(channels) if channels else None, gain=gain, board_options=board_options or {})
    who = wearer(None if home is None else Path(home), subject, model, spec)
    plan = Plan(
        who.home,
        who.subject,
        who.source,
        Protocol().with_trials(trials),
        seed,
        tuple(outputs),
        trials,
        model=who.model,
        settings=Settings(stop, adapt, target_accuracy, free, false_per_minute),
        seconds=seconds,
        choosing=None if items is None else Choosing(menu_of(items), unattended, count),
    )
    with Events(plan)._running() as events:
        yield events
