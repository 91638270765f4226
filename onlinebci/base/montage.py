"""Electrode names and where they sit on the head."""

import math
import re
from collections.abc import Sequence

from onlinebci.base.errors import InputError

DEFAULT_CHANNELS = ("FC3", "FC4", "C3", "Cz", "C4", "CP3", "CP4", "Pz")
SKIP = "-"
"""In a list of channels, holds the place of an input that is not used."""

# Rows of the 10-5 system, in tenths of the way from nasion to inion, counted forwards from Cz.
_MIDLINE_ROWS = {
    "Fp": 4, "AFp": 3.5, "AF": 3, "AFF": 2.5, "F": 2, "FFC": 1.5, "FC": 1, "FCC": 0.5, "C": 0,
    "CCP": -0.5, "CP": -1, "CPP": -1.5, "P": -2, "PPO": -2.5, "PO": -3, "POO": -3.5, "O": -4, "I": -5,
}  # fmt: skip
_TEMPORAL_ROWS = {"FFT": 1.5, "FT": 1, "FTT": 0.5, "T": 0, "TTP": -0.5, "TP": -1, "TPP": -1.5}
_ROWS = {name.lower(): (name, row) for name, row in (_MIDLINE_ROWS | _TEMPORAL_ROWS).items()}
_OLD_NAMES = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}
_NAME = re.compile(
    r"(?:eeg[ :_-]*)?(?:ch(?:annel)?[ _]?\d+[ :_(-]+)?([a-z]+?)(z|10|[1-9])(h?)(?:-(?:ref|le|avg|a[12]|m[12])|\))?"
)
_RING = 0.8  # the radius of the circle through Fpz, T7 and Oz


def _parse(name: str) -> re.Match[str] | None:
    match = _NAME.fullmatch(name.strip().rstrip(".").lower())
    return match if match and match[1] in _ROWS else None


def canonical(name: str) -> str:
    """Spell a 10-5 name the standard way (`Fc3.`, `EEG FC3-Ref` and `Ch1 (FC3)` are FC3); only trim any other."""
    match = _parse(name)
    return _ROWS[match[1]][0] + match[2] + match[3] if match else name.strip().rstrip(".")


def key(name: str) -> str:
    """What two spellings of one channel have in common."""
    return canonical(name).casefold()


def position(name: str) -> tuple[float, float] | None:
    """An electrode seen from above: x to the right ear, y to the nose, ears and nasion at radius 1."""
    standard = canonical(name)
    match = _parse(_OLD_NAMES.get(standard, standard))
    if match is None:
        return None
    row = _ROWS[match[1]][1]
    if match[2] == "z":
        return 0.0, row / 5
    number = int(match[2])
    side = -1 if number % 2 else 1
    column = (number + 1) // 2 - (0.5 if match[3] else 0)
    if abs(row) >= 4:
        angle = math.radians(18 * column)
        return side * abs(row) / 5 * math.sin(angle), row / 5 * math.cos(angle)
    ring_x, ring_y = _RING * math.cos(math.radians(18 * row)), _RING * math.sin(math.radians(18 * row))
    out = column / 4
    if out > 1:
        return side * ring_x * out, ring_y * out
    return side * ring_x * out, row / 5 + (ring_y - row / 5) * out**2


def numbered(count: int) -> tuple[str, ...]:
    """Names for channels whose places are not known."""
    return tuple(f"Ch{i + 1}" for i in range(count))


def used(names: Sequence[str]) -> tuple[str, ...]:
    """The names without the skipped inputs."""
    return tuple(name for name in names if name != SKIP)


def check_names(names: Sequence[str]) -> tuple[str, ...]:
    """Return the names in standard spelling, refusing an empty or repeated one. Skipped inputs keep their places."""
    clean = tuple(canonical(name) for name in names)
    if not clean or not all(name and name.isprintable() for name in clean):
        raise InputError("A channel name is empty or unprintable. Give names like this: --channels C3,Cz,C4")
    if not used(clean):
        raise InputError(f"Every input is skipped. Name those that are in use, like this: --channels C3,{SKIP},C4")
    keys = [key(name) for name in clean]
    if repeated := [name for name in used(clean) if keys.count(key(name)) > 1]:
        raise InputError(f"Channel {repeated[0]} is named twice. Name each channel once.")
    return clean


def choose(available: Sequence[str], named: bool, wanted: Sequence[str] | None) -> tuple[list[int], tuple[str, ...]]:
    """Return the rows to use and their names.

    `wanted` picks from channels that have true names, and otherwise names them in order, but for those it skips.
    """
    if wanted is None:
        return list(range(len(available))), tuple(available)
    in_order = check_names(wanted)
    names = used(in_order)
    rows = {key(name): row for row, name in reversed(list(enumerate(available)))}
    missing = [name for name in names if key(name) not in rows]
    if not missing:
        return [rows[key(name)] for name in names], names
    if named:
        raise InputError(f"There is no channel {', '.join(missing)}. Choose from: {', '.join(available)}.")
    if len(in_order) > len(available):
        raise InputError(f"{len(in_order)} channels were named, but there are only {len(available)}. Name fewer.")
    return [row for row, name in enumerate(in_order) if name != SKIP], names
