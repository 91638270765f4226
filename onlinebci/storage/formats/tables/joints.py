"""Finding where the trials of a table were laid end to end."""

from typing import NamedTuple

import numpy as np

from onlinebci.base.types import Floats, Ints
from onlinebci.storage.formats.tables.cells import Cells
from onlinebci.storage.formats.tables.columns import Columns
from onlinebci.storage.formats.tables.values import UNIX_TIME

NONE: Ints = np.zeros(0, dtype=np.int64)
_FEWEST_ROWS = 16  # of a trial
_LONGEST_PACKET_COUNT = 256
_SHORTEST_TRIAL_S = 2.0  # where the clock runs on, shorter pieces are the blocks in which a program fetched the rows
_PAUSE_S = 0.5


class Restarts(NamedTuple):
    rows: Ints
    """Each row that starts a new trial."""
    stamps: Floats | None
    counter: Floats | None
    """Both as if they had run on."""
    clock_runs_on: bool


def _starts_again(values: Floats | None) -> Ints:
    """The rows at which a rising column falls back to where it starts, and rises from there."""
    if values is None or len(values) < 2 * _FEWEST_ROWS or not np.nanmedian(values) < UNIX_TIME:
        return NONE
    height = values - np.nanmin(values)
    rows = np.flatnonzero(height[1:-2] < 0.1 * height[:-3]) + 1
    rows = rows[height[rows + 2] < 0.5 * height[rows - 1]]
    return rows if len(rows) and np.median(np.diff(rows, prepend=0)) >= _FEWEST_ROWS else NONE


def _run_on(values: Floats, rows: Ints) -> Floats:
    steps = np.delete(np.diff(values), rows - 1)
    usual = np.nanmedian(steps)
    # The mean is the better step for rounded stamps, once the gaps are left out.
    step = np.nanmean(steps[steps <= 2 * usual]) if usual > 0 and np.any(values % 1) else usual
    lifts = np.zeros(len(values))
    lifts[rows] = values[rows - 1] + step - values[rows]
    return values + np.cumsum(lifts)


def _changes(cells: Cells, columns: list[int]) -> Ints:
    changed = [np.flatnonzero(np.diff(cells.texts[column].codes)) + 1 for column in columns]
    return np.unique(np.concatenate([NONE, *changed]))


def _parts_the_labels(rows: Ints, changes: Ints) -> bool:
    return bool(len(changes) and np.isin(changes, rows).all())


def _counts_trials(counter: Floats, rows: Ints, changes: Ints, is_index: bool) -> bool:
    """Whether a count starts again with each trial, rather than wrapping as a packet counter does."""
    turn = int(np.nanmax(counter) - np.nanmin(counter)) + 1
    if turn in (128, 256, 2**16):
        return _parts_the_labels(rows, changes) and (is_index or np.diff(changes, prepend=0).min() <= turn)
    is_long = turn > _LONGEST_PACKET_COUNT and np.nanmin(counter) == counter[0]
    return is_index or is_long or _parts_the_labels(rows, changes)


def restarts(cells: Cells, columns: Columns) -> Restarts:
    """Where the time, else an index, starts again; else where the number of the epoch or trial changes."""
    stamps, counter, index = (cells.numbers.get(columns.single(role)) for role in ("time", "counter", "index"))
    changes = _changes(cells, columns.having("marker", "flag"))
    rows = NONE if columns.board else _starts_again(stamps)
    clock_runs_on = stamps is not None and not len(rows)
    if stamps is not None and len(rows):
        stamps = _run_on(stamps, rows)
    counted = []
    for values, is_index in ((counter, False), (index, True)):
        again = NONE if columns.board and not is_index else _starts_again(values)
        if values is not None and len(again):
            with_time = len(rows) > 0 and np.array_equal(rows, again)
            if with_time or (not len(rows) and _counts_trials(values, again, changes, is_index)):
                rows, values = again, _run_on(values, again)
        counted += [] if values is None else [values]
    if not len(rows):
        for role in ("epoch", "trial"):
            numbered = _changes(cells, columns.having(role))
            lengths = np.diff(numbered, prepend=0, append=cells.eeg.shape[1])
            cut_alike = stamps is None and counter is None and np.ptp(lengths) == 0 and lengths[0] >= _FEWEST_ROWS
            if len(numbered) and (cut_alike or (role == "epoch" and _parts_the_labels(numbered, changes))):
                rows = numbered
    return Restarts(rows, stamps, counted[0] if counted else None, clock_runs_on)


def joints_of(cells: Cells, columns: Columns, found: Restarts, places: Ints, sfreq: float) -> Ints:
    """The rows that start a trial, now that the rows have their places in time."""
    pauses = np.flatnonzero(np.diff(places) > _PAUSE_S * sfreq) + 1
    if len(found.rows):
        long_enough = np.median(np.diff(found.rows, prepend=0)) >= _SHORTEST_TRIAL_S * sfreq
        return found.rows if long_enough or not found.clock_runs_on else np.intersect1d(found.rows, pauses)
    # Where only the trials were saved, the label changes at pauses alone.
    changes = _changes(cells, columns.having("marker", "flag"))
    return pauses if len(pauses) > 1 and _parts_the_labels(pauses, changes) else NONE
