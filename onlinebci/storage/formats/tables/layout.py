"""Finding the table in a text file: its separator, its decimal mark, its header and its first row."""

import csv
import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice, pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from onlinebci.base.assembly import MAX_CHANNELS
from onlinebci.base.errors import InputError
from onlinebci.base.types import Floats
from onlinebci.storage.formats.tables.lines import Block, clock_seconds, is_remark, number
from onlinebci.storage.formats.tables.roles import role_of

# In order of preference. ", " wins only where commas also mark decimals, as in `7, -1520,25, 310,50`.
_SEPARATORS = ("\t", ";", ",", "|", ", ", " ")
_SAMPLE_LINES = 600
_COMMA_DECIMAL, _POINT_DECIMAL = (re.compile(rf"\d{mark}\d+(?:[eE][+-]?\d+)?[)-]?$") for mark in (",", r"\."))
NOT_A_RECORDING = (
    "No table of samples was found in it. The formats that can be read are OpenBCI text, SD-card logs, "
    "CSV, XDF, EDF, BDF, GDF, FIF, BrainVision, EEGLAB, MATLAB and NumPy."
)


@dataclass(frozen=True)
class Layout:
    separator: str
    decimal_comma: bool
    preamble: str
    """Whatever stands above the first row of samples."""
    header: tuple[str, ...]
    """Empty where the columns have no names."""
    units: tuple[str, ...]
    """The row below the header, where that holds no samples."""
    first_line: int
    width: int
    """How many cells most rows have."""
    sample: tuple[list[str], ...]
    """The first rows of that width."""
    _values: dict[int, Floats] = field(default_factory=dict, init=False, repr=False)

    def cells(self, column: int) -> list[str]:
        """A column's first cells, without the empty ones."""
        return [row[column] for row in self.sample if column < len(row) and row[column]]

    def values(self, column: int) -> Floats:
        """The numbers among a column's first cells."""
        if column not in self._values:
            values = np.array([number(cell, self.decimal_comma) for cell in self.cells(column)], dtype=float)
            self._values[column] = values[np.abs(values) < 1e30]
        return self._values[column]

    @cached_property
    def numeric(self) -> list[int]:
        return [c for c in range(self.width) if len(self.values(c)) > len(self.cells(c)) / 3]

    def is_clock(self, column: int) -> bool:
        cells = self.cells(column)
        return sum(math.isfinite(clock_seconds(cell)) for cell in cells) > len(cells) / 2


def split(line: str, separator: str) -> list[str]:
    if separator == ", ":
        line, separator = line.replace(", ", "\t"), "\t"
    if '"' in line:
        try:
            cells = next(csv.reader([line.strip(" ")], delimiter=separator, skipinitialspace=True))
        except csv.Error:
            cells = [line]
    else:
        cells = line.split(None if separator == " " else separator)
    return [cell.strip() for cell in cells]


def _is_value(cell: str, decimal_comma: bool) -> bool:
    return (value := number(cell, decimal_comma)) is not None and not math.isnan(value)


def find_separator(lines: list[str]) -> str:
    """The one that makes numbers of the most text."""

    def score(separator: str) -> int:
        rows = (split(line, separator)[:100] for line in lines)
        numbers = (cell for row in rows if len(row) > 1 for cell in row)
        return sum(len(cell) for cell in numbers if _is_value(cell, False) or _is_value(cell, True))

    return max(_SEPARATORS, key=score)


def _known(cells: list[str]) -> int:
    return sum(role_of(cell) not in ("unknown", "blank") for cell in cells)


def _is_numbering(cells: list[str], below: Sequence[list[str]]) -> bool:
    """True for a header that numbers the columns, as pandas' does, also after some were picked."""
    numbers = {c: int(cell) for c, cell in enumerate(cells) if re.fullmatch(r"\d{1,4}", cell, re.ASCII)}
    order = list(numbers.values())
    if any(_is_value(cell, False) or _is_value(cell, True) for c, cell in enumerate(cells) if c not in numbers):
        return False
    if len(order) > 2 and order in (list(range(len(order))), list(range(1, max(len(order), 4) + 1))):
        return True
    in_line = sum(b - a == 1 for a, b in pairwise(order))
    fractions = sum(bool(re.search(r"[.,]", row[c])) for row in below for c in numbers if c < len(row))
    distinct = len(set(order)) == len(order) > 1
    return distinct and 2 * in_line >= len(order) - 1 and 2 * fractions > len(below) * len(numbers)


