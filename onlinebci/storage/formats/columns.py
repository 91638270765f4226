"""Which column of a table is which: by name where there is a header, else by the program's known order."""

import re
from dataclasses import dataclass, field, replace

import numpy as np

from onlinebci.base.assembly import check_size
from onlinebci.base.errors import InputError
from onlinebci.base.types import Floats
from onlinebci.base.units import microvolts_in
from onlinebci.storage.formats.layout import Layout
from onlinebci.storage.formats.roles import Role, channel_number, plain_name, role_of, split_unit

BOARD_SFREQ = {4: 200.0, 8: 250.0, 16: 125.0}
_BRAINFLOW_WIDTH = {4: 15, 8: 24, 16: 32}  # the last two are the time and the marker; older files lack the marker
_BOARD_TITLE = re.compile(r"%\s*(?:openbci|obci)|exg\schannel|first column = sampleindex", re.IGNORECASE)
_STATED_COUNT = re.compile(r"number\sof\schannels\s*=\s*(\d{1,12})", re.IGNORECASE)
_STATED_RATE = re.compile(
    r"(?:\b(?:sampl(?:e|ing)[\s_]?(?:rate|freq\w*)|sfreq|srate|fs)\b(?:\s?\(hz\))?[\s:=,;\"]{1,6}|\btime:(?=[\d.]+hz))"
    r"(-?\d+(?:[.,]\d+)?(?:e[+-]?\d+)?)\s?(khz)?",
    re.IGNORECASE,
)
_STATED_UNIT = re.compile(r"\bunits?\b[\s:=,;\"]{1,6}(\w+)", re.IGNORECASE)


@dataclass(frozen=True)
class Columns:
    eeg: list[int]
    labels: list[str]
    widths: frozenset[int]
    """How many cells a whole row may have."""
    board: bool = False
    """An OpenBCI board's own file: in microvolts, with a packet counter."""
    scales: list[float | None] = field(default_factory=list)
    """The microvolts in each EEG column's unit, where the header states it."""
    sfreq: float | None = None
    markers: list[int] = field(default_factory=list)
    maybe_markers: list[int] = field(default_factory=list)
    """Columns with no telling name, which count as markers if there are no others and their values look so."""
    single: dict[Role, int] = field(default_factory=dict)
    """The column of the time, the counter, the trial and so on."""
    notes: list[str] = field(default_factory=list)


def _counts(values: Floats) -> bool:
    steps = np.diff(values)
    return len(steps) > 1 and bool(np.isin(steps, (0, 1, 2)).mean() > 0.8 and np.isin(steps, (1, 2)).mean() > 0.3)


def _rises(values: Floats) -> bool:
    steps = np.diff(values[values != 0])
    return len(steps) > 1 and bool((steps >= 0).mean() > 0.97 and ((steps > 0).sum() > 4 or np.median(values) > 1e8))


def _board_by_place(layout: Layout, titled: bool, first: int) -> Columns | None:
    """The columns of the GUI's, BrainFlow's or the SD converter's text. The counter is in column `first`."""
    clock = next((c for c in range(layout.width) if layout.is_clock(c)), None)
    stated = _STATED_COUNT.search(layout.preamble)
    end = clock or max(layout.numeric) + 1
    full = next((n for n, width in _BRAINFLOW_WIDTH.items() if end - first in (width - 1, width)), None)
    stamp = first + _BRAINFLOW_WIDTH[full] - 2 if full else None
    if stamp is not None and not (stated and int(stated[1]) == full):
        stamps = layout.values(stamp)
        if stamps.any() and not _rises(stamps):
            full = stamp = None
    values = layout.values(first)
    counted = _counts(values) and values.max() <= 255
    if not (titled or (full and counted) or (counted and end - first - 1 in (7, 11, 19) and len(values) > 256)):
        return None
    room = end - first - 1
    count = int(stated[1]) if stated else full or max((n for n in BOARD_SFREQ if n <= room), default=room)
    check_size(count, 0)
    if not 0 < count <= room:
        raise InputError(f"Its header says {count} channels, but line {layout.first_line} has {room}. Correct that.")
    single: dict[Role, int] = {"counter": first}
    if (time := stamp or (clock + 1 if clock and clock + 1 in layout.numeric else clock)) is not None:
        single["time"] = time
    # The SD converter and the first GUI write the accelerometer only on some rows.
    widths = {layout.width} if "time" in single else {layout.width, *range(first + count + 1, first + count + 5)}
    rest = [c for c in range(first + count + 1, layout.width) if c != time and not layout.is_clock(c)]
    return Columns(
        list(range(first + 1, first + 1 + count)),
        [""] * count,
        frozenset(widths),
        board=True,
        markers=[stamp + 1] if stamp and stamp + 1 < end else [],
        maybe_markers=[c for c in rest if c not in layout.numeric or (c == layout.width - 1 and len(rest) in (1, 4))],
        single=single,
    )


