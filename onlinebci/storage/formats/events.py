"""Markers from a table beside the recording: BIDS's, MNE's, EEGLAB's or a stimulus program's own log."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, tzinfo
from pathlib import Path

import numpy as np

from onlinebci.base.assembly import with_markers
from onlinebci.base.eeg import AnyEeg, Eeg, Marker
from onlinebci.base.errors import InputError
from onlinebci.base.text import printable, read_text
from onlinebci.base.types import Floats
from onlinebci.storage.formats.tables.labels import marker_in
from onlinebci.storage.formats.tables.layout import split
from onlinebci.storage.formats.tables.lines import clock_seconds, is_remark, number
from onlinebci.storage.formats.tables.roles import plain_name, role_of, seconds_in
from onlinebci.storage.formats.tables.values import UNIX_TIME

# Each column's names, the most telling first.
_ROWS = r"(?:(?:onset|start|event|cue) )?(?:samples?|frames?|rows?)(?: .*)?"
_ROWS_FROM_1 = r"latency|pos(?:ition)?"  # MATLAB's
_WHEN = (r"(?:\w+ )?(?:onset|start|begin)(?: .*)?", _ROWS, _ROWS_FROM_1, "time", r".*time.*|index|idx")
_WHAT = (
    "trial type",
    r"(?:\w+ )?(?:label|class|cue|condition)(?: name)?",
    "marker",
    r"type|description|value|name|code|id",
)
_DURATION, _END = (r"(?:\w+ )?(?:duration|length)(?: .*)?|dur",), (r"(?:end|stop)(?: .*)?",)
_HOW = "Give it a header row such as `onset,duration,label`, with times in seconds from the recording's start."
_SLACK_S = 1.0


@dataclass(frozen=True)
class _Table:
    header: list[str]
    rows: list[list[str]]
    lines: list[int]
    decimal_comma: bool

    def cells(self, column: int) -> list[str]:
        return [row[column] if column < len(row) else "" for row in self.rows]

    def is_numeric(self, column: int) -> bool:
        return 2 * sum(_is_time(cell) for cell in self.cells(column)) >= len(self.rows)

    def find(self, patterns: Sequence[str], among: Sequence[int]) -> int | None:
        """A pattern may also be a role of a recording's columns, and then has all of that role's names."""
        named = [(c, self.header[c]) for c in among if c < len(self.header)]
        for pattern in patterns:
            for column, name in named:
                if re.fullmatch(pattern, plain_name(name)) or role_of(name) == pattern:
                    return column
        return None

    def numbers(self, column: int) -> Floats:
        values = []
        for line, cell in zip(self.lines, self.cells(column), strict=True):
            plain = number(cell, self.decimal_comma)
            value = clock_seconds(cell) if plain is None else plain
            if plain is None and math.isnan(value):
                raise InputError(f"Line {line} has {cell[:40]!r} where a time belongs. Write it as a plain number.")
            values.append(value if abs(value) < 1e20 else math.nan)
        return np.array(values)


def _is_time(cell: str) -> bool:
    values = number(cell), number(cell, True), clock_seconds(cell)
    return any(value is not None and math.isfinite(value) for value in values)


def _names_times(name: str) -> bool:
    return role_of(name) == "time" or any(re.fullmatch(pattern, plain_name(name)) for pattern in _WHEN)


def _separator(lines: list[str]) -> str:
    """The one that gives the most lines a time, and the same number of cells."""

    def fit(separator: str) -> int:
        rows = (split(line, separator) for line in lines)
        return max(Counter(len(row) for row in rows if row[1:] and any(map(_is_time, row))).values(), default=0)

    return max(("\t", ";", ",", "|", " "), key=fit)


def _table(text: str) -> _Table:
    lines = {at: line for at, line in enumerate(text.split("\n"), 1) if line.strip(' \t\xa0,;|"')}
    separator = _separator([line for line in lines.values() if not is_remark(line)][-50:])
    rows = {at: split(line.lstrip("#% ") if is_remark(line) else line, separator) for at, line in lines.items()}
    timed = [at for at, row in rows.items() if row[1:] and any(map(_is_time, row)) and not is_remark(lines[at])]
    # The header is the row near the top that names the most columns, times first. A title may well hold a number.
    top = [at for at in rows if at < min(timed, default=len(lines)) + 5 and not any(map(_is_time, rows[at]))]
    ranks = {at: (any(map(_names_times, rows[at])), sum(map(bool, rows[at]))) for at in top}
    header = max((at for at in top if ranks[at][1] > 1), key=ranks.__getitem__, default=None)
    if header is None and not timed:
        raise InputError(f"No table of times and markers was found in it. {_HOW}")
    first, names = (timed[0], []) if header is None else (header + 1, rows[header])
    events = {at: row for at, row in rows.items() if at >= first and not is_remark(lines[at]) and row != names}
    cells = [cell for row in events.values() for cell in row]
    commas, points = (sum(bool(re.fullmatch(rf"-?[\d., ]*\d[{mark}]\d+", cell)) for cell in cells) for mark in ",.")
    return _Table(names, list(events.values()), list(events), commas > points)


def _named(table: _Table) -> _Table:
    """The header that it lacks: a time and a marker, perhaps with a length or an end, or MNE's three numbers."""
    width = max(map(len, table.rows))
    texts = [column for column in range(width) if not table.is_numeric(column)]
    names = {(2, ()): "time label", (2, (1,)): "time label", (2, (0,)): "label time", (3, (2,)): "time duration label"}
    header = names.get((width, tuple(texts)))
    if width == 3 and header and np.all(table.numbers(1) > table.numbers(0)):
        header = "time end label"
    elif width == 3 and not texts and not np.any(table.numbers(0) % 1) and np.median(table.numbers(1)) == 0:
        header = "sample before label"
    if header is None:
        raise InputError(f"Its columns have no names, and cannot be told apart. {_HOW}")
    return _Table(header.split(), table.rows, table.lines, table.decimal_comma)


