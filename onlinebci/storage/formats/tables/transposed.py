"""A table with one channel a row, turned so that it reads like any other."""

import re
from collections.abc import Generator, Iterator
from contextlib import closing
from itertools import islice, zip_longest
from pathlib import Path

from onlinebci.base.errors import InputError
from onlinebci.base.types import Progress
from onlinebci.storage.formats.tables.layout import find_separator
from onlinebci.storage.formats.tables.lines import Block, blocks, is_remark, number

_FEWEST_SAMPLES = 100
_MOST_CHANNELS = 300
_LONGEST_LINE = 200_000_000
_BLOCK_CELLS = 100_000
_PEEK_CHARS = 4000


def _cells(line: str, separator: str) -> Iterator[str]:
    """One at a time, since a line may hold millions."""
    mark = re.escape(separator)
    cell = r'"[^"]*"|\S+' if separator == " " else rf'(?:^|(?<={mark}))(?: *"[^"]*" *|.*?)(?={mark}|$)'
    return (match[0].strip().replace("\t", " ") for match in re.finditer(cell, line))


def _check_not_trials(rows: list[str], separator: str) -> None:
    """A class at either end of each row, the same for several, makes the rows trials rather than channels."""
    firsts = [next(_cells(row, separator), "") for row in rows[1:]]
    lasts = [row.rstrip().rpartition(separator)[2].strip() for row in rows[1:]]
    for cells in (firsts, lasts):
        coded = all(cell and (number(cell) is None or re.fullmatch(r"-?\d{1,3}(?:\.0)?", cell)) for cell in cells)
        if coded and 1 < len(set(cells)) <= min(8, len(cells) / 2) and min(map(cells.count, set(cells))) > 1:
            raise InputError(
                "Each row seems to be a whole trial or its features, with a class. Save one sample a row and one "
                "channel a column, with the trials one below the other and a column that numbers them."
            )


def _wide_rows(path: Path) -> tuple[list[str], list[str], str] | None:
    """The lines above the table, its rows and their separator, if it is far wider than long."""
    above: list[str] = []
    rows: list[str] = []
    with closing(blocks(path, longest=_LONGEST_LINE)) as source:
        for line in (line for block in source for line in block.lines if line.strip()):
            is_title = not rows and (is_remark(line) or len(line) < 2 * _FEWEST_SAMPLES)
            (above if is_title else rows).append(line)
            if max(len(above), len(rows)) > _MOST_CHANNELS:
                return None
    if not rows:
        return None
    separator = find_separator([row[:_PEEK_CHARS] for row in rows[-3:]])
    width = len(rows[-1].split()) if separator == " " else rows[-1].count(separator) + 1
    return (above, rows, separator) if width >= max(_FEWEST_SAMPLES, 2 * len(rows)) else None


def _turned(above: list[str], rows: list[str], separator: str, progress: Progress) -> Generator[Block, None, None]:
    lines = map("\t".join, zip_longest(*(_cells(row, separator) for row in rows), fillvalue=""))
    first, done, total = 1, 0, sum(map(len, rows))
    remarks = [f"# {line}" for line in above]
    while part := remarks + list(islice(lines, max(1000, _BLOCK_CELLS // len(rows)))):
        yield Block(first, part, False, False)
        first, done, remarks = first + len(part), done + sum(map(len, part)), []
        progress(min(1.0, done / total))


def turned_blocks(path: Path, progress: Progress) -> Generator[Block, None, None] | None:
    """The file's columns as lines; None for a table that has one sample a row already."""
    if (wide := _wide_rows(path)) is None:
        return None
    _check_not_trials(*wide[1:])
    return _turned(*wide, progress)
