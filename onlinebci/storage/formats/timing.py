"""Where each row belongs in time, from a board's packet counter."""

from typing import NamedTuple

import numpy as np

from onlinebci.base.types import Floats, Ints

LONGEST_GAP_S = 300.0
_SETTLE_S = 2.0  # a row that waited longer in the link is from an earlier stream
_MOST_STALE_ROWS = 256
_MOST_SWALLOWED = 3  # the true packets that one false frame can cost


class Counted(NamedTuple):
    missing: Ints
    """How many samples were lost before each row; -1 where a row has no place of its own in the count."""
    cycle: int
    """The samples in one turn of the counter; 0 if it never wraps."""
    false_rows: Ints
    """Rows whose counter alone is wild: noise on the link that passed for a packet."""


def _by_packets(steps: Ints, values: Ints, rows: Ints, count: int) -> Counted | None:
    """The losses where all the samples of a packet have its number, as a Muse's twelve do."""
    starts = np.flatnonzero(steps)
    sizes = np.diff(starts)
    if len(sizes) < 8 or (sizes == np.median(sizes)).mean() < 0.8 or (steps[starts] == 1).mean() < 0.8:
        return None
    size, turn = int(np.median(sizes)), 256 if values.max() < 256 and steps.min() < 0 else 2**16
    missing = np.zeros(count, dtype=np.int64)
    missing[rows[starts + 1]] = size * ((steps[starts].astype(np.int64) - 1) % turn)
    return Counted(missing, size * turn, rows[:0])


def count_missing(counter: Floats, ganglion: bool, board: bool) -> Counted | None:
    """Read a packet counter; None where the column does not behave like one."""
    known = np.flatnonzero(np.isfinite(counter) & (np.abs(counter) < 1e15))
    if len(known) < 3 or np.any(counter[known] % 1):
        return None
    whole = np.int32 if np.nanmax(np.abs(counter)) < 1e8 else np.int64  # half the memory, for all but odd counters
    values: Ints = counter[known].astype(whole)
    apart: Ints = np.diff(known).astype(whole)
    steps, missing = np.diff(values), np.zeros(len(counter), dtype=np.int64)
    if ganglion and 0.3 < (steps == 0).mean() < 0.7:
        # BrainFlow gives a Ganglion's two samples of a packet one number, and 100 packets make a turn.
        missing[known[1:]] = 2 * np.maximum(steps % 100 - apart, 0)
        return Counted(missing, 200, known[:0])
    step = 2 if (steps == 2).sum() > (steps == 1).sum() else 1
    if (steps == step).mean() < 0.5:
        return None if board else _by_packets(steps, values, known, len(counter))
    low, high = int(values.min()), int(values.max())
    turn = 0
    if (steps == low - high).sum() > max(1, (steps < 0).sum() / 2) and (ganglion or not board or high > 255):
        turn = high - low + step
    elif high <= 255 and (board or high >= 254):
        turn = 201 if ganglion and high <= 200 else 256
    if turn and (steps == 0).mean() < 0.01:
        steps = (steps - 1) % turn + 1
    elif turn:
        steps %= turn
    lost = np.maximum(steps // step - apart, 0)
    del values, apart  # each is as long as the file
    # A repeated number is a row too many, unless all but one of a turn were lost: the clock tells.
    repeated = (steps == turn) & (turn > 0)
    lost[repeated] = -1
    # Where the count goes on as if a row were not there, that row is false.
    odd = np.flatnonzero(steps[:-1] != step)
    across = (steps[odd] + steps[odd + 1] - turn) // step
    inserted = (across == 1) & (turn > 0) & ~repeated[odd] & ~repeated[odd + 1]
    replaced = (across >= 2) & (across <= (1 + _MOST_SWALLOWED if turn else 2))
    false = odd[inserted | replaced]
    lost[false], lost[false + 1] = across[inserted | replaced] - 2, 0
    missing[known[1:]] = lost
    return Counted(missing, turn // step, known[false + 1])


def add_turns_at_repeats(counted: Counted, eeg: Floats) -> Ints:
    """The losses where there is no clock: a repeated number with other values has come round again."""
    missing = counted.missing.copy()
    rows = np.setdiff1d(np.flatnonzero(missing < 0), counted.false_rows)
    missing[rows[(eeg[:, rows] != eeg[:, rows - 1]).any(axis=0)]] += counted.cycle
    return missing


def stale_rows(eeg: Floats, counter: Floats, missing: Ints, seconds: Floats | None) -> int:
    """How many first rows are left over from the previous stream, or are the row of zeros that opens a new one."""
    end = min(_MOST_STALE_ROWS + 1, eeg.shape[1] - 1)
    zero = np.asarray(~eeg[:, : end + 1].any(axis=0))
    stale = 0
    for row in range(end):
        opens_with_zeros = zero[row] and not zero[row + 1] and zero.sum() <= 3
        if opens_with_zeros and (zero[:row].all() or counter[row] == 0 or missing[row]):
            stale = row + 1
        elif (missing[row] or counter[row] == 0) and 0 < row < _MOST_STALE_ROWS and not stale:
            waited = seconds is not None and abs(seconds[row] - seconds[row - 1]) > _SETTLE_S
            # A stream counts from 0, so a short jump in one that began at 0 is an ordinary loss.
            jumped = missing[row] != 0 and (counter[0] > 1 or not 0 < missing[row] <= 8)
            restarts = counter[row] <= 1 and (waited or jumped)
            stale = row if restarts or (counter[0] > 2 and (waited or missing[row] > 32)) else 0
    return stale


def shorten_gaps(missing: Ints, sfreq: float) -> tuple[Ints, list[str]]:
    """Keep pauses of hours, or a wrong clock, from filling the memory with bridges."""
    longest_s = LONGEST_GAP_S
    if np.minimum(missing, longest_s * sfreq).sum() > max(20 * len(missing), 2 * longest_s * sfreq):
        longest_s = 1.0
    longest = round(longest_s * sfreq)
    count = int((missing > longest).sum())
    return np.minimum(missing, longest), [f"Long pauses were cut to {longest_s:g} s: {count}."] if count else []


def places_of(missing: Ints) -> Ints:
    return np.arange(len(missing)) + np.cumsum(missing) - missing[:1]