def _header_row(rows: list[list[str]], remarks: list[bool], numeric: list[int], decimal_comma: bool) -> int | None:
    """Which of the rows above the samples names the columns: the one with the most familiar names, else the last."""
    ranked = []
    for i, row in enumerate(rows):
        names = [row[c] for c in numeric if c < len(row) and row[c]]
        measured = any(_is_value(name, decimal_comma) and not name.isdigit() for name in names)
        filled = 2 * len(names) > len(numeric) and (not measured or _known(row) > 1)
        if filled and (_known(row) > 1 or not remarks[i]):
            ranked.append((_known(row), i))
    return max(ranked)[1] if ranked else None


def layout_of_array(rows: NDArray[Any], names: Sequence[str]) -> Layout:
    sample = tuple([repr(value) for value in row] for row in rows[:_SAMPLE_LINES].astype(float).tolist())
    return Layout("\t", False, "", tuple(names), (), 1, rows.shape[1], sample)


def find_layout(block: Block) -> Layout:
    """Work out the layout from the first lines of a file."""
    filled = ((block.first + i, line) for i, line in enumerate(block.lines) if line.strip(' \t\xa0,;|"'))
    numbered = list(islice(filled, _SAMPLE_LINES))
    body = [line for _, line in numbered if not is_remark(line)]
    separator = find_separator(body[len(body) // 2 :][:30])
    remarks = [is_remark(line) for _, line in numbered]
    rows = [
        split(re.sub(r'^(\s*"?)[%#]+ *', r"\1", line) if is_remark(line) else line, separator) for _, line in numbered
    ]
    if any(len(row) > MAX_CHANNELS + 64 for row in rows[-3:]):
        raise InputError(f"It has over {MAX_CHANNELS:,} columns. Save one sample a row and one channel a column.")

    cells = [cell for row, remark in zip(rows, remarks, strict=True) if not remark for cell in row[:40]]
    commas, points = (sum(bool(mark.search(cell)) for cell in cells) for mark in (_COMMA_DECIMAL, _POINT_DECIMAL))
    decimal_comma = commas > points
    with_values = [
        row
        for row, remark in zip(rows, remarks, strict=True)
        if not remark and any(_is_value(cell, decimal_comma) for cell in row)
    ]
    if len(with_values) < max(2, len(body) / 10):
        raise InputError(NOT_A_RECORDING)
    width = Counter(map(len, reversed(with_values))).most_common(1)[0][0]
    usual = tuple(row for row in with_values if len(row) == width)
    numeric = Layout(separator, decimal_comma, "", (), (), 0, width, usual[-100:]).numeric

    def holds_samples(i: int) -> bool:
        values = [number(rows[i][c], decimal_comma) for c in numeric if c < len(rows[i])]
        whole = len(values) == len(numeric) or 2 * len(values) > len(numeric) + 1
        return not remarks[i] and whole and None not in values and any(value == value for value in values)

    start = next((i for i in range(len(rows)) if holds_samples(i)), None)
    if start is None or not numeric:
        raise InputError(NOT_A_RECORDING)
    at = _header_row(rows[:start], remarks, numeric, decimal_comma)
    if at is None and (_is_numbering(rows[start], usual[-20:]) or _known(rows[start]) > _known(usual[-1])):
        at, start = start, start + 1
    # A row with a faulty cell is still a row of samples, and must be reported, not passed over as a title.
    while start - 1 > (-1 if at is None else at) and not remarks[start - 1]:
        if 2 * sum(_is_value(cell, decimal_comma) for cell in rows[start - 1]) < len(numeric) + (at is None):
            break
        start -= 1
    if start == len(rows):
        raise InputError(NOT_A_RECORDING)
    return Layout(
        separator,
        decimal_comma,
        preamble="\n".join(line for _, line in numbered[:start]),
        header=() if at is None else tuple(rows[at]),
        units=tuple(rows[at + 1]) if at is not None and at + 1 < start else (),
        first_line=numbered[start][0],
        width=width,
        sample=tuple(row for i, row in enumerate(rows) if i >= start and len(row) == width and not remarks[i]),
    )
