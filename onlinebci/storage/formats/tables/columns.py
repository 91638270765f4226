"""Which column of a table is which.

The evidence is taken in this order: the user's corrections, a board's known places, the header's names, the values.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import cast

import numpy as np

from onlinebci.base.assembly import check_size
from onlinebci.base.eeg import Column
from onlinebci.base.errors import InputError
from onlinebci.base.text import printable
from onlinebci.base.units import microvolts_in
from onlinebci.storage.formats.tables import boards, values
from onlinebci.storage.formats.tables.boards import Board
from onlinebci.storage.formats.tables.layout import Layout
from onlinebci.storage.formats.tables.roles import CHOICES, Role, channel_number, plain_name, role_of, split_unit

_STATED_RATE = re.compile(
    r"(?:\b(?:sampl(?:e|ing)[\s_]?(?:rate|freq\w*)|sfreq|srate|fs)\b(?:\s?\(hz\))?[\s:=,;\"]{1,6}|\btime:(?=[\d.]+hz))"
    r"(-?\d+(?:[.,]\d+)?(?:e[+-]?\d+)?)\s?(khz)?",
    re.IGNORECASE,
)
_STATED_UNIT = re.compile(r"\bunits?\b[\s:=,;\"]{1,6}(\w+)", re.IGNORECASE)
_ONE_OF_EACH: tuple[Role, ...] = ("time", "counter", "index", "onset", "duration", "trial", "epoch", "lost", "rate")
_SHOWN_AS = {"unknown": "other", "blank": "empty", "flag": "marker", "onset": "marker time", "epoch": "trial"}


@dataclass(frozen=True)
class Columns:
    roles: list[Role]
    """`unknown` is a column that is read as text, and holds markers if its values turn out to look so."""
    names: list[str]
    widths: frozenset[int]
    """How many cells a whole row may have."""
    board: Board | None = None
    guessed: frozenset[int] = frozenset()
    """The columns that are EEG only because nothing said otherwise, until all their values have been seen."""
    scales: Mapping[int, float | None] = field(default_factory=dict)
    """The microvolts in a column's unit, where that is stated."""
    sfreq: float | None = None

    @property
    def openbci(self) -> bool:
        return self.board is not None and self.board.openbci

    @property
    def has_names(self) -> bool:
        return any(name.strip("0123456789") for name in self.names)

    def having(self, *roles: Role) -> list[int]:
        return [column for column, role in enumerate(self.roles) if role in roles]

    def single(self, role: Role) -> int:
        """The column of the time, the counter and so on; -1 if there is none."""
        return self.roles.index(role) if role in self.roles else -1

    @property
    def eeg(self) -> list[int]:
        """`--channels` names numbered channels in order, which is that of the numbers even if columns were moved."""
        numbers = {column: channel_number(split_unit(self.names[column])[0]) for column in self.having("eeg")}
        return list(numbers) if None in numbers.values() else sorted(numbers, key=lambda c: numbers[c] or 0)

    def labels(self, sfreq: float) -> list[str]:
        """The names of the EEG columns, without their units."""
        names = [split_unit(self.names[column])[0] for column in self.eeg]
        if self.board and (self.board.described or all(name.isdigit() for name in names)):
            fixed = self.board.electrodes(sfreq)
            return fixed if len(fixed) == len(names) else [""] * len(names)
        if not self.has_names and all(map(str.isdecimal, names)):
            return [f"Ch{int(name[:9]) + ('0' in names)}" for name in names]
        names = [re.sub(r"^'(?=[=+@-])|^(?:raw_|eeg\.)", "", name, flags=re.IGNORECASE) for name in names]
        return [f"Ch{channel_number(n)}" if "exg" in n.casefold() and channel_number(n) else n for n in names]

    def shown(self) -> tuple[Column, ...]:
        pairs = enumerate(zip(self.names, self.roles, strict=True), 1)
        return tuple(Column(number, printable(name)[:60], _SHOWN_AS.get(role, role)) for number, (name, role) in pairs)


