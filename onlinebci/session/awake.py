"""Keeping the computer and its screen awake: nobody touches a key during a session."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress


@contextmanager
def held_awake() -> Iterator[None]:
    """Never raises and never waits: a desktop that is slow to answer is asked on a thread of its own.

    wakepy ties the hold to this process (a thread's state on Windows, `caffeinate` on a pipe on macOS, a D-Bus
    connection on Linux), so it also ends when the process is killed.
    """
    over = threading.Event()
    threading.Thread(target=_hold_until, args=(over,), name="awake", daemon=True).start()
    try:
        yield
    finally:
        over.set()


def _hold_until(over: threading.Event) -> None:
    # A server or a bare window manager has nobody to ask, and no session depends on the answer.
    with suppress(Exception):
        from wakepy import keep

        with keep.presenting(on_fail="pass"):
            over.wait()
