"""The process behind the keys output: it presses the chords that it reads, and watches the key that pauses.

Its argument is that key. Each line in is a JSON pair of a `time.perf_counter()` and a chord; each line out is one word.
"""

import json
import os
import signal
import sys
import threading
import time
from importlib import import_module
from string import ascii_lowercase
from typing import Any

_HOLD_S = 0.06  # games that look at the keyboard once a frame miss a shorter press
_STALE_S = 1.0  # after a freeze, old decisions would land in whatever has the focus by then


class _Pause:
    def __init__(self, hotkey: Any) -> None:
        self.paused, self.changed_s = False, 0.0
        self._hotkey, self._held = hotkey, False

    def press(self, key: Any) -> None:
        if key == self._hotkey and not self._held:  # a held key repeats
            self._held, self.changed_s, self.paused = True, time.perf_counter(), not self.paused
            print("paused" if self.paused else "resumed", flush=True)

    def release(self, key: Any) -> None:
        if key == self._hotkey:
            self._held = False


def _key(keyboard: Any, name: str) -> Any:
    return keyboard.KeyCode.from_char(name) if len(name) == 1 else keyboard.Key[name]


def _tap(keyboard: Any, controller: Any, chord: list[str]) -> None:
    # On X11 pynput sends a character as a synthetic event, which many programs ignore, but a key code as real input.
    x11 = sys.platform not in ("win32", "darwin")
    keys = [
        keyboard.KeyCode.from_vk(ord(name)) if x11 and name in set(ascii_lowercase) else _key(keyboard, name)
        for name in chord
    ]
    try:
        with controller.pressed(*keys):
            time.sleep(_HOLD_S)
    except Exception:  # each system refuses a key in its own way
        print("unknown", flush=True)


def _end_with(listener: Any) -> None:
    """No key may be pressed once the one that pauses is no longer heard."""
    threading.Thread.join(listener)  # pynput's own join never returns if the thread died of an error
    os._exit(1)


def main(hotkey: str) -> None:
    # Ctrl-C is for the session, which then closes the pipe; so no key is left held down.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    keyboard = import_module("pynput.keyboard")
    if sys.platform == "darwin" and not import_module("HIServices").AXIsProcessTrusted():
        print("untrusted", flush=True)
        return
    controller, pause = keyboard.Controller(), _Pause(_key(keyboard, hotkey))
    listener = keyboard.Listener(on_press=pause.press, on_release=pause.release)
    listener.start()
    threading.Thread(target=_end_with, args=(listener,), daemon=True).start()
    listener.wait()
    print("ready", flush=True)
    for line in sys.stdin:
        sent_s, chord = json.loads(line)
        if not pause.paused and sent_s >= pause.changed_s and time.perf_counter() - sent_s < _STALE_S:
            _tap(keyboard, controller, chord)


if __name__ == "__main__":
    main(sys.argv[1])
