"""Tables whose columns are known by their places: BrainFlow's, for every board it describes, and the OpenBCI GUI's."""

import re
from contextlib import suppress
from dataclasses import dataclass
from functools import cache

import numpy as np

from onlinebci.base.assembly import check_size
from onlinebci.base.errors import InputError
from onlinebci.base.types import Floats, Json
from onlinebci.storage.formats.tables import values
from onlinebci.storage.formats.tables.layout import Layout
from onlinebci.storage.formats.tables.roles import Role

OPENBCI_SFREQ = {4: 200.0, 8: 250.0, 16: 125.0}
_OPENBCI_BOARDS = ("Cyton", "CytonDaisy", "Ganglion")
_GUI_WIDTH = {4: 15, 8: 24, 16: 32}  # from version 5 on; the last two are the time and, but at first, the marker
_TITLE = re.compile(r"%\s*(?:openbci|obci)|exg\schannel|first column = sampleindex", re.IGNORECASE)
_STATED_COUNT = re.compile(r"number\sof\schannels\s*=\s*(\d{1,12})", re.IGNORECASE)
_ANY_PLACES = "Fp1,Fp2,C3,C4,P7,P8,O1,O2"  # how BrainFlow names the inputs of boards whose electrodes go anywhere
_DESCRIBED: dict[str, Role] = {
    "accel_channels": "accelerometer",
    "battery_channel": "battery",
    "eeg_channels": "eeg",
    "package_num_channel": "counter",
    "timestamp_channel": "time",
    "marker_channel": "marker",
}


@dataclass(frozen=True)
class Board:
    """The board that wrote a table, whose EEG is in microvolts."""

    openbci: bool
    """Its counter, its rails and the stale rows at its start are known."""
    described: tuple[Json, ...] = ()
    """BrainFlow's descriptions of the boards that write this layout."""

    @property
    def rates(self) -> tuple[float, ...]:
        return tuple(sorted({float(board["sampling_rate"]) for board in self.described}))

    def _at(self, sfreq: float) -> list[Json]:
        return [board for board in self.described if board["sampling_rate"] == sfreq] or list(self.described)

    def name(self, sfreq: float) -> str:
        names = sorted({str(board["name"]) for board in self._at(sfreq)}, key=lambda name: (len(name), name))
        return names[0] + " or a board like it" * (len(names) > 1)

    def electrodes(self, sfreq: float) -> list[str]:
        """Where every headset that fits has the same fixed places."""
        names = {str(board.get("eeg_names", _ANY_PLACES)) for board in self._at(sfreq)}
        return min(names).split(",") if len(names) == 1 and not min(names).startswith(_ANY_PLACES) else []


Placed = tuple[Board, dict[int, Role]]


def is_titled(layout: Layout) -> bool:
    return _TITLE.search(layout.preamble) is not None


@cache
def _descriptions() -> list[Json]:
    """BrainFlow's boards. One with under four channels could be any home-made table, and is left to the values."""
    from brainflow.board_shim import BoardIds, BoardShim
    from brainflow.exit_codes import BrainFlowError

    found = []
    for board in BoardIds:
        with suppress(BrainFlowError):
            found += [BoardShim.get_board_descr(board.value)] if board.value >= 0 else []
    return [board for board in found if len(board.get("eeg_channels", ())) >= 4]


def _described_roles(board: Json, first: int) -> dict[int, Role]:
    roles: dict[int, Role] = dict.fromkeys(range(first, first + board["num_rows"]), "other")
    for key, role in _DESCRIBED.items():
        roles |= {first + int(row): role for row in np.atleast_1d(board.get(key, []))}
    return roles


