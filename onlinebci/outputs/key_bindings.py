"""Which keys the keys output presses, from its URL."""

from dataclasses import dataclass

from onlinebci.base.errors import InputError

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
_EXAMPLE = "Write --output keys:left=a,right=d"

USUAL_KEYS = {"left": ("left",), "right": ("right",), "up": ("up",), "down": ("down",), "feet": ("down",)}


@dataclass(frozen=True)
class Bindings:
    chords: dict[str, Chord]
    """By the folded name of a class or a menu command; empty for the arrows."""
    hotkey: str = "f8"
    hold: bool = False
    """Whether a class's key stays down while the imagery lasts."""

    def pause_keys(self) -> list[str]:
        """On Apple's keyboards and many laptops, F8 is play/pause unless Fn is held."""
        pressed = {key for chord in self.chords.values() for key in chord}
        return [self.hotkey, *({"media_play_pause"} - pressed if self.hotkey == "f8" else ())]


def parse_bindings(text: str) -> Bindings:
    """From what follows `keys:`."""
    parts = text.split(",") if text.strip() else []
    pairs = [part for part in parts if part.strip().lower() != "hold"]
    chords: dict[str, Chord] = {}
    for pair in pairs:
        name, _, chord = (part.strip() for part in pair.rpartition("="))
        if not name or not chord:
            raise InputError(f"The keys output has {pair!r}, which is not NAME=KEY. {_EXAMPLE}")
        if name.casefold() in chords:
            raise InputError(f"The keys output names {name!r} twice. Give each name one key.")
        chords[name.casefold()] = tuple(_key(part.strip()) for part in chord.split("+"))
    hotkey, *more = chords.pop("hotkey", (Bindings.hotkey,))
    if more:
        raise InputError("The key that pauses must be a single key. Write hotkey=f9")
    if any(hotkey in chord for chord in (chords or USUAL_KEYS).values()):
        raise InputError(f"{hotkey.upper()} pauses the key presses, so it cannot be one. Choose another: hotkey=f9")
    return Bindings(chords, hotkey, hold=len(pairs) < len(parts))


def _key(text: str) -> str:
    name = _ALIASES.get(text.lower(), text.lower())
    if name in _NAMED_KEYS or (len(name) == 1 and name.isprintable()):
        return name
    raise InputError(
        f"There is no key {text!r}. Use a character, f1 to f12, or a name such as left, right, up, down, space, "
        "enter, esc, page_down, comma or plus; join keys as in ctrl+tab."
    )
