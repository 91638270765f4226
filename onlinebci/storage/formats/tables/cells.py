"""Reading the chosen columns of a table. NumPy parses each clean block; any other is gone through line by line."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from onlinebci.base.assembly import check_size
from onlinebci.base.errors import InputError
from onlinebci.base.types import Floats, Ints
from onlinebci.storage.formats.tables.columns import Columns
from onlinebci.storage.formats.tables.layout import Layout, split
from onlinebci.storage.formats.tables.lines import SWAP_POINTS, Block, clock_column, is_remark, number
from onlinebci.storage.formats.tables.roles import Role

_MOST_DAMAGED = 0.02
_MOST_TEXTS = 200_000
_MOST_FLAG_TEXTS, _MOST_LABELS = 4, 60
_LEGACY = "The file is not in UTF-8, and was read as Western European. If names look wrong, save it as UTF-8."
_NUMBERS: tuple[Role, ...] = ("time", "counter", "index")
_TEXTS: tuple[Role, ...] = ("marker", "onset", "duration", "trial", "epoch", "lost", "unknown")
_Parsed = dict[int, NDArray[Any]]


@dataclass(frozen=True)
class Texts:
    """A column of text, as each row's index into the distinct texts."""

    codes: Ints
    names: list[str]

    @classmethod
    def of(cls, values: NDArray[Any]) -> Self:
        distinct, codes = np.unique(values, return_inverse=True)
        return cls(codes, [str(value) for value in distinct.tolist()])


@dataclass(frozen=True)
class Cells:
    eeg: Floats
    """(channels, rows), in the file's unit."""
    numbers: dict[int, Floats]
    texts: dict[int, Texts]
    notes: list[str]

    def from_row(self, first: int) -> "Cells":
        numbers = {column: values[first:] for column, values in self.numbers.items()}
        texts = {column: Texts(texts.codes[first:], texts.names) for column, texts in self.texts.items()}
        return Cells(self.eeg[:, first:], numbers, texts, self.notes)


def _decimals(cell: str) -> int:
    match = re.search(r"[.,](\d*)$", cell)
    return len(match[1]) if match else -1


def _looks_cut(last: str, earlier: list[str]) -> bool:
    """Whether the very last cell of a file stops short, going by the cells above it."""
    places = {_decimals(cell) for cell in earlier}
    if len(earlier) < 5 or not all(earlier):
        return False
    if min(places) > 0:
        return _decimals(last) < (min(places) if len(places) == 1 else 1) and "e" not in last.lower()
    return last not in earlier and earlier[-1].startswith(last) and not last.isdigit()


@dataclass
class _Parser:
    layout: Layout
    columns: Columns
    numeric: list[int]
    textual: list[int]
    damaged: list[tuple[int, InputError]] = field(default_factory=list)
    last_line: int = 0
    repeated_header: int = 0

    def quickly(self, lines: list[str]) -> _Parsed | None:
        separator, swap, widths = self.layout.separator, self.layout.decimal_comma, self.columns.widths
        if swap and separator == ",":
            return None
        if len(widths) > 1:
            padding = {width - 1: separator * (max(widths) - width) for width in widths}
            lines = [line + padding.get(line.count(separator), "") for line in lines]
        if swap or separator == ", ":
            text = "\n".join(lines)
            if separator == ", ":
                text, separator = text.replace(", ", "\t"), "\t"
            lines = (text.translate(SWAP_POINTS) if swap else text).split("\n")
        kinds = [
            (str(c), "f8" if c in self.numeric else "O" if c in self.textual else "U1") for c in range(max(widths))
        ]
        try:
            delimiter = None if separator == " " else separator
            table = np.loadtxt(lines, kinds, comments=None, delimiter=delimiter, quotechar='"', ndmin=1)
        except ValueError:
            return None
        if len(table) != len(lines) - lines.count(""):
            return None  # a stray quotation mark swallowed lines
        parsed = {column: table[str(column)] for column in self.numeric + self.textual}
        for column in self.textual if swap else ():
            parsed[column] = np.array([cell.translate(SWAP_POINTS) for cell in parsed[column]], dtype=object)
        return parsed

    def _row(self, cells: list[str], line: int) -> list[float | str]:
        widths = self.columns.widths
        if len(cells) not in widths and not (len(cells) > max(widths) and not any(cells[max(widths) :])):
            fault = InputError(
                f"Line {line} has {len(cells)} cells where the others have {self.layout.width}. Mend or remove it."
            )
            self.damaged.append((line, fault))
            return []
        cells += [""] * (max(widths) - len(cells))
        row: list[float | str] = []
        for column in self.numeric:
            if (value := number(cells[column], self.layout.decimal_comma)) is None:
                raise InputError(
                    f"Line {line} has {cells[column][:40]!r} in column {column + 1}, which is not clearly a number. "
                    "Write it plainly, with no unit or thousands separator, or leave the cell empty."
                )
            row.append(value)
        self.last_line = line
        return row + [cells[column] for column in self.textual]

    def carefully(self, first: int, lines: list[str]) -> _Parsed:
        rows = []
        for line, text in enumerate(lines, first):
            cells = split(text, self.layout.separator)
            if not any(cells) or is_remark(text):
                continue
            if tuple(cells) == self.layout.header:
                self.repeated_header = line
            elif row := self._row(cells, line):
                rows.append(row)
        return {
            column: np.array([row[i] for row in rows], dtype=float if i < len(self.numeric) else object)
            for i, column in enumerate(self.numeric + self.textual)
        }

    def parse(self, first: int, lines: list[str]) -> _Parsed:
        """Halve a block that NumPy refuses, so that one odd line slows only its neighbours."""
        if any(map(str.strip, lines)) and (parsed := self.quickly(lines)) is not None:
            self.last_line = first + len(lines) - 1
            return parsed
        if len(lines) < 400:
            return self.carefully(first, lines)
        half = len(lines) // 2
        before, after = self.parse(first, lines[:half]), self.parse(first + half, lines[half:])
        return {column: np.concatenate([before[column], after[column]]) for column in before}

    def ends_cut(self, lines: list[str]) -> bool:
        *earlier, last = (split(line, self.layout.separator) for line in lines[-30:])
        if not any(last):
            return False
        earlier = [row for row in earlier if any(row)]
        ends = [row[len(last) - 1] for row in earlier if len(row) >= len(last)]
        short = len(earlier) > 20 and len(last) < min(map(len, earlier))
        unreadable = any(number(last[c], self.layout.decimal_comma) is None for c in self.numeric if c < len(last))
        return short or unreadable or _looks_cut(last[-1], ends)

    def notes(self, rows: int) -> list[str]:
        """Dropping a line is safe at the end, or where a counter shows the gap; anywhere else it would shift time."""
        inner = [(line, fault) for line, fault in self.damaged if line < self.last_line]
        ending = self.damaged[len(inner) :]
        if inner and not (self.columns.openbci and len(inner) <= max(1, _MOST_DAMAGED * rows)):
            raise inner[0][1]
        if len(ending) > 3:
            raise ending[0][1]
        notes = [f"Line {line}, at the end, is cut short or is no sample, and was dropped." for line, _ in ending]
        if inner:
            notes.append(f"Damaged lines were dropped: {len(inner)}, starting with line {inner[0][0]}.")
        if self.repeated_header:
            notes.append(f"The header comes again on line {self.repeated_header}: several files seem to be joined.")
        return notes


