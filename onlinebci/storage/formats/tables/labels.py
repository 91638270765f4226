"""Markers from the label and marker columns of a table."""

import math
import re
import unicodedata
from dataclasses import replace

import numpy as np

from onlinebci.base.eeg import Marker, spans_of
from onlinebci.base.errors import InputError
from onlinebci.base.markers import LOST, is_class_name, marker_name
from onlinebci.base.types import Floats, Ints, Mask
from onlinebci.storage.formats.tables.cells import Cells, Texts
from onlinebci.storage.formats.tables.columns import Columns
from onlinebci.storage.formats.tables.lines import number
from onlinebci.storage.formats.tables.roles import role_of

SEVERAL = "|"
"""Stands between the markers of one sample, in a table that also gives their durations."""
_PULSE_S = 0.5
_FLAG_PREFIX = re.compile(r"^(?:label|class|cue|target|condition|task|event|marker|trigger|is|y)[ _:=.-]+", re.I)
_NOTHING = re.compile(r"|nan|n/?a|null|-|#n/a", re.IGNORECASE)


def marker_in(cell: str) -> str:
    """A cell as a marker, without the apostrophe that keeps a spreadsheet from taking it for a formula."""
    cell = re.sub(r"^'(?=[=+@-])", "", cell)
    return "" if _NOTHING.fullmatch(cell) else marker_name(re.sub(r"^(-?\d+),(\d+)$", r"\1.\2", cell))


def _respelled(column: Texts) -> Texts:
    """Give `Left`, `left` and `left.` the commonest of their spellings, so that a slip does not split a run."""
    names = [marker_in(cell) for cell in column.names]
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


def _raised(column: Texts) -> Mask | None:
    """Where a column of nothing but yes and no says yes; None for any other column."""
    words = [marker_in(cell).casefold() for cell in column.names[:10]]
    if not set(words) <= {"", "0", "1", "true", "false"} or len(column.names) > 10:
        return None
    return np.asarray(np.isin(words, ("1", "true"))[column.codes])


def _flag_name(columns: Columns, column: int) -> str:
    """The marker that a flag stands for: `left` for `label_left`, as pandas' `get_dummies` names it."""
    name = columns.names[column].strip()
    return _FLAG_PREFIX.sub("", name) if name else f"column{column + 1}"


def _names_a_marker(name: str) -> bool:
    """False for the name of a whole column of markers, such as `trigger`."""
    return is_class_name(name) or role_of(name) != "marker"


def with_marker_columns(cells: Cells, columns: Columns) -> Columns:
    """Find one-hot columns; and, where no column is named as the markers, those that look so."""
    roles = list(columns.roles)
    open_columns = [c for c in columns.having("unknown", "marker") if c in cells.texts]
    flags = {c: raised for c in open_columns if (raised := _raised(cells.texts[c])) is not None and raised.any()}
    flags = {c: raised for c, raised in flags.items() if _names_a_marker(_flag_name(columns, c))}
    one_hot = len(flags) > 1 and np.sum(list(flags.values()), axis=0).max() == 1
    for column in flags:
        if one_hot or is_class_name(_flag_name(columns, column)):
            roles[column] = "flag"
    # A board's own marker column is always there, used or not.
    named = any(role == "flag" or (role == "marker" and not columns.board) for role in roles)
    for column in open_columns:
        if roles[column] == "unknown" and not named and looks_like_labels(cells.texts[column]):
            roles[column] = "marker"
    return replace(columns, roles=roles)


def run_markers(column: Texts, trials: Ints, places: Ints, sfreq: float) -> list[Marker]:
    """One marker for each run of rows with one label; the rows in `trials` also start a new run."""
    column = _respelled(column)
    changes = np.diff(column.codes, prepend=-1) != 0
    changes[trials] = True
    starts = np.flatnonzero(changes)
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
    for row in np.flatnonzero(np.array([bool(marker_in(cell)) for cell in column.names])[column.codes]).tolist():
        names = column.names[column.codes[row]].split(separator)
        starts, lengths = (_seconds(source, row, separator, len(names)) for source in (onsets, durations))
        for name, start, length in zip(names, starts, lengths, strict=True):
            late = 0 if times is None else np.nan_to_num(start - times[row])
            markers.append(
                Marker(int(places[row]) + round(late * sfreq), round(np.nan_to_num(length) * sfreq), marker_in(name))
            )
    return markers


def markers_of(cells: Cells, columns: Columns, joints: Ints, places: Ints, sfreq: float) -> list[Marker]:
    """The markers of all the columns. `joints` are the rows at which a trial is known to start."""
    onsets, durations, trials, lost = (
        cells.texts.get(columns.single(role)) for role in ("onset", "duration", "trial", "lost")
    )
    starts = joints if trials is None else np.union1d(joints, np.flatnonzero(np.diff(trials.codes)) + 1)
    # The events whose times are listed stand in the marker column next to those times.
    timed = columns.having("onset") or columns.having("duration")
    listed = min(columns.having("marker"), key=lambda c: abs(c - timed[0]), default=None) if timed else None
    markers: list[Marker] = []
    for column in columns.having("marker", "flag"):
        texts = cells.texts[column]
        if columns.roles[column] == "flag":
            texts = Texts(np.asarray(_raised(texts), dtype=int), ["", _flag_name(columns, column)])
        if column == listed and (onsets is not None or is_sparse(texts)):
            markers += listed_markers(
                texts, onsets, durations, cells.numbers.get(columns.single("time")), places, sfreq
            )
        else:
            markers += run_markers(texts, starts, places, sfreq)
    if lost is not None and (flagged := _raised(lost)) is not None:
        markers += [Marker(int(places[row]), length, LOST) for row, length in spans_of(flagged)]
    return markers