def brainflow_board(layout: Layout) -> Placed | None:
    """The board whose description fits best: its time, its counter, its marker, and the most lively EEG columns."""
    stamps = [c for c in layout.numeric if len(v := layout.values(c)) and values.UNIX_TIME < np.median(v) < 1e10]
    if not stamps or not values.rises(layout.values(stamps[0])):
        return None

    def fit(board: Json) -> int:
        first = stamps[0] - board["timestamp_channel"]
        if first not in (0, 1) or (first and not values.counts(layout.values(0))):  # pandas' row numbers
            return 0
        packets = layout.values(first + board["package_num_channel"])
        if np.any(packets % 1) or (np.diff(packets) < 0).sum() > len(packets) / 10:
            return 0
        after = layout.values(first + board["marker_channel"])
        eeg = [layout.values(first + row) for row in board["eeg_channels"]]
        lively = [values.liveliness(each) > 0.3 or values.is_railed(each) for each in eeg]
        if values.liveliness(after) > 0.3 or any(map(values.counts, eeg)):
            return 0
        if len(eeg) > 4 and all(lively) and values.is_accelerometer(eeg[-3:], eeg[:-3]):
            return 0
        others = [c for c, role in _described_roles(board, first).items() if role == "other"]
        if sum(values.liveliness(layout.values(c)) > 0.9 for c in others) > len(eeg):
            return 0
        # An input may be switched off, which tells less than one that is lively.
        return max(0, 3 * sum(lively) - lively.count(False)) + 2 * (board["name"] in _OPENBCI_BOARDS and any(lively))

    fits = [(fit(board), board) for board in _descriptions()]
    score, best = max(fits, key=lambda pair: pair[0])
    if not score:
        return None
    keys = "eeg_channels", "timestamp_channel"
    alike = [board for each, board in fits if each and all(board[key] == best[key] for key in keys)]
    roles = _described_roles(best, stamps[0] - best["timestamp_channel"])
    return Board(True, (best,)) if best["name"] in _OPENBCI_BOARDS else Board(False, tuple(alike)), roles


def _is_early_gui(columns: list[Floats]) -> bool:
    """Whether these are a board's inputs and then its accelerometer, as the GUI wrote them before version 5."""
    eeg, axes = columns[:-3], columns[-3:]
    if len(eeg) not in OPENBCI_SFREQ or any(0 < values.liveliness(c) < 0.3 and not values.is_railed(c) for c in eeg):
        return False
    return max(map(values.liveliness, axes)) < 0.3 or values.is_accelerometer(axes, eeg)


def gui_board(layout: Layout) -> Placed | None:
    """The columns of the GUI's or the SD converter's text, where no header row names them."""
    first = int(layout.header[:1] == ("",))  # pandas' row numbers
    clock = next((c for c in range(layout.width) if layout.is_clock(c)), None)
    stated = _STATED_COUNT.search(layout.preamble)
    end = clock or max(layout.numeric) + 1
    full = next((n for n, width in _GUI_WIDTH.items() if end - first in (width - 1, width)), None)
    stamp = first + _GUI_WIDTH[full] - 2 if full else None
    if stamp is not None and not (stated and int(stated[1]) == full):
        stamps = layout.values(stamp)
        if stamps.any() and not values.rises(stamps):
            full = stamp = None
    room, counter = end - first - 1, layout.values(first)
    if not is_titled(layout):
        if not (values.counts(counter) and counter.max() <= 255):
            return None
        if not full and not (len(counter) > 256 and _is_early_gui([layout.values(c) for c in range(first + 1, end)])):
            return None
    count = int(stated[1]) if stated else full or max((n for n in OPENBCI_SFREQ if n <= room), default=room)
    check_size(count, 0)
    if not 0 < count <= room:
        raise InputError(f"Its header says {count} channels, but line {layout.first_line} has {room}. Correct that.")
    roles: dict[int, Role] = dict.fromkeys(range(first + 1, first + 1 + count), "eeg")
    roles[first] = "counter"
    if (time := stamp or (clock + 1 if clock and clock + 1 in layout.numeric else clock)) is not None:
        roles[time] = "time"
    if stamp and stamp + 1 < end:
        roles[stamp + 1] = "marker"
    rest = [c for c in range(first + count + 1, layout.width) if c != time and not layout.is_clock(c)]
    for column in range(first + count + 1, layout.width):
        is_last = column == layout.width - 1 and len(rest) in (1, 4)
        added = column in rest and (is_last or column not in layout.numeric)  # by the user, perhaps as labels
        roles.setdefault(column, "unknown" if added else "other")
    return Board(True), roles