def cells_of_array(rows: NDArray[Any], columns: Columns) -> Cells:
    check_size(len(columns.eeg), len(rows))
    eeg = np.empty((len(columns.eeg), len(rows)), np.float32)
    for channel, column in zip(eeg, columns.eeg, strict=True):
        channel[:] = rows[:, column]
    numbers = {column: rows[:, column].astype(float) for column in columns.having(*_NUMBERS)}
    for values in numbers.values():
        values[~(np.abs(values) < 1e20)] = math.nan
    return Cells(eeg, numbers, {column: Texts.of(rows[:, column]) for column in columns.having(*_TEXTS)}, [])


def read_cells(blocks: Iterable[Block], layout: Layout, columns: Columns) -> Cells:
    time, channels = columns.single("time"), columns.eeg
    clock = time if time >= 0 and time not in layout.numeric else None
    others = [column for column in columns.having(*_NUMBERS) if column != clock]
    # Beside a named marker column an unfamiliar one matters only as a flag, and text is slow to read.
    most = _MOST_FLAG_TEXTS if "marker" in columns.roles else _MOST_LABELS
    coded = [c for c in columns.having(*_TEXTS) if columns.roles[c] != "unknown" or len(set(layout.cells(c))) <= most]
    parser = _Parser(layout, columns, channels + others, coded + ([] if clock is None else [clock]))
    eeg: list[Floats] = []
    pieces: dict[int, list[NDArray[Any]]] = {column: [] for column in others + parser.textual}
    names: dict[int, dict[str, int]] = {column: {} for column in coded}
    rows, notes = 0, []
    for first, lines, open_ended, legacy in blocks:
        if legacy and _LEGACY not in notes:
            notes.append(_LEGACY)
        skipped = max(0, layout.first_line - first)
        first, lines = first + skipped, lines[skipped:]
        if open_ended and lines and parser.ends_cut(lines):
            lines.pop()
            notes.append(f"Line {first + len(lines)}, the last, is cut short, and was dropped.")
        parsed = parser.parse(first, lines)
        with np.errstate(over="ignore"):
            eeg.append(np.array([parsed[column] for column in channels], dtype=np.float32))
        rows += eeg[-1].shape[1]
        check_size(len(channels), rows)
        for column in others:
            pieces[column].append(parsed[column].copy())
        if clock is not None:
            pieces[clock].append(clock_column(parsed[clock]))
        for column, seen in names.items():
            # A column of ever new texts holds no markers, and must not fill the memory.
            cells = parsed[column] if len(seen) < _MOST_TEXTS else [""] * len(parsed[column])
            pieces[column].append(np.array([seen.setdefault(cell, len(seen)) for cell in cells], dtype=np.int32))
        if len(parser.damaged) > max(1000, rows):
            raise parser.damaged[0][1]
    if crowded := [column for column in columns.having("marker") if len(names[column]) >= _MOST_TEXTS]:
        raise InputError(f"Column {crowded[0] + 1} has over {_MOST_TEXTS:,} different markers. Rename or remove it.")
    whole = {column: np.concatenate(pieces.pop(column)) for column in list(pieces)}
    texts = {column: Texts(whole.pop(column), [name.strip() for name in seen]) for column, seen in names.items()}
    for values in whole.values():
        values[~(np.abs(values) < 1e20)] = math.nan
    return Cells(np.concatenate(eeg, axis=1), whole, texts, parser.notes(rows) + notes)
