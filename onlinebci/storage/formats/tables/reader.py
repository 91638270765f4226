"""Recordings kept as tables: the OpenBCI GUI's, BrainFlow's, OpenViBE's and home-made ones, as text or as an array."""

from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from onlinebci.base.assembly import assemble
from onlinebci.base.eeg import Eeg, Marker, Timebase
from onlinebci.base.errors import InputError
from onlinebci.base.types import Floats, Ints, Progress
from onlinebci.base.units import CYTON_RAIL_UV, GANGLION_RAIL_UV, choose_scale, common_scale
from onlinebci.storage.formats import timing
from onlinebci.storage.formats.given import Given
from onlinebci.storage.formats.tables import joints, labels, values
from onlinebci.storage.formats.tables.cells import Cells, Texts, cells_of_array, read_cells
from onlinebci.storage.formats.tables.columns import Columns, find_columns
from onlinebci.storage.formats.tables.layout import NOT_A_RECORDING, Layout, find_layout, layout_of_array
from onlinebci.storage.formats.tables.lines import Block, blocks
from onlinebci.storage.formats.tables.rate import place_rows
from onlinebci.storage.formats.tables.roles import seconds_in
from onlinebci.storage.formats.tables.sd_card import is_sd_log, read_sd_cells
from onlinebci.storage.formats.tables.transposed import turned_blocks

_HEAD_ROWS = 50_000  # enough to learn how the counter runs
_TURNED = "It has one channel a row, so its rows were read as columns."


def _sorted_out(cells: Cells, columns: Columns) -> tuple[Cells, Columns]:
    """Settle, on all their values, the columns that were only guessed to be EEG."""
    if not columns.guessed:
        return cells, columns
    roles, texts, eeg = list(columns.roles), dict(cells.texts), columns.eeg
    for column, role, row in zip(eeg, values.sort_out(cells.eeg), cells.eeg, strict=True):
        if column in columns.guessed:
            roles[column] = "other" if role == "trial" and role in roles else role
            if roles[column] in ("unknown", "trial"):
                texts[column] = Texts.of(row)
    columns = replace(columns, roles=roles)
    kept = [eeg.index(column) for column in columns.eeg]
    return replace(cells, eeg=cells.eeg if kept == list(range(len(eeg))) else cells.eeg[kept], texts=texts), columns


def _stale_rows(cells: Cells, columns: Columns) -> int:
    """How many first rows of an OpenBCI board's file are no samples of it. Later such rows are blanked."""
    counter = cells.numbers.get(columns.single("counter"))
    counted = None if counter is None else timing.count_missing(counter[:_HEAD_ROWS], len(cells.eeg) == 4, True)
    if counter is None or counted is None:
        return 0
    stamps = cells.numbers.get(columns.single("time"))
    seconds = stamps / 1000 if stamps is not None and np.any(stamps[:300] > 1e11) else stamps
    stale = timing.stale_rows(cells.eeg, counter, counted.missing, seconds)
    # A stream that is restarted later opens with a row of zeros too.
    rows = np.flatnonzero(counter[1:-1] == 0) + 1
    rows = rows[
        ~cells.eeg[:, rows].any(axis=0) & cells.eeg[:, rows - 1].any(axis=0) & cells.eeg[:, rows + 1].any(axis=0)
    ]
    cells.eeg[:, rows] = np.nan
    return stale


def _time_scale(layout: Layout, column: int) -> float | None:
    """The seconds in the time column's unit, where that is stated."""
    words = " ".join(row[column] for row in (layout.header, layout.units) if 0 <= column < len(row))
    return seconds_in(words) or (None if column < 0 or column in layout.numeric else 1.0)


def _column_notes(columns: Columns, sfreq: float) -> list[str]:
    """What was decided without the header's word."""
    notes = []
    if columns.board and columns.board.described:
        notes.append(f"The columns are in BrainFlow's order for the {columns.board.name(sfreq)}.")
    elif columns.guessed and not columns.has_names:
        notes.append("The columns have no names, and were told by their values. Correct a guess with --columns.")
    idle = columns.having("unknown", "other", "accelerometer", "battery", "constant", "slow")
    if not columns.board and (left_out := [columns.names[c][:40] or f"column {c + 1}" for c in idle]):
        notes.append(f"Left out as not EEG: {', '.join(left_out[:12])}.")
    return notes


