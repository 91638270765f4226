"""A table's rate, and each row's place in time.

The user's rate comes first, then the file's own statement, then its board's, and the clock last.
"""

import numpy as np

from onlinebci.base.assembly import check_sfreq
from onlinebci.base.types import Floats, Ints
from onlinebci.storage.formats import stamps, timing
from onlinebci.storage.formats.given import RateNeeded
from onlinebci.storage.formats.stamps import Rate
from onlinebci.storage.formats.tables.boards import OPENBCI_SFREQ
from onlinebci.storage.formats.tables.columns import Columns
from onlinebci.storage.formats.tables.joints import Restarts

_USUAL_SFREQ = 250.0
_BOARD_SLACK = 0.1  # a clock that is this near to a board's rate does not contradict it


def _board_rates(columns: Columns, count: int, counter: Floats | None) -> tuple[float, ...]:
    """The rates that the board may have had, of which OpenBCI's first is the usual one."""
    if not columns.openbci:
        return columns.board.rates if columns.board else ()
    if count == 16 and not (counter is not None and len(counter) > 1 and np.median(np.diff(counter)) == 2):
        return 250.0, 125.0  # over the radio, a Daisy's counter steps by two
    return (OPENBCI_SFREQ.get(count, _USUAL_SFREQ),)


def _shown(rate: Rate | None, columns: Columns, known: tuple[float, ...]) -> list[float]:
    """The rates that the board and the clock leave possible; none if nothing is known."""
    if rate is None:
        return list(known[:1] if columns.openbci else known)
    for slack in (stamps.CLOCK_SLACK, _BOARD_SLACK):
        if fitting := [sfreq for sfreq in known if abs(rate.hz / sfreq - 1) < max(slack, rate.doubt)]:
            return fitting[:1] if columns.openbci else fitting
    return rate.possible()


def _choose(
    given: float | None, columns: Columns, rate: Rate | None, known: tuple[float, ...]
) -> tuple[float, list[str]]:
    possible, stated = _shown(rate, columns, known), columns.sfreq
    shown = possible[0] if len(possible) == 1 else None
    if given is not None:
        other = stated or shown or given
        note = f"Read at {given:g} Hz as asked, though the file shows {other:g} Hz."
        return given, [note] * (abs(given / other - 1) > 0.02)
    if stated is not None:
        contradicted = rate is not None and shown is not None and abs(shown / check_sfreq(stated) - 1) > _BOARD_SLACK
        note = f"The file states {stated:g} Hz, but its clock shows {shown or 0:g} Hz. Set the rate with --sfreq."
        return stated, [note] * contradicted
    if shown is None and possible:
        raise RateNeeded(
            f"It states no rate, and its time stamps are too few or too uneven to show one: it may be "
            f"{' or '.join(f'{sfreq:g}' for sfreq in possible[:3])} Hz. Give the rate with --sfreq."
        )
    if rate is None or shown is None:
        sfreq = shown or _USUAL_SFREQ
        return sfreq, [f"The file states no rate, so {sfreq:g} Hz was assumed. Set it with --sfreq."]
    source = "is the board's" if shown in known else "comes from the time column"
    return shown, [f"The rate of {shown:g} Hz {source}. Set another with --sfreq."]


def place_rows(
    eeg: Floats, columns: Columns, found: Restarts, scale: float | None, sfreq: float | None
) -> tuple[float, Ints, list[str]]:
    """The rate, each row's sample index, and notes. False packets are blanked in `eeg`.

    `scale` is the seconds in the time column's unit, where that is stated.
    """
    (count, rows), counter, times, openbci = eeg.shape, found.counter, found.stamps, columns.openbci
    if times is not None and scale is None and counter is None and rows > 2 and np.median(np.diff(times)) == 1:
        counter, times = times, None  # a "time" that counts the samples
    seconds, notes = (None, []) if times is None else stamps.tidy(times, scale)
    counted = None if counter is None else timing.count_missing(counter, count == 4 and openbci, openbci)
    known = _board_rates(columns, count, counter)
    missing: Ints = np.zeros(rows, dtype=np.int64)
    rate = None
    if counted is not None and (openbci or counted.cycle or counted.missing.any() or seconds is None):
        if seconds is not None and (seconds[-1] > 1 or not openbci):
            missing, rate = stamps.add_whole_turns(counted.missing, counted.cycle, seconds)
        else:
            missing = timing.add_turns_at_repeats(counted, eeg)
        eeg[:, counted.false_rows] = eeg[:, missing < 0] = np.nan
    elif seconds is not None:
        missing, rate = stamps.missing_by_stamps(seconds)
        expected = [each] if (each := sfreq or columns.sfreq) else known
        missing, rate = stamps.with_small_losses(seconds, missing, rate, expected)
    elif openbci:
        notes.append("The packet counter cannot be followed, so lost samples cannot be found.")
    if seconds is None or not found.clock_runs_on:
        missing[found.rows] = 0  # with no clock, a counter's jump between two trials tells nothing
    sfreq, rate_notes = _choose(sfreq, columns, rate, known)
    missing, gap_notes = timing.shorten_gaps(missing, check_sfreq(sfreq))
    return sfreq, timing.places_of(missing), notes + rate_notes + gap_notes
