"""The Cyton's SD-card log: a counter and 24-bit counts in hexadecimal, between the firmware's own remarks."""

import re
from collections import Counter
from collections.abc import Iterable

import numpy as np

from onlinebci.base.assembly import check_size
from onlinebci.base.errors import InputError
from onlinebci.base.units import check_unit
from onlinebci.storage.formats.given import Given
from onlinebci.storage.formats.tables.boards import Board
from onlinebci.storage.formats.tables.cells import Cells
from onlinebci.storage.formats.tables.columns import Columns
from onlinebci.storage.formats.tables.lines import Block
from onlinebci.storage.formats.tables.roles import Role

# The accelerometer's or the auxiliary values follow on some rows only.
_ROW = re.compile(r"([0-9A-F]{2}(?:,[0-9A-F]{6}){8}(?:(?:,[0-9A-F]{6}){8})?)(?:,[0-9A-F]{4}){0,3},*")
_REMARK = re.compile(r",*|%.*|[0-9A-F]{8}(?:,[0-9A-F]{8})?,*")
_FOOTER = ("%TOTALTIME", "%SAMPLINGFREQ")
_TIDY = str.maketrans(";\t", ",,", ' "\xa0')
_MOST_DAMAGED = 0.02


def is_sd_log(lines: list[str]) -> bool:
    rows = [line for line in (line.upper().translate(_TIDY) for line in lines[:200]) if not _REMARK.fullmatch(line)]
    return sum(_ROW.fullmatch(row) is not None for row in rows) > len(rows) / 2


def read_sd_cells(blocks: Iterable[Block], given: Given) -> tuple[Cells, Columns]:
    if given.columns:
        raise InputError("The columns of an SD-card log are fixed. Leave out --columns, and pick with --channels.")
    pieces, damaged, last_line, width, rows = [], [], 0, 0, 0
    for first, lines, *_ in blocks:
        found, ended = [], False
        for line, text in enumerate("\n".join(lines).upper().translate(_TIDY).split("\n"), first):
            if match := _ROW.fullmatch(text):
                found.append((line, match[1]))
            elif ended := bool(rows or found) and text.startswith(_FOOTER):
                break  # what follows is the card's earlier contents
            elif not _REMARK.fullmatch(text):
                damaged.append(line)
        if found:
            width = width or Counter(len(text) for _, text in found).most_common(1)[0][0]
            damaged += [line for line, text in found if len(text) != width]
            found = [(line, text) for line, text in found if len(text) == width]
            last_line, rows = max([last_line, *(line for line, _ in found[-1:])]), rows + len(found)
            check_size(width // 7, rows)
            pieces.append(bytes.fromhex("".join(text for _, text in found).replace(",", "")))
        if ended:
            break
    inner = [line for line in damaged if line < last_line]
    if len(inner) > max(3, _MOST_DAMAGED * rows):
        raise InputError(
            f"Line {min(inner)} and {len(inner) - 1} more are no rows of an SD-card log. "
            "Copy the file from the card again, and do not save it from a spreadsheet."
        )
    count = width // 7
    octets = np.frombuffer(b"".join(pieces), np.uint8).reshape(rows, -1)
    eeg = np.empty((count, rows), np.float32)
    for channel in range(count):
        high, middle, low = octets[:, 1 + 3 * channel : 4 + 3 * channel].T
        eeg[channel] = high.view(np.int8) * 65536.0 + middle * 256.0 + low
    notes = [f"Damaged lines were dropped: {len(inner)}, starting with line {min(inner)}."] if inner else []
    if len(damaged) > len(inner):
        notes.append(f"What follows line {last_line} is cut short or is no sample, and was dropped.")
    if given.unit is None:
        notes.append("An SD-card log states no gain, so 24 was assumed. Set another like this: --unit gain12")
    scales = dict.fromkeys(range(count + 1), check_unit(given.unit or "gain24"))
    roles: list[Role] = ["eeg" if column else "counter" for column in range(count + 1)]
    columns = Columns(roles, [""] * len(roles), frozenset(), Board(True), scales=scales)
    return Cells(eeg, {0: octets[:, 0].astype(float)}, {}, notes), columns