def _plain_by_place(layout: Layout, first: int) -> Columns:
    single: dict[Role, int] = {}
    numeric = [c for c in layout.numeric if c >= first]
    for column in dict.fromkeys(numeric[:2] + numeric[-2:]):
        values = layout.values(column)
        if column == numeric[0] and _counts(values):
            single["counter"] = column
        elif _rises(values):
            single.setdefault("time", column)
    texts = [c for c in range(first, layout.width) if c not in numeric]
    for column in texts:
        if layout.is_clock(column):
            single.setdefault("time", column)
        elif len(set(layout.cells(column))) > 50:
            raise InputError(
                f"Column {column + 1} has {layout.cells(column)[0][:40]!r} near line {layout.first_line}, "
                "which is no number. Remove that column, or add a header row that names the columns."
            )
    eeg = [c for c in numeric if c not in single.values()]
    found = "".join(f"column {column + 1} as the {role}, " for role, column in single.items())
    note = (
        f"The columns have no names. Read {found}numbers that vary like a signal as EEG. A header row would settle it."
    )
    maybe = [c for c in texts if not layout.is_clock(c)]
    return Columns(eeg, [""] * len(eeg), frozenset({layout.width}), maybe_markers=maybe, single=single, notes=[note])


def _by_name(layout: Layout, board: bool) -> Columns:
    names = list(layout.header)
    roles = [role_of(name) for name in names]
    if re.fullmatch(r"time:[\dx:]+", plain_name(names[0])):
        raise InputError("It holds OpenViBE features or spectra, not a signal. Connect the CSV writer to the raw EEG.")
    for column, name in enumerate(map(plain_name, names)):
        # GUI 5 calls its marker column Other; `y` is the label unless it is an axis.
        after_time = name == "other" and column > 0 and roles[column - 1] == "time"
        if (board and after_time) or (name == "y" and "x" not in map(plain_name, names)):
            roles[column] = "marker"
        elif roles[column] in ("unknown", "blank") and column == 0 and _counts(layout.values(0)):
            roles[column] = "counter"
        elif roles[column] == "unknown" and layout.is_clock(column):
            roles[column] = "time"
    unknown = [c for c, role in enumerate(roles) if role == "unknown" or (role == "blank" and layout.cells(c))]
    eeg = [c for c, role in enumerate(roles) if role == "eeg"]
    strangers = [c for c in unknown if c in layout.numeric and 2 * len(layout.cells(c)) > len(layout.sample)]
    if len(eeg) < min(2, len(strangers)) or "onset" in roles:  # OpenViBE writes nothing but the signal
        if "time" not in roles and (rising := [c for c in strangers if _rises(layout.values(c))]):
            roles[rising[0]] = "time"
        eeg = sorted(eeg + [c for c in strangers if roles[c] != "time"])
    # `--channels` names numbered channels in order, which must be that of the numbers even if the columns were moved.
    numbers = {column: channel_number(split_unit(names[column])[0]) for column in eeg}
    if None not in numbers.values():
        eeg.sort(key=lambda column: numbers[column] or 0)
    single: dict[Role, int] = {}
    # Of two time columns, the numeric one is the faster to read, unless it was rounded as in 1.7060885E9.
    for column in sorted(range(len(names)), key=lambda c: (len(set(layout.cells(c))) < 3, c not in layout.numeric)):
        if roles[column] in ("time", "counter", "onset", "duration", "trial", "lost", "rate"):
            single.setdefault(roles[column], column)
    if "counter" in single and single["counter"] not in layout.numeric:
        del single["counter"]
    markers = [c for c, role in enumerate(roles) if role == "marker"]
    used = {*eeg, *markers, *single.values()}
    left_out = [
        names[c][:40] or f"column {c + 1}"
        for c in layout.numeric
        if c < len(names) and c not in used and (c in unknown or not board) and plain_name(names[c]) != "epoch"
    ]
    labels, scales = zip(*(split_unit(names[c]) for c in eeg), strict=True) if eeg else ((), ())
    below = [microvolts_in(layout.units[c].strip("()[]")) if c < len(layout.units) else None for c in eeg]
    return Columns(
        eeg,
        [re.sub(r"^'(?=[=+@-])|^(?:raw_|eeg\.)", "", label, flags=re.IGNORECASE) for label in labels],
        frozenset({layout.width, len(names)}),
        board=board,
        scales=[scale or other for scale, other in zip(scales, below, strict=True)],
        markers=markers,
        maybe_markers=[] if markers else [c for c in unknown if c not in used],
        single=single,
        notes=[f"Left out as not EEG: {', '.join(left_out[:12])}."] if left_out else [],
    )