def _by_stamps(eeg: Eeg, times: Floats, is_clock: bool) -> Floats | None:
    """The samples at which the recording's own clock showed `times`."""
    _, places, stamps, start_s = eeg.timebase
    if stamps is None or places is None:
        return None if start_s is None or is_clock else (times - start_s) * eeg.sfreq
    known = np.isfinite(stamps) & ((stamps != 0) | (np.nanmedian(stamps) < UNIX_TIME))
    stamps, places = stamps[known], places[known]
    if len(stamps) < 2:
        return None
    if is_clock:
        evening = stamps[0] - 3600  # an earlier time of day is after midnight
        stamps, times = (stamps - evening) % 86400, (times - evening) % 86400
    if not stamps[-1] > stamps[0]:
        return None
    if min(stamps[0], np.nanmedian(times)) > UNIX_TIME:
        times = times * 1000.0 ** round(math.log(stamps[0] / np.nanmedian(times), 1000))
    # A stamp is never early, so a sample was taken no later than any stamp of the next second allows.
    second = (stamps[-1] - stamps[0]) * eeg.sfreq / (places[-1] - places[0])
    period = 1000.0 ** round(math.log(second, 1000)) / eeg.sfreq
    lag, samples = stamps - places * period, np.empty(len(times))
    for i, row in enumerate(np.searchsorted(np.maximum.accumulate(stamps), times).clip(0, len(stamps) - 1).tolist()):
        samples[i] = (times[i] - lag[row : row + math.ceil(eeg.sfreq)].min()) / period
    return samples


def _unix_times(cells: list[str], zone: tzinfo | None) -> Floats | None:
    try:
        dates = [datetime.fromisoformat(cell) for cell in cells]
        return np.array([(date if date.tzinfo else date.replace(tzinfo=zone)).timestamp() for date in dates])
    except (ValueError, OverflowError, OSError):
        return None


def _readings(eeg: Eeg, name: str, cells: list[str], times: Floats) -> list[tuple[str, Floats | None]]:
    """The ways in which a column's times can be meant, the likeliest first, each with the samples that it gives."""
    own, plain, unit = "on the recording's own clock", plain_name(name), seconds_in(name)
    if any(":" in cell for cell in cells):
        dated = [found for zone in (UTC, None) if (found := _unix_times(cells, zone)) is not None]
        readings = [(own, _by_stamps(eeg, times, True)), *((own, _by_stamps(eeg, each, False)) for each in dated)]
        return [*readings, ("as the time since the start", times * eeg.sfreq)]
    if unit is None and not np.any(times % 1 > 0) and re.fullmatch(f"{_ROWS}|index|idx", plain):
        return [("as samples, counted from 0", eeg.timebase.samples_of(times))]
    if unit is None and re.fullmatch(_ROWS_FROM_1, plain) and np.nanmax(times) > eeg.n_samples / eeg.sfreq:
        return [("as samples, counted from 1", eeg.timebase.samples_of(times - 1))]
    readings = [(own, _by_stamps(eeg, times, False)), ("as the time since the start", times * (unit or 1) * eeg.sfreq)]
    return readings[::-1] if plain.startswith("onset") or (unit and np.nanmedian(times) < UNIX_TIME) else readings


