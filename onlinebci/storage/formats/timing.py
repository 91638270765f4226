"""Where each row belongs in time, from a board's packet counter or from time stamps."""

from typing import NamedTuple

import numpy as np

from onlinebci.base.errors import InputError
from onlinebci.base.types import Floats, Ints

LONGEST_GAP_S = 300.0
_COMMON_SFREQ = (100, 125, 128, 160, 200, 250, 256, 300, 500, 512, 1000, 1024, 2000, 2048, 4000, 8000, 16000)
_SMALLEST_GAP_S = 0.1  # uneven stamps cannot show a smaller one
_SETTLE_S = 2.0  # a link that only stalled has caught up by then
_MOST_STALE_ROWS = 256
_MOST_SWALLOWED = 3  # the true packets that one false frame can cost


class Counted(NamedTuple):
    missing: Ints
    """How many samples were lost before each row; -1 where a row has no place of its own in the count."""
    cycle: int
    """The samples in one turn of the counter; 0 if it never wraps."""
    false_rows: Ints
    """Rows whose counter alone is wild: noise on the link that passed for a packet."""


def _filled(values: Floats) -> Floats:
    """Missing values put in line with their neighbours."""
    known = np.flatnonzero(np.isfinite(values))
    if len(known) in (0, len(values)):
        return values
    rows, step = np.arange(len(values)), float(np.median(np.diff(values[known]))) if len(known) > 1 else 0.0
    return np.asarray(np.interp(rows, known, values[known] - step * known) + step * rows)


def count_missing(counter: Floats, ganglion: bool, board: bool) -> Counted | None:
    """Read a packet counter; None where the column does not behave like one."""
    known = np.flatnonzero(np.isfinite(counter) & (np.abs(counter) < 1e15))
    if len(known) < 3 or np.any(counter[known] % 1):
        return None
    values, apart = counter[known].astype(np.int64), np.diff(known)
    steps, missing = np.diff(values), np.zeros(len(counter), dtype=np.int64)
    if ganglion and 0.3 < (steps == 0).mean() < 0.7:
        # BrainFlow gives a Ganglion's two samples of a packet one number, and 100 packets make a turn.
        missing[known[1:]] = 2 * np.maximum(steps % 100 - apart, 0)
        return Counted(missing, 200, known[:0])
    step = 2 if (steps == 2).sum() > (steps == 1).sum() else 1
    if (steps == step).mean() < 0.5:
        return None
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
    # A repeated number is a row too many, unless all but one of a turn were lost: the clock tells.
    repeated = (steps == turn) & (turn > 0)
    lost[repeated] = -1
    # Where the count goes on as if a row were not there, that row is false.
    across = (steps[:-1] + steps[1:] - turn) // step
    inserted = (across == 1) & (turn > 0) & ~repeated[:-1] & ~repeated[1:]
    replaced = (across >= 2) & (across <= (1 + _MOST_SWALLOWED if turn else 2))
    false = np.flatnonzero((steps[:-1] != step) & (inserted | replaced))
    lost[false], lost[false + 1] = across[false] - 2, 0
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


