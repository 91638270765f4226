"""Decisions and menu commands as key presses in whichever program has the focus."""

import json
import os
import subprocess
import sys
import threading
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from queue import Empty, SimpleQueue

from onlinebci.base.clock import monotonic
from onlinebci.base.errors import InputError
from onlinebci.base.events import Command, Decision, Event
from onlinebci.outputs.output import Output, OutputState

Chord = tuple[str, ...]
"""Keys that are held together: single characters, or pynput's names."""

# Those that every system has.
_NAMED_KEYS = {
    "left", "right", "up", "down", "space", "enter", "tab", "esc", "backspace", "delete", "home", "end",
    "page_up", "page_down", "ctrl", "alt", "shift", "cmd", "media_play_pause", "media_next", "media_previous",
    "media_volume_up", "media_volume_down", "media_volume_mute", *(f"f{number}" for number in range(1, 13)),
}  # fmt: skip
_ALIASES = {
    "comma": ",", "plus": "+", "equals": "=", "return": "enter", "escape": "esc", "control": "ctrl",
    "pageup": "page_up", "pagedown": "page_down",
}  # fmt: skip
_DEFAULT_KEYS = {"left": ("left",), "right": ("right",), "up": ("up",), "down": ("down",), "feet": ("down",)}
_EXAMPLE = "Write --output keys:left=a,right=d"
_START_S = 30.0
_STOP_S = 2.0
_REFUSALS = {
    "untrusted": "macOS does not let this program press keys. In System Settings, Privacy & Security, allow your "
    "terminal under Accessibility and under Input Monitoring, then start it again.",
    "failed": "Keys cannot be pressed, because the desktop did not answer. Run onlinebci from a terminal on the "
    "desktop itself, or use --output udp://HOST:PORT",
}


@dataclass(frozen=True)
class Bindings:
    chords: dict[str, Chord]
    """By the folded name of a class or a menu command; empty for the arrows."""
    hotkey: str = "f8"


def parse_bindings(text: str) -> Bindings:
    """From what follows `keys:`."""
    chords: dict[str, Chord] = {}
    for pair in text.split(",") if text.strip() else ():
        name, _, chord = (part.strip() for part in pair.rpartition("="))
        if not name or not chord:
            raise InputError(f"The keys output has {pair!r}, which is not NAME=KEY. {_EXAMPLE}")
        if name.casefold() in chords:
            raise InputError(f"The keys output names {name!r} twice. Give each name one key.")
        chords[name.casefold()] = tuple(_key(part.strip()) for part in chord.split("+"))
    hotkey, *more = chords.pop("hotkey", (Bindings.hotkey,))
    if more:
        raise InputError("The key that pauses must be a single key. Write hotkey=f9")
    if any(hotkey in chord for chord in (chords or _DEFAULT_KEYS).values()):
        raise InputError(f"{hotkey.upper()} pauses the key presses, so it cannot be one. Choose another: hotkey=f9")
    return Bindings(chords, hotkey)


def _key(text: str) -> str:
    name = _ALIASES.get(text.lower(), text.lower())
    if name in _NAMED_KEYS or (len(name) == 1 and name.isprintable()):
        return name
    raise InputError(
        f"There is no key {text!r}. Use a character, f1 to f12, or a name such as left, right, up, down, space, "
        "enter, esc, page_down, comma or plus; join keys as in ctrl+tab."
    )


def check_desktop() -> None:
    if find_spec("pynput") is None:
        raise InputError('Pressing keys needs the "keys" extra. In the project\'s folder, run: pip install ".[keys]"')
    if sys.platform not in ("win32", "darwin") and not os.environ.get("DISPLAY"):
        if os.environ.get("WAYLAND_DISPLAY"):
            raise InputError("Wayland does not let programs press keys. Log in with an X11 (Xorg) session instead.")
        raise InputError("There is no display to press keys on. Run onlinebci on the desktop, or set DISPLAY.")


class KeysOutput(Output):
    """pynput runs in a process of its own, where a frozen desktop or a crash in it cannot harm the session."""

    def __init__(self, bindings: Bindings, classes: Sequence[str]) -> None:
        folded = [label.casefold() for label in classes]
        self._chords = bindings.chords or {name: _DEFAULT_KEYS[name] for name in folded if name in _DEFAULT_KEYS}
        if classes and not self._chords:
            example = ",".join(f"{label}={number}" for number, label in enumerate(classes, 1))
            raise InputError(f"The classes {', '.join(classes)} have no usual keys. Write --output keys:{example}")
        self._hotkey = bindings.hotkey.upper()
        self._requests: SimpleQueue[str | None] = SimpleQueue()
        self._replies: SimpleQueue[str] = SimpleQueue()
        # -P keeps this folder's modules from hiding the standard library's.
        command = [sys.executable, "-P", str(Path(__file__).with_name("keyboard.py")), bindings.hotkey]
        self._process = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True, bufsize=1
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
        self._notices = self._greeting(folded)

    def _greeting(self, classes: Sequence[str]) -> list[str]:
        pairs = ", ".join(f"{name} presses {'+'.join(chord)}" for name, chord in self._chords.items())
        told = [f"Keys go to the program that has the focus: {pairs}. Press {self._hotkey} to pause or resume."]
        if silent := [label for label in classes if label not in self._chords]:
            told.append(f"No key is set for {', '.join(silent)}.")
        if others := [name for name in self._chords if name not in classes]:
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
            case Decision(label=str(name)) | Command(name=name) if name.casefold() in self._chords:
                self._requests.put(json.dumps([monotonic(), self._chords[name.casefold()]]))

    def state(self) -> OutputState:
        return OutputState("Keys", bool(self._chords), "on" if self._chords else "stopped")

    def notices(self) -> list[str]:
        told, self._notices = self._notices, []
        while not self._replies.empty():
            match self._replies.get():
                case "paused":
                    told.append(f"Key presses are paused. Press {self._hotkey} to resume.")
                case "resumed":
                    told.append(f"Key presses are on again. Press {self._hotkey} to pause.")
                case "unknown":
                    told.append("A key could not be pressed, as this keyboard layout lacks it. Choose another.")
                case "ended" if self._chords:
                    self._chords = {}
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
