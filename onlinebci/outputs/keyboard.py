"""The process behind the keys output: it presses the chords that it reads, and watches the keys that pause.

Its arguments are those keys; both Shift keys together pause too. Each line in is a JSON list of a `perf_counter()`, an
action and a chord. `tap` and `hold` press the chord, `keep` holds it for longer, and `release` lets go of it. Each line
out is one word. However the session ends, its pipe closes, and then no key stays down.
"""

import json
import signal
import sys
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from importlib import import_module
from queue import Empty, SimpleQueue
from string import ascii_lowercase
from typing import Any

_TAP_S = 0.06  # games that look at the keyboard once a frame miss a shorter press
_STALE_S = 1.0  # after a freeze, old decisions would land in whatever has the focus by then

_Request = tuple[float, str, Sequence[str]]


def _say(word: str) -> None:
    with suppress(OSError):  # the session is gone
        print(word, flush=True)


class _Pause:
    def __init__(self, hotkeys: set[Any], shifts: set[Any], changed: Callable[[], None]) -> None:
        self.paused, self.changed_s = False, 0.0
        self._hotkeys, self._shifts, self._changed = hotkeys, shifts, changed
        self._down: set[Any] = set()

    def press(self, key: Any) -> None:
        if key in self._down or key not in self._hotkeys | self._shifts:  # a held key repeats
            return
        self._down.add(key)
        if key in self._hotkeys or self._shifts <= self._down:
            self.changed_s, self.paused = time.perf_counter(), not self.paused
            self._changed()
            _say("paused" if self.paused else "resumed")

    def release(self, key: Any) -> None:
        # macOS reports only the release of the last Shift key.
        self._down -= self._shifts if key in self._shifts else {key}


class _Hand:
    """Holds one chord at a time."""

    def __init__(self, keyboard: Any) -> None:
        self._keyboard, self._controller = keyboard, keyboard.Controller()
        self._down: list[Any] = []
        self._chord: Sequence[str] = ()

    def press(self, chord: Sequence[str]) -> None:
        if chord == self._chord:
            return
        self.release()
        self._chord = chord
        try:
            for key in map(self._key, chord):
                self._controller.press(key)
                self._down.append(key)
        except Exception:  # each system refuses a key in its own way
            self.release()
            _say("unknown")
        if self._down:
            time.sleep(_TAP_S)

    def release(self) -> None:
        self._chord = ()
        while self._down:
            with suppress(Exception):
                self._controller.release(self._down.pop())

    def _key(self, name: str) -> Any:
        # On X11 pynput sends a character as a synthetic event, which many programs ignore, but a code as real input.
        if sys.platform not in ("win32", "darwin") and name in set(ascii_lowercase):
            return self._keyboard.KeyCode.from_vk(ord(name))
        return _named(self._keyboard, name)


def _named(keyboard: Any, name: str) -> Any:
    return keyboard.KeyCode.from_char(name) if len(name) == 1 else keyboard.Key[name]


def _read(requests: SimpleQueue[_Request | None]) -> None:
    try:
        # Unbuffered, because the interpreter cannot end while a thread waits inside a buffered reader.
        with open(sys.stdin.fileno(), "rb", buffering=0, closefd=False) as pipe:
            for line in pipe:
                requests.put(json.loads(line))
    finally:
        requests.put(None)


def _end_with(listener: Any, requests: SimpleQueue[_Request | None]) -> None:
    """No key may be pressed once those that pause are no longer heard."""
    threading.Thread.join(listener)  # pynput's own join never returns if the thread died of an error
    requests.put(None)


def _obey(requests: SimpleQueue[_Request | None], hand: _Hand, pause: _Pause) -> None:
    while True:
        try:
            request = requests.get(timeout=_STALE_S)
        except Empty:  # the session has stalled, and may never say to let go
            hand.release()
            continue
        if request is None:
            return
        sent_s, action, chord = request
        wanted = not pause.paused and sent_s >= pause.changed_s and time.perf_counter() - sent_s < _STALE_S
        if wanted and action in ("tap", "hold"):
            hand.press(chord)
        if not wanted or action in ("tap", "release"):
            hand.release()


def main(hotkeys: Sequence[str]) -> None:
    for name in ("SIGINT", "SIGTERM", "SIGHUP"):  # these are for the session, whose end closes the pipe
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.SIG_IGN)
    keyboard = import_module("pynput.keyboard")
    if sys.platform == "darwin" and not import_module("HIServices").AXIsProcessTrusted():
        _say("untrusted")
        return
    requests: SimpleQueue[_Request | None] = SimpleQueue()
    hand = _Hand(keyboard)
    shifts = {keyboard.Key.shift_l, keyboard.Key.shift_r}
    pause = _Pause({_named(keyboard, name) for name in hotkeys}, shifts, lambda: requests.put((0, "release", ())))
    listener = keyboard.Listener(on_press=pause.press, on_release=pause.release)
    listener.start()
    threading.Thread(target=_end_with, args=(listener, requests), daemon=True).start()
    threading.Thread(target=_read, args=(requests,), daemon=True).start()
    listener.wait()
    _say("ready")
    try:
        _obey(requests, hand, pause)
    finally:
        hand.release()


if __name__ == "__main__":
    main(sys.argv[1:])
