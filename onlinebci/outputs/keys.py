"""Decisions and menu commands as key presses in whichever program has the focus."""

import json
import os
import subprocess
import sys
import threading
from collections.abc import Sequence
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from queue import Empty, SimpleQueue

from onlinebci.base.clock import monotonic
from onlinebci.base.errors import InputError
from onlinebci.base.events import Command, Decision, End, Event, Feedback, Rest, Void
from onlinebci.base.markers import REST
from onlinebci.outputs.key_bindings import USUAL_KEYS, Bindings
from onlinebci.outputs.output import Output, OutputState

_START_S = 30.0
_STOP_S = 2.0
# How far a held key's class must stay from an even share towards certainty. At rest it is a little above even.
_HELD_LEAN = 0.18
_REFUSALS = {
    "untrusted": "macOS does not let this program press keys. In System Settings, Privacy & Security, allow your "
    "terminal under Accessibility and under Input Monitoring, then start it again.",
    "failed": "Keys cannot be pressed, because the desktop did not answer. Run onlinebci from a terminal on the "
    "desktop itself, or use --output udp://HOST:PORT",
}


def check_desktop() -> None:
    if find_spec("pynput") is None:
        raise InputError('Pressing keys needs the "keys" extra. In the project\'s folder, run: pip install ".[keys]"')
    if sys.platform not in ("win32", "darwin") and not os.environ.get("DISPLAY"):
        if os.environ.get("WAYLAND_DISPLAY"):
            raise InputError("Wayland does not let programs press keys. Log in with an X11 (Xorg) session instead.")
        raise InputError("There is no display to press keys on. Run onlinebci on the desktop, or set DISPLAY.")


def still_imagined(label: str, feedback: Feedback) -> bool:
    even = 1 / max(2, len(feedback.probabilities))
    return feedback.clean and feedback.probabilities.get(label, 0) > even + _HELD_LEAN * (1 - even)


class KeysOutput(Output):
    """pynput runs in a process of its own, where a frozen desktop or a crash in it cannot harm the session."""

    def __init__(self, bindings: Bindings, classes: Sequence[str], items: Sequence[str]) -> None:
        folded = [name.casefold() for name in (*classes, *items)]
        self._chords = bindings.chords or {name: USUAL_KEYS[name] for name in folded if name in USUAL_KEYS}
        if (classes or items) and not self._chords:
            example = ",".join(f"{name}={key}" for name, key in zip(items or classes, "123456789", strict=False))
            raise InputError(f"No key is usual for {', '.join(items or classes)}. Write --output keys:{example}")
        self._hotkey, self._holds = bindings.hotkey.upper(), bindings.hold
        self._held: str | None = None
        self._state = "on"
        self._requests: SimpleQueue[str | None] = SimpleQueue()
        self._replies: SimpleQueue[str] = SimpleQueue()
        # -P keeps this folder's modules from hiding the standard library's.
        command = [sys.executable, "-P", str(Path(__file__).with_name("keyboard.py")), *bindings.pause_keys()]
        self._process = subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            text=True,
            bufsize=1,
            # On Windows, closing a console kills all that share it, even with a key down.
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
        for work in (self._write, self._read):
            threading.Thread(target=work, name="onlinebci-keys", daemon=True).start()
        try:
            reply = self._replies.get(timeout=_START_S)
        except Empty:
            reply = "failed"
        if reply != "ready":
            self.close()
            raise InputError(_REFUSALS.get(reply, _REFUSALS["failed"]))
        self._notices = self._greeting(folded, [name.casefold() for name in items or classes])

    def _greeting(self, known: Sequence[str], expected: Sequence[str]) -> list[str]:
        verb = "holds" if self._holds else "presses"
        pairs = ", ".join(f"{name} {verb} {'+'.join(chord)}" for name, chord in self._chords.items())
        told = [
            f"Keys go to the program that has the focus: {pairs}. "
            f"Press {self._hotkey} to pause or resume, or both Shift keys together."
        ]
        if silent := [name for name in expected if name not in (*self._chords, REST)]:
            told.append(f"No key is set for {', '.join(silent)}.")
        if others := [name for name in self._chords if name not in known]:
            told.append(f"Not a class, so pressed only for a menu item of that name: {', '.join(others)}.")
        if os.environ.get("WAYLAND_DISPLAY"):
            told.append("Under Wayland only X11 programs get the keys. For the others, log in with an X11 session.")
        return told

    def _write(self) -> None:
        assert self._process.stdin is not None
        with suppress(OSError), self._process.stdin as pipe:
            for line in iter(self._requests.get, None):
                pipe.write(f"{line}\n")

    def _read(self) -> None:
        assert self._process.stdout is not None
        with self._process.stdout as pipe:
            for line in pipe:
                self._replies.put(line.strip())
        self._replies.put("ended")

    def send(self, event: Event, monotonic_s: float) -> None:
        match event:
            case Decision(label=str(name)) if self._holds:
                self._held = name
                self._ask("hold", name)
            case Decision(label=str(name)) | Command(name=name):
                self._held = None
                self._ask("tap", name)
            case Feedback() if self._held and still_imagined(self._held, event):
                self._ask("keep")
            case Feedback() | Rest() | Void() | End() if self._held:
                self._held = None
                self._ask("release")

    def _ask(self, action: str, name: str = "") -> None:
        if self._chords:
            self._requests.put(json.dumps([monotonic(), action, self._chords.get(name.casefold(), ())]))

    def state(self) -> OutputState:
        return OutputState("Keys", self._state == "on", self._state)

    def notices(self) -> list[str]:
        told, self._notices = self._notices, []
        while not self._replies.empty():
            match self._replies.get():
                case "paused":
                    self._state = "paused"
                    told.append(f"Key presses are paused. Press {self._hotkey} to resume, or both Shift keys.")
                case "resumed":
                    self._state = "on"
                    told.append(f"Key presses are on again. Press {self._hotkey} to pause, or both Shift keys.")
                case "unknown":
                    told.append("A key could not be pressed, as this keyboard layout lacks it. Choose another.")
                case "ended" if self._chords:
                    self._chords, self._state = {}, "stopped"
                    told.append("Key presses have stopped, because the desktop was lost. The session goes on.")
        return told

    def close(self) -> None:
        self._chords = {}
        self._requests.put(None)
        try:
            self._process.wait(_STOP_S)
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.wait()