def _period(seconds: Floats, places: Ints) -> float:
    """The typical time a sample takes, over stretches long enough to even out bursts."""
    span = int(np.clip(len(seconds) // 8, 1, 1000))
    return float(np.median((seconds[span:] - seconds[:-span]) / (places[span:] - places[:-span])))


def tidy_stamps(stamps: Floats, scale: float | None = None) -> tuple[Floats | None, list[str]]:
    """Stamps as seconds that run forward, or None if they are too coarse to use. `scale` is seconds per unit."""
    if np.isfinite(stamps).sum() < 2:
        return None, []
    if np.nanmedian(stamps) > 1e8:
        stamps = np.where(stamps == 0, np.nan, stamps)
    stamps = _filled(stamps).copy()
    if len(stamps) > 2:
        # One wild stamp is no gap: take the middle of each three.
        stamps[1:-1] = np.clip(stamps[1:-1], np.minimum(stamps[:-2], stamps[2:]), np.maximum(stamps[:-2], stamps[2:]))
    steps = np.diff(stamps)
    if (steps < 0).mean() > 0.9:
        raise InputError("Its time runs backwards. Sort the rows from the earliest to the latest.")
    usual = float(np.median(steps))
    back = steps < -10 * np.quantile(np.abs(steps), 0.99) if usual <= 0 else steps < -50 * usual
    steps[back] = max(usual, 0)
    elapsed = np.concatenate([[0], np.cumsum(steps)]) if back.any() else stamps - stamps[0]
    period = _period(elapsed, np.arange(len(stamps)))
    if not period > 0:
        return None, []
    scale = scale or next((scale for scale in (1, 1e-3, 1e-6) if period * scale < 0.2), 1e-9)
    notes = [f"The time steps back ({back.sum()}x). The rows were kept in the file's order."] if back.any() else []
    return elapsed * scale, notes


def _lasting_delays(seconds: Floats, places: Ints, period: float) -> dict[int, float]:
    """Row to delay in samples, wherever the stamps fall behind the rows and stay behind."""
    lag = seconds - places * period
    smallest, window = max(_SMALLEST_GAP_S, 2 * period), max(2, round(min(_SETTLE_S / period, 1e5)))
    delays, since = {}, 0
    for row in (np.flatnonzero(np.diff(lag) > smallest) + 1).tolist():
        delay = lag[row : row + window].min() - lag[max(since, row - window) : row].min()
        if delay > max(smallest, (lag[row] - lag[row - 1]) / 2) and row < len(lag) - 1:
            delays[row], since = float(delay / period), row
    return delays


def add_whole_turns(counted: Counted, seconds: Floats) -> tuple[Ints, float]:
    """The losses, with the whole turns of the counter that only the clock can show; and the measured rate."""
    missing = counted.missing.copy()
    places = places_of(missing)
    period = _period(seconds, places)
    if not period > 0:
        return missing, 0.0
    for row, delay in _lasting_delays(seconds, places, period).items():
        missing[row] += counted.cycle * round(min(delay, 1e12) / counted.cycle) if counted.cycle else 0
    return missing, 1 / period


def missing_by_stamps(seconds: Floats) -> tuple[Ints, float, bool]:
    """The losses before each row, the measured rate, and whether the stamps are exact rather than arrival times."""
    rows, steps = np.arange(len(seconds)), np.diff(seconds)
    missing = np.zeros(len(seconds), dtype=np.int64)
    usual = steps[(steps > 0) & (steps < 1.6 * np.median(steps))]
    ticks = steps / usual.mean() if len(usual) > 0.8 * len(steps) else np.zeros(1)
    exact = bool(np.all((ticks > 0.5) & ((np.abs(ticks - np.rint(ticks)) < 0.3) | (ticks > 4))))
    # Within a burst the stamps may be even too, but far closer together than the samples.
    exact = exact and _period(seconds, rows) < 2 * float(usual.mean())
    if exact:
        missing[1:] = np.rint(ticks.clip(max=1e12)) - 1
    else:
        for row, delay in _lasting_delays(seconds, rows, _period(seconds, rows)).items():
            missing[row] = round(min(delay, 1e12))
    # One slope for all the unbroken stretches, each with its own start.
    stretch = np.cumsum(missing > 0)
    x, y = (values - (np.bincount(stretch, values) / np.bincount(stretch))[stretch] for values in (rows, seconds))
    return missing, float(x @ x / (x @ y)) if x @ y > 0 else 1 / _period(seconds, rows), exact


def nominal_sfreq(measured: float, exact: bool) -> float:
    """The rate that the amplifier was set to. Its clock and the computer's differ by up to a percent or so."""
    nearest = min(_COMMON_SFREQ, key=lambda sfreq: abs(sfreq - measured))
    if abs(measured / nearest - 1) < (2e-4 if exact else 0.012):
        return float(nearest)
    return round(measured, 3 if exact else 1)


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