def _check_fit(layout: Layout) -> None:
    if not any(name and not name.isdigit() for name in layout.header):
        if layout.separator == "," and any(re.fullmatch(r"0\d+", cell) for row in layout.sample for cell in row[1:]):
            raise InputError(
                f"From line {layout.first_line} on, commas seem both to separate the cells and to mark decimals. "
                "Save it with decimal points, or with semicolons between the cells."
            )
        return
    names = len(layout.header) - next(i for i, name in enumerate([*reversed(layout.header), "x"]) if name)
    filled = max(c for c in range(layout.width) if layout.cells(c)) + 1
    lacking = any(role_of(name) == "eeg" for name in layout.header[layout.width :])
    if filled > max(names, len(layout.header)) or lacking:
        raise InputError(
            f"Its header names {names} columns, but line {layout.first_line} has {layout.width}. "
            "Name every column once; if the numbers have decimal commas, separate them with semicolons."
        )


def _by_name(layout: Layout, names: list[str]) -> list[Role]:
    if re.fullmatch(r"time:[\dx:]+", plain_name(names[0])):
        raise InputError("It holds OpenViBE features or spectra, not a signal. Connect the CSV writer to the raw EEG.")
    roles = [role_of(name) for name in names]
    plain = [plain_name(name) for name in names]
    for column, name in enumerate(plain):
        # GUI 5 calls its marker column Other; `y` is the label unless it is an axis.
        after_time = name == "other" and column > 0 and roles[column - 1] == "time" and boards.is_titled(layout)
        if after_time or (name == "y" and "x" not in plain):
            roles[column] = "marker"
        elif roles[column] == "blank" and layout.header and column == 0 and values.counts(layout.values(0)):
            roles[column] = "index"
        elif roles[column] == "blank" and (layout.cells(column) or not layout.header):
            roles[column] = "unknown"
    return roles


def _by_place(layout: Layout, roles: list[Role]) -> Board | None:
    """Give `roles` those of a board, where one fits and the header does not say otherwise."""
    # A header may number every column as a channel, the clock too.
    numbered = roles.count("eeg") > 0.8 * len(roles) and channel_number(layout.header[roles.index("eeg")]) is not None
    if "eeg" in roles and not numbered:
        return None
    placed = None if boards.is_titled(layout) else boards.brainflow_board(layout)
    if placed is None and set(roles[: max(layout.numeric) + 1]) <= {"unknown", "blank", "index", "marker"}:
        placed = boards.gui_board(layout)
    if placed is None:
        return None
    board, places = placed
    places = {column: role for column, role in places.items() if column < len(roles)}
    if any(role == "eeg" and roles[column] not in ("unknown", "eeg") for column, role in places.items()):
        return None
    for column, role in enumerate(roles):
        if role != "marker":
            roles[column] = places.get(column, "unknown" if role == "eeg" else role)
    if 0 not in places:
        roles[0] = "index"
    return board


def _by_values(layout: Layout, roles: list[Role], names: list[str]) -> list[int]:
    """Find clocks and counters among the columns that their names leave open. Returns those that may be EEG."""
    filled = [c for c in layout.numeric if 2 * len(layout.cells(c)) > len(layout.sample)]
    strangers = [c for c in filled if roles[c] == "unknown"]
    # Beside two electrodes' names, an unfamiliar column is no EEG. OpenViBE writes nothing but the signal.
    may_be_eeg = roles.count("eeg") < min(2, len(strangers)) or "onset" in roles
    numbered = [c for c in filled if roles[c] == "eeg" and channel_number(split_unit(names[c])[0]) is not None]
    found: dict[int, Role] = {c: "time" for c, role in enumerate(roles) if role == "unknown" and layout.is_clock(c)}
    for column in sorted(strangers + numbered):
        cells = layout.values(column)
        telling = column in strangers or len(cells) > 50
        if telling and values.counts(cells) and (may_be_eeg or column < 2 or column in numbered):
            found[column] = "counter"
        elif values.rises(cells) and ((may_be_eeg and column in strangers) or np.median(cells) > values.UNIX_TIME):
            found[column] = "time"
    if numbered and set(numbered) <= set(found):
        found = {column: role for column, role in found.items() if column not in numbered}  # a test signal
    counters = [column for column, role in found.items() if role == "counter"]
    if counters[1:] and "index" not in roles:
        found[counters[0]] = "index"
    named = set(roles)
    for column, role in found.items():
        roles[column] = "other" if role in named else role
    return [c for c in strangers if c not in found] if may_be_eeg else []