def _check_fit(layout: Layout) -> None:
    names = len(layout.header) - next(i for i, name in enumerate([*reversed(layout.header), "x"]) if name)
    filled = max(c for c in range(layout.width) if layout.cells(c)) + 1
    lacking = any(role_of(name) == "eeg" for name in layout.header[layout.width :])
    if filled > max(names, len(layout.header)) or lacking:
        raise InputError(
            f"Its header names {names} columns, but line {layout.first_line} has {layout.width}. "
            "Name every column once; if the numbers have decimal commas, separate them with semicolons."
        )


def find_columns(layout: Layout) -> Columns:
    if not layout.sample or not layout.numeric:
        raise InputError(f"It has no whole row of samples from line {layout.first_line} on. Check the file.")
    titled = _BOARD_TITLE.search(layout.preamble) is not None
    numbering = [name for name in layout.header if name] == [str(i) for i in range(sum(map(bool, layout.header)))]
    if not numbering:
        _check_fit(layout)
        columns = _by_name(layout, titled)
    else:
        if layout.separator == "," and any(re.fullmatch(r"0\d+", cell) for row in layout.sample for cell in row[1:]):
            raise InputError(
                f"From line {layout.first_line} on, commas seem both to separate the cells and to mark decimals. "
                "Save it with decimal points, or with semicolons between the cells."
            )
        first = int(layout.header[:1] == ("",))  # pandas' row numbers
        columns = _board_by_place(layout, titled, first) or _plain_by_place(layout, first)
    if not columns.eeg:
        found = f" Its columns are: {', '.join(layout.header[:20])[:300]}." if layout.header else ""
        raise InputError(f"No column of it holds EEG.{found} Name the EEG columns, as C3 or Ch1.")
    check_size(len(columns.eeg), 0)
    rate, unit = _STATED_RATE.search(layout.preamble), _STATED_UNIT.search(layout.preamble)
    sfreq = float(rate[1].replace(",", ".")) * (1000 if rate[2] else 1) if rate else None
    if sfreq is None and "rate" in columns.single:
        sfreq = next(map(float, layout.values(columns.single["rate"])), None)
    scale = 1.0 if columns.board else microvolts_in(unit[1]) if unit else None
    return replace(columns, sfreq=sfreq, scales=[own or scale for own in columns.scales or [None] * len(columns.eeg)])
