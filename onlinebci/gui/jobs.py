"""Slow work on other threads, whose results are handed over on the window's own."""

import threading
from collections.abc import Callable
from contextlib import nullcontext
from typing import Any

from onlinebci.base.errors import Cancelled

# Whoever wants the board waits here until the one before has let go of its port.
_BOARD = threading.Lock()


class Job:
    """Starts at once. `deliver` must be called on the window's thread, when `running` has become false."""

    def __init__(
        self,
        work: Callable[["Job"], Any],
        done: Callable[[Any], object],
        failed: Callable[[Exception], object],
        *,
        uses_board: bool = False,
    ) -> None:
        self.cancelled = threading.Event()
        self.share: float | None = None
        self.uses_board = uses_board
        self.wanted = True
        """False once its result is delivered, or nobody is left to tell."""
        self._done, self._failed = done, failed
        self._result: Any = None
        self._error: Exception | None = None
        self._thread = threading.Thread(target=self._run, args=(work,), name="window-job", daemon=True)
        self._thread.start()

    @property
    def running(self) -> bool:
        return self._thread.is_alive()

    def progress(self, share: float) -> None:
        if self.cancelled.is_set():
            raise Cancelled("Cancelled.")
        self.share = share

    def abandon(self) -> None:
        self.wanted = False
        self.cancelled.set()

    def deliver(self) -> None:
        wanted, self.wanted = self.wanted, False
        if wanted and self._error:
            self._failed(self._error)
        elif wanted:
            self._done(self._result)

    def _run(self, work: Callable[["Job"], Any]) -> None:
        try:
            with _BOARD if self.uses_board else nullcontext():
                if self.cancelled.is_set():
                    raise Cancelled("Cancelled.")
                self._result = work(self)
        except Exception as error:
            self._error = error