def _check_texts(layout: Layout, roles: list[Role]) -> None:
    for column in (c for c, role in enumerate(roles) if role == "unknown" and c not in layout.numeric):
        if not layout.header and len(set(layout.cells(column))) > 50:
            raise InputError(
                f"Column {column + 1} has {layout.cells(column)[0][:40]!r} near line {layout.first_line}, which is no "
                f"number. Add a header row that names the columns, or leave it out with --columns {column + 1}=ignore"
            )


def corrections_in(text: str, names: list[str]) -> dict[int, Role]:
    """Column to role, from text such as `1=time,2-9=eeg,Battery=ignore`."""
    by_name = {name.casefold(): column for column, name in enumerate(names)}
    roles: dict[int, Role] = {}
    for pair in text.split(","):
        which, _, role = (part.strip().casefold() for part in pair.rpartition("="))
        if not which or role not in CHOICES:
            raise InputError(
                f"--columns has {pair[:60]!r}, which is not COLUMN=ROLE. The roles are {', '.join(CHOICES)}. "
                "Write it like this: --columns 1=time,2-9=eeg"
            )
        span = re.fullmatch(r"(\d{1,6})(?: ?- ?(\d{1,6}))?", which)
        first, last = (int(span[1]), int(span[2] or span[1])) if span else (by_name.get(which, -1) + 1,) * 2
        if not 1 <= first <= last <= len(names):
            raise InputError(
                f"It has no column {which[:60]}. Give --columns a name or a number from 1 to {len(names)}."
            )
        roles |= dict.fromkeys(range(first - 1, last), cast("Role", role))
    return roles


def _keep_one_of_each(layout: Layout, roles: list[Role], corrected: Mapping[int, Role]) -> None:
    """Of two time columns, the numeric one is the faster to read, unless it was rounded as in 1.7060885E9."""
    for role in _ONE_OF_EACH:
        rivals = [column for column, each in enumerate(roles) if each == role]
        rivals.sort(key=lambda c: (c not in corrected, len(set(layout.cells(c))) < 3, c not in layout.numeric))
        for rank, column in enumerate(rivals):
            if rank or (role in ("counter", "index") and column not in layout.numeric):
                roles[column] = "other"


def _scales(layout: Layout, names: list[str], board: Board | None) -> dict[int, float | None]:
    unit = _STATED_UNIT.search(layout.preamble)
    usual = 1.0 if board else microvolts_in(unit[1]) if unit else None
    below = [microvolts_in(cell.strip("()[]")) for cell in layout.units] + [None] * len(names)
    return {column: split_unit(name)[1] or below[column] or usual for column, name in enumerate(names)}


def _stated_sfreq(layout: Layout, roles: list[Role]) -> float | None:
    if rate := _STATED_RATE.search(layout.preamble):
        return float(rate[1].replace(",", ".")) * (1000 if rate[2] else 1)
    return next(map(float, layout.values(roles.index("rate"))), None) if "rate" in roles else None


def find_columns(layout: Layout, corrections: str | None = None) -> Columns:
    if not layout.sample or not layout.numeric:
        raise InputError(f"It has no whole row of samples from line {layout.first_line} on. Check the file.")
    _check_fit(layout)
    names = [*layout.header, *[""] * (layout.width - len(layout.header))]
    roles = _by_name(layout, names)
    placed = _by_place(layout, roles)
    guessed = [] if placed else _by_values(layout, roles, names)
    board = placed or (Board(True) if boards.is_titled(layout) else None)
    corrected = corrections_in(corrections, names) if corrections else {}
    roles = [corrected.get(column, "eeg" if column in guessed else role) for column, role in enumerate(roles)]
    _keep_one_of_each(layout, roles, corrected)
    if not board:
        _check_texts(layout, roles)
    if "eeg" not in roles:
        found = f" Its columns are: {', '.join(layout.header[:20])[:300]}." if layout.header else ""
        raise InputError(f"No column of it holds EEG.{found} Say which do, as in --columns 2-9=eeg")
    check_size(roles.count("eeg"), 0)
    widths = {layout.width, len(names)}
    if placed and "time" not in roles:
        # The SD converter and the first GUI write the accelerometer only on some rows.
        end = max(column for column, role in enumerate(roles) if role == "eeg") + 1
        widths |= {*range(end, end + 4)}
    scales, sfreq = _scales(layout, names, board), _stated_sfreq(layout, roles)
    return Columns(roles, names, frozenset(widths), board, frozenset(guessed) - set(corrected), scales, sfreq)
