"""Recordings kept as tables of text: the OpenBCI GUI's, BrainFlow's, OpenViBE's and home-made ones."""

import re
from dataclasses import replace
from itertools import chain
from pathlib import Path

import numpy as np

from onlinebci.base.assembly import assemble, check_sfreq
from onlinebci.base.eeg import Eeg, Marker, spans_of
from onlinebci.base.errors import InputError
from onlinebci.base.markers import LOST
from onlinebci.base.types import Floats, Ints, Progress
from onlinebci.base.units import CYTON_RAIL_UV, choose_scale, common_scale
from onlinebci.storage.formats import labels, timing
from onlinebci.storage.formats.cells import Cells, Texts, read_cells
from onlinebci.storage.formats.columns import BOARD_SFREQ, Columns, find_columns
from onlinebci.storage.formats.layout import NOT_A_RECORDING, Layout, find_layout
from onlinebci.storage.formats.lines import blocks
from onlinebci.storage.formats.roles import channel_number, plain_name, role_of
from onlinebci.storage.formats.sd_card import is_sd_log, read_sd_cells

_USUAL_SFREQ = 250.0
_GANGLION_RAIL_UV = 15_686.0
_TIME_UNITS = {"ms|msec|millis\\w*": 1e-3, "us|\u03bcs|micros\\w*": 1e-6, "ns": 1e-9, "s|sec\\w*": 1.0}


def _without_stale_rows(cells: Cells, columns: Columns) -> Cells:
    counter = cells.numbers.get(columns.single.get("counter", -1))
    counted = None if counter is None else timing.count_missing(counter, len(cells.eeg) == 4, True)
    if counter is None or counted is None:
        return cells
    stamps = cells.numbers.get(columns.single.get("time", -1))
    seconds = stamps / 1000 if stamps is not None and np.any(stamps[:300] > 1e11) else stamps
    stale = timing.stale_rows(cells.eeg, counter, counted.missing, seconds)
    # A stream that is restarted later opens with a row of zeros too.
    rows = np.flatnonzero(counter[1:-1] == 0) + 1
    rows = rows[
        ~cells.eeg[:, rows].any(axis=0) & cells.eeg[:, rows - 1].any(axis=0) & cells.eeg[:, rows + 1].any(axis=0)
    ]
    cells.eeg[:, rows] = np.nan
    if not stale:
        return cells
    note = f"The first {stale} rows were left over from an earlier stream or empty, and were dropped."
    return Cells(
        cells.eeg[:, stale:],
        {column: values[stale:] for column, values in cells.numbers.items()},
        {column: Texts(texts.codes[stale:], texts.names) for column, texts in cells.texts.items()},
        [*cells.notes, note if stale > 1 else "The first row is no sample of this recording, and was dropped."],
    )


def _time_scale(layout: Layout, column: int) -> float | None:
    """The seconds in the time column's unit, where that is stated."""
    words = plain_name(" ".join(row[column] for row in (layout.header, layout.units) if column < len(row)))
    stated = (scale for unit, scale in _TIME_UNITS.items() if re.search(rf"\b(?:{unit})\b", words))
    return next(stated, None if column in layout.numeric else 1.0)


def _choose_sfreq(given: float | None, stated: float | None, measured: float, usual: float) -> tuple[float, list[str]]:
    if given is not None:
        differs = (stated or measured) and abs(given / (stated or measured) - 1) > 0.02
        return given, [f"Read at {given:g} Hz as asked, though the file shows {stated or measured:g} Hz."] * bool(
            differs
        )
    if stated is not None:
        note = f"The file states {stated:g} Hz, but its clock shows {measured:g} Hz. Set the rate with --sfreq."
        return stated, [note] * bool(measured and abs(measured / stated - 1) > 0.1)
    if measured:
        return measured, [f"The rate of {measured:g} Hz comes from the time column. Set another with --sfreq."]
    return usual, [f"The file states no rate, so {usual:g} Hz was assumed. Set it with --sfreq."]


def _timing(cells: Cells, columns: Columns, scale: float | None, sfreq: float | None) -> tuple[float, Ints, list[str]]:
    """The rate, each row's sample index, and notes. False packets are blanked in `cells`."""
    count, rows = cells.eeg.shape
    counter, stamps = (cells.numbers.get(columns.single.get(role, -1)) for role in ("counter", "time"))
    if stamps is not None and scale is None and counter is None and rows > 2 and np.median(np.diff(stamps)) == 1:
        counter, stamps = stamps, None  # a "time" that counts the samples
    seconds, notes = (None, []) if stamps is None else timing.tidy_stamps(stamps, scale)
    counted = None if counter is None else timing.count_missing(counter, count == 4 and columns.board, columns.board)
    missing: Ints = np.zeros(rows, dtype=np.int64)
    measured, usual = 0.0, _USUAL_SFREQ
    if columns.board and counter is not None:
        halved = count == 16 and rows > 1 and np.median(np.diff(counter)) == 2  # a Daisy over the radio
        usual = BOARD_SFREQ.get(count, usual) if count != 16 or halved else usual
    if counted is not None and (columns.board or counted.cycle or counted.missing.any() or seconds is None):
        if seconds is not None and (seconds[-1] > 1 or not columns.board):
            missing, measured = timing.add_whole_turns(counted, seconds)
            near = columns.board and abs(measured / usual - 1) < 0.1
            measured = usual if near else timing.nominal_sfreq(measured, exact=False)
        else:
            missing = timing.add_turns_at_repeats(counted, cells.eeg)
        cells.eeg[:, counted.false_rows] = cells.eeg[:, missing < 0] = np.nan
    elif seconds is not None:
        missing, measured, exact = timing.missing_by_stamps(seconds)
        measured = timing.nominal_sfreq(measured, exact)
    elif columns.board:
        notes.append("The packet counter cannot be followed, so lost samples cannot be found.")
    stated = None if columns.sfreq is None or sfreq is not None else check_sfreq(columns.sfreq)
    sfreq, rate_notes = _choose_sfreq(sfreq, stated or columns.sfreq, measured, usual)
    missing, gap_notes = timing.shorten_gaps(missing, check_sfreq(sfreq))
    return sfreq, timing.places_of(missing), notes + rate_notes + gap_notes


