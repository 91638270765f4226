"""The outputs that the user has tried, kept open on a thread so that each can show whether it is connected."""

import threading
from collections.abc import Callable, Sequence
from functools import partial
from queue import Empty, SimpleQueue
from typing import NamedTuple

from onlinebci.base.errors import OnlineBCIError
from onlinebci.outputs.trial import Trial

_POLL_S = 0.1


class Status(NamedTuple):
    connected: bool | None = None
    """None where that is not known."""
    words: str = "Not tried yet"
    note: str = ""


class Tester:
    """`run` blocks on one thread, and the window's calls the rest."""

    def __init__(self, classes: Sequence[str], items: Sequence[str]) -> None:
        self._classes, self._items = classes, items
        self._work: SimpleQueue[Callable[[threading.Event], None]] = SimpleQueue()
        self._trials: dict[str, Trial] = {}
        self._statuses: dict[str, Status] = {}

    def status(self, url: str) -> Status:
        return self._statuses.get(url, Status())

    def send(self, url: str, name: str) -> None:
        self._work.put(partial(self._send, url, name))

    def forget(self, url: str) -> None:
        self._work.put(lambda _: self._close(url))

    def run(self, cancel: threading.Event) -> None:
        try:
            while not cancel.is_set():
                try:
                    self._work.get(timeout=_POLL_S)(cancel)
                except Empty:
                    for url in self._trials:
                        self._refresh(url)
        finally:
            for url in list(self._trials):
                self._close(url)

    def _send(self, url: str, name: str, cancel: threading.Event) -> None:
        try:
            if url not in self._trials:
                self._statuses[url] = Status(None, "Connecting…")
                self._trials[url] = Trial(url, self._classes, self._items, partial(self._note, url))
            self._refresh(url)
            self._trials[url].send(name, cancel)
            self._note(url, f'Sent "{name}".')
        except OnlineBCIError as error:
            self._statuses[url] = Status(False, "Not connected", str(error))

    def _refresh(self, url: str) -> None:
        state = self._trials[url].state()
        self._statuses[url] = Status(state.connected, state.detail.capitalize(), self.status(url).note)

    def _note(self, url: str, text: str) -> None:
        self._statuses[url] = self.status(url)._replace(note=text)

    def _close(self, url: str) -> None:
        self._statuses.pop(url, None)
        if trial := self._trials.pop(url, None):
            trial.close()