def _from_time_zero(markers: list[Marker], stamps: Floats | None, starts: Ints, places: Ints) -> list[Marker]:
    """An epoch's time runs from before its cue, so a label for the whole epoch starts where that time is 0."""
    if stamps is None or not len(starts) or not np.any(stamps[starts] < 0):
        return markers
    leads = {}
    for start, part in zip([0, *starts.tolist()], np.split(stamps, starts), strict=True):
        if part[0] < 0 <= part[-1]:
            leads[int(places[start])] = int(places[start + np.nanargmin(np.abs(part))] - places[start])
    moved = []
    for sample, length, text in markers:
        lead = leads.get(sample, 0)
        lead = 0 if 0 < length <= lead + 1 else lead  # a label for the time before the cue
        moved.append(Marker(sample + lead, max(0, length - lead), text))
    return moved


def _rail(data: Floats) -> float | None:
    """An OpenBCI board's full scale at the usual gain, unless larger values show that the gain was lower."""
    rail = GANGLION_RAIL_UV if len(data) == 4 else CYTON_RAIL_UV
    return rail if max(data.max(), -data.min()) < 1.001 * rail else None


def _eeg_of(cells: Cells, columns: Columns, time_scale: float | None, given: Given) -> Eeg:
    if not cells.eeg.size:
        raise InputError(NOT_A_RECORDING)
    cells, columns = _sorted_out(cells, columns)
    columns = labels.with_marker_columns(cells, columns)
    notes = list(cells.notes)
    if stale := _stale_rows(cells, columns) if columns.openbci else 0:
        cells = cells.from_row(stale)
        many = f"The first {stale} rows were left over from an earlier stream or empty, and were dropped."
        notes.append(many if stale > 1 else "The first row is no sample of this recording, and was dropped.")

    found = joints.restarts(cells, columns)
    sfreq, places, rate_notes = place_rows(cells.eeg, columns, found, time_scale, given.sfreq)
    starts = joints.joints_of(cells, columns, found, places, sfreq)
    stamps = cells.numbers.get(columns.single("time"))
    markers = _from_time_zero(labels.markers_of(cells, columns, starts, places, sfreq), stamps, starts, places)

    data = cells.eeg
    stated, relative = common_scale([columns.scales.get(column) for column in columns.eeg])
    scale, unit_notes = choose_scale(data, stated, given.unit)
    with np.errstate(over="ignore"):
        data *= (relative * scale)[:, None]
    notes += _column_notes(columns, sfreq) + rate_notes + unit_notes
    eeg = assemble(
        data, sfreq, columns.labels(sfreq), markers, places=places, joints=places[starts].tolist(), notes=notes
    )
    return replace(
        eeg,
        full_scale_uv=_rail(eeg.data) if columns.openbci and given.unit is None else None,
        columns=columns.shown(),
        timebase=Timebase(stale, places, stamps if found.clock_runs_on else None),
    )


def _read_blocks(source: Iterator[Block], given: Given) -> Eeg:
    first = next(source, None)
    if first is None:
        raise InputError(NOT_A_RECORDING)
    if is_sd_log(first.lines):
        return _eeg_of(*read_sd_cells(chain([first], source), given), None, given)
    layout = find_layout(first)
    columns = find_columns(layout, given.columns)
    cells = read_cells(chain([first], source), layout, columns)
    return _eeg_of(cells, columns, _time_scale(layout, columns.single("time")), given)


def read_table(path: Path, given: Given, progress: Progress) -> Eeg:
    turned = turned_blocks(path, progress)
    with closing(turned or blocks(path, progress)) as source:
        if turned is None:
            return _read_blocks(source, given)
        try:
            eeg = _read_blocks(source, given)
        except InputError as error:
            raise type(error)(f"{_TURNED} Lines and columns below are counted so. {error}") from error
    return replace(eeg, notes=(_TURNED, *eeg.notes))


def read_array(rows: NDArray[Any], names: Sequence[str], sfreq: float | None, given: Given) -> Eeg:
    """A (samples, columns) array, whose columns are told apart as a text table's are. `sfreq` is the stated rate."""
    layout = layout_of_array(rows, names)
    columns = find_columns(layout, given.columns)
    columns = replace(columns, sfreq=sfreq or columns.sfreq)
    return _eeg_of(cells_of_array(rows, columns), columns, _time_scale(layout, columns.single("time")), given)