def _find_labels(cells: Cells, columns: Columns, layout: Layout) -> tuple[Cells, Columns]:
    """Where no column is named as the markers, take those that look so; a column of codes is no EEG."""
    if columns.markers:
        return cells, columns
    found = {c: cells.texts[c] for c in columns.maybe_markers if labels.looks_like_labels(cells.texts[c])}
    for column, values in zip(columns.eeg, cells.eeg, strict=True) if not columns.board else ():
        named = column < len(layout.header) and role_of(layout.header[column]) == "eeg"
        if not named and (coded := labels.as_labels(values)) is not None:
            found[column] = coded
    keep = [i for i, column in enumerate(columns.eeg) if column not in found]
    notes = [f"Column {column + 1} was read as markers." for column in found]
    eeg = cells.eeg if len(keep) == len(cells.eeg) else cells.eeg[keep]
    names, scales = [columns.labels[i] for i in keep], [columns.scales[i] for i in keep]
    cells = Cells(eeg, cells.numbers, cells.texts | found, cells.notes + notes)
    return cells, replace(columns, labels=names, scales=scales, markers=list(found))


def _markers(cells: Cells, columns: Columns, places: Ints, sfreq: float) -> list[Marker]:
    onsets, durations, trials, lost = (
        cells.texts.get(columns.single.get(role, -1)) for role in ("onset", "duration", "trial", "lost")
    )
    # The events whose times are listed stand in the marker column next to those times.
    timed = columns.single.get("onset", columns.single.get("duration"))
    listed = None if timed is None else min(columns.markers, key=lambda column: abs(column - timed), default=None)
    markers: list[Marker] = []
    for column in columns.markers:
        texts = cells.texts[column]
        if column == listed and (onsets is not None or labels.is_sparse(texts)):
            times = cells.numbers.get(columns.single.get("time", -1))
            markers += labels.listed_markers(texts, onsets, durations, times, places, sfreq)
        else:
            markers += labels.run_markers(texts, None if trials is None else trials.codes, places, sfreq)
    if lost is not None:
        flagged = np.array([name.casefold() in ("1", "1.0", "true") for name in lost.names])[lost.codes]
        markers += [Marker(int(places[row]), length, LOST) for row, length in spans_of(flagged)]
    return markers


def _board_rail(data: Floats) -> float | None:
    """The full scale at the usual gain, unless larger values show that the gain was lower."""
    rail = _GANGLION_RAIL_UV if len(data) == 4 else CYTON_RAIL_UV
    return rail if max(data.max(), -data.min()) < 1.001 * rail else None


def read_table(path: Path, sfreq: float | None, unit: str | None, progress: Progress) -> Eeg:
    source = blocks(path, progress)
    try:
        first = next(source, None)
        if first is None:
            raise InputError(NOT_A_RECORDING)
        time_scale = None
        if is_sd_log(first.lines):
            cells, columns = read_sd_cells(chain([first], source), unit)
        else:
            layout = find_layout(first)
            columns = find_columns(layout)
            cells = read_cells(chain([first], source), layout, columns)
            cells, columns = _find_labels(cells, columns, layout)
            time_scale = _time_scale(layout, columns.single["time"]) if "time" in columns.single else None
    finally:
        source.close()
    if not cells.eeg.size:
        raise InputError(NOT_A_RECORDING)
    cells = _without_stale_rows(cells, columns) if columns.board else cells
    sfreq, places, timing_notes = _timing(cells, columns, time_scale, sfreq)
    data = cells.eeg
    stated, relative = common_scale(columns.scales)
    scale, unit_notes = choose_scale(data, stated, unit)
    with np.errstate(over="ignore"):
        data *= (relative * scale)[:, None]
    notes = [*columns.notes, *cells.notes, *timing_notes, *unit_notes]
    names = [f"Ch{channel_number(n)}" if "exg" in n.casefold() and channel_number(n) else n for n in columns.labels]
    recording = assemble(data, sfreq, names, _markers(cells, columns, places, sfreq), places=places, notes=notes)
    return replace(recording, full_scale_uv=_board_rail(recording.data) if columns.board and unit is None else None)
