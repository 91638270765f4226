"""Markers from the label and marker columns of a table."""

import math
import re
import unicodedata

import numpy as np

from onlinebci.base.errors import InputError
from onlinebci.base.markers import marker_name
from onlinebci.base.recording import Marker
from onlinebci.base.types import Floats, Ints
from onlinebci.storage.formats.cells import Texts
from onlinebci.storage.formats.lines import number

SEVERAL = "|"
"""Stands between the markers of one sample, in a table that also gives their durations."""
_PULSE_S = 0.5
_NOTHING = re.compile(r"|nan|n/?a|null|-|#n/a", re.IGNORECASE)


def _name(cell: str) -> str:
    """A cell as a marker, without the apostrophe that keeps a spreadsheet from taking it for a formula."""
    cell = re.sub(r"^'(?=[=+@-])", "", cell)
    return "" if _NOTHING.fullmatch(cell) else marker_name(re.sub(r"^(-?\d+),(\d+)$", r"\1.\2", cell))


def _respelled(column: Texts) -> Texts:
    """Give `Left`, `left` and `left.` the commonest of their spellings, so that a slip does not split a run."""
    names = [_name(cell) for cell in column.names]
    keys = [unicodedata.normalize("NFKC", name).rstrip(".") for name in names]
    keys = [key.casefold() if len(key) > 1 else key for key in keys]  # `a` and `A` may be two keys of a keyboard
    commonest: dict[str, int] = {}
    for code in np.argsort(-np.bincount(column.codes, minlength=len(names)), kind="stable").tolist():
        commonest.setdefault(keys[code], code)
    return Texts(np.array([commonest[key] for key in keys])[column.codes], names)


def looks_like_labels(column: Texts) -> bool:
    """Whether a column with no telling name holds a few values that seldom change."""
    changes = int(np.count_nonzero(np.diff(column.codes)))
    return len(column.names) <= 32 and 0 < changes <= len(column.codes) / 10


def is_sparse(column: Texts) -> bool:
    """Whether a marker stands on its first row alone, not on every row that it lasts."""
    filled = np.array([bool(name) for name in column.names])[column.codes]
    return bool((filled[1:] & (np.diff(column.codes) == 0)).sum() <= filled.sum() / 2)


def as_labels(values: Floats) -> Texts | None:
    """A numeric column as labels, if it holds a few small whole numbers that seldom change."""
    if not np.all((values == np.rint(values)) & (np.abs(values) < 2**16)):
        return None
    distinct, codes = np.unique(values, return_inverse=True)
    column = Texts(codes, [str(int(value)) for value in distinct[:33]])
    return column if looks_like_labels(column) else None


def run_markers(column: Texts, trials: Ints | None, places: Ints, sfreq: float) -> list[Marker]:
    """One marker for each run of rows with one label; a new trial number also starts a new run."""
    column = _respelled(column)
    changes = np.diff(column.codes, prepend=-1) != 0
    starts = np.flatnonzero(changes if trials is None else changes | (np.diff(trials, prepend=-1) != 0))
    counts = np.diff(starts, append=len(column.codes))
    names = [column.names[code] for code in column.codes[starts]]
    longest: dict[str, int] = {}
    for name, count in zip(names, counts.tolist(), strict=True):
        longest[name] = max(count, longest.get(name, 0))
    every_row = not {"", "0"} & set(longest)
    held = {name for name, count in longest.items() if count > 1 and (every_row or count >= _PULSE_S * sfreq)}
    # Among pulses 0 means no marker; among labels on every row it may well be a class.
    zero_counts = "" not in longest and bool(held - {"0"})
    lengths = places[starts + counts - 1] + 1 - places[starts]
    return [
        Marker(sample, max(length, 2) if name in held else 0, name)
        for sample, length, name in zip(places[starts].tolist(), lengths.tolist(), names, strict=True)
        if name and (name != "0" or zero_counts or (longest[name] < _PULSE_S * sfreq and "" in longest))
    ]


def _seconds(column: Texts | None, row: int, separator: str, count: int) -> list[float]:
    cell = "" if column is None else column.names[column.codes[row]]
    values = [number(part, "," in part) for part in cell.split(separator)] if cell else [math.nan] * count
    if None in values or len(values) != count:
        raise InputError(f"Sample row {row + 1} has {count} events, but {cell[:60]!r} as their times. Mend that row.")
    return [value if value is not None and abs(value) < 1e12 else math.nan for value in values]


def listed_markers(
    column: Texts, onsets: Texts | None, durations: Texts | None, times: Floats | None, places: Ints, sfreq: float
) -> list[Marker]:
    """Events that state their own duration, several to a cell: OpenViBE's, which also state their time, and ours."""
    separator = SEVERAL if onsets is None else ":"
    markers = []
    for row in np.flatnonzero(np.array([bool(_name(cell)) for cell in column.names])[column.codes]).tolist():
        names = column.names[column.codes[row]].split(separator)
        starts, lengths = (_seconds(source, row, separator, len(names)) for source in (onsets, durations))
        for name, start, length in zip(names, starts, lengths, strict=True):
            late = 0 if times is None else np.nan_to_num(start - times[row])
            markers.append(
                Marker(int(places[row]) + round(late * sfreq), round(np.nan_to_num(length) * sfreq), _name(name))
            )
    return markers