def _share_inside(eeg: Eeg, samples: Floats | None) -> float:
    if samples is None or (len(samples) > 2 and np.nanmax(samples) - np.nanmin(samples) < 0.2 * eeg.sfreq):
        return 0.0  # markers that all fall on one moment were read in the wrong unit
    return float(np.mean((samples > -_SLACK_S * eeg.sfreq) & (samples < eeg.n_samples + _SLACK_S * eeg.sfreq)))


def _placed(eeg: Eeg, name: str, cells: list[str], times: Floats) -> tuple[str, Floats]:
    """How the times are meant, and their samples."""
    readings = _readings(eeg, name, cells, times)
    how, samples = max(readings, key=lambda reading: min(0.9, _share_inside(eeg, reading[1])))
    if samples is not None and _share_inside(eeg, samples) >= 0.5:
        return how, samples
    if seconds_in(name) is None and np.all(times[np.isfinite(times)] % 1 == 0):
        as_rows, as_ms = eeg.timebase.samples_of(times), times / 1000 * eeg.sfreq
        if _share_inside(eeg, as_rows) > 0.9 and eeg.sfreq != 1000:
            raise InputError(f"Its column {name!r} may count samples or milliseconds. Name it `sample` or `time (ms)`.")
        if _share_inside(eeg, as_ms) > 0.9:
            return "as milliseconds since the start", as_ms
    if samples is not None and _share_inside(eeg, samples) > 0 and plain_name(name) == "onset":
        return how, samples  # the recording was cut short
    raise InputError(
        f"Its times run from {cells[0][:30]} to {cells[-1][:30]}, and most fall outside the recording's "
        f"{eeg.n_samples / eeg.sfreq:,.1f} s. Check that the two files belong together and use one clock."
    )


def _lengths(eeg: Eeg, table: _Table, when: int, samples: Floats, others: list[int]) -> Floats:
    """In samples. A duration has the unit that it states, else that of the times."""
    times = table.numbers(when)
    duration, end = table.find(_DURATION, others), table.find(_END, others)
    if duration is None and end is None:
        return np.zeros(len(times))
    lengths = table.numbers(duration) if duration is not None else table.numbers(end or 0) - times
    if duration is not None and (unit := seconds_in(table.header[duration])):
        return lengths * unit * eeg.sfreq
    spread = np.nanmax(times) - np.nanmin(times)
    per_unit = (np.nanmax(samples) - np.nanmin(samples)) / spread if spread > 0 else eeg.sfreq
    units = 1.0, *(eeg.sfreq / 1000**i for i in range(4))
    per_unit = min(units, key=lambda each: abs(math.log(each / max(per_unit, 1e-30))))
    in_seconds = duration is not None and np.nanmax(lengths, initial=0) <= 60 and np.nanmax(lengths, initial=0) != 1
    return np.asarray(lengths * (eeg.sfreq if in_seconds else per_unit))


def _markers(eeg: Eeg, table: _Table) -> tuple[list[Marker], str]:
    table = table if table.header else _named(table)
    columns = range(len(table.header))
    when = table.find(_WHEN, [column for column in columns if table.is_numeric(column)])
    others = [column for column in columns if column != when]
    named = [found for pattern in _WHAT if (found := table.find([pattern], others)) is not None]
    named = named or [column for column in others if not table.is_numeric(column) or len(others) == 1]
    if when is None or not named:
        lacking = "the times" if when is None else "the markers"
        raise InputError(f"None of its columns ({', '.join(table.header)[:200]}) is named as {lacking}. {_HOW}")
    how, samples = _placed(eeg, table.header[when], table.cells(when), table.numbers(when))
    lengths = np.nan_to_num(_lengths(eeg, table, when, samples, others)).clip(0, 1e12)
    texts = [next(filter(None, map(marker_in, cells)), "") for cells in zip(*map(table.cells, named), strict=True)]
    rows = zip(np.nan_to_num(samples, nan=-1).clip(-1, 1e12).tolist(), lengths.tolist(), texts, strict=True)
    markers = [Marker(round(sample), round(length), text) for sample, length, text in rows]
    return markers, f"column {table.header[named[0]]!r}, at the times in {table.header[when]!r}, read {how}"


def with_events_file(eeg: AnyEeg, path: Path) -> AnyEeg:
    """Replace the markers by those of a table."""
    text = read_text(path)
    try:
        table = _table(text)
        markers, how = _markers(eeg, table) if table.rows else ([], "it has none")
    except InputError as error:
        raise InputError(f"Cannot take the markers from {path}. {error}") from error
    return with_markers(eeg, markers, [printable(f"The markers come from {path.name}: {how}.")])
