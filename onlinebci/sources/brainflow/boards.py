"""What each `--source` of BrainFlow's is: its rows, rate and channel names."""

from collections.abc import Sequence
from dataclasses import dataclass

from brainflow.board_shim import BoardIds, BoardShim
from brainflow.exit_codes import BrainFlowError

from onlinebci.base import montage
from onlinebci.base.errors import DeviceError, InputError
from onlinebci.base.stream import NamedBy

SYNTHETIC, CYTON, GANGLION, DAISY = -1, 0, 1, 2
DAISY_CHANNELS = (*montage.DEFAULT_CHANNELS, "C1", "C2", "C5", "C6", "FCz", "CPz", "P3", "P4")
_GANGLION_CHANNELS = ("C3", "C4", "CP3", "CP4")

_IDS = {"cyton": CYTON, "cyton-daisy": DAISY, "ganglion": GANGLION, "synthetic": SYNTHETIC}
_TITLES = {CYTON: "Cyton", DAISY: "Cyton with Daisy", GANGLION: "Ganglion", SYNTHETIC: "BrainFlow's synthetic board"}
_MONTAGES = {CYTON: montage.DEFAULT_CHANNELS, DAISY: DAISY_CHANNELS, GANGLION: _GANGLION_CHANNELS}
_FULL_SCALE_UV = {CYTON: 187_500.0, DAISY: 187_500.0, GANGLION: 15_686.0}
# BrainFlow gives these names to boards whose electrodes go wherever the user puts them.
_PLACEHOLDER_NAMES = "Fp1,Fp2,C3,C4,P7,P8,O1,O2"


@dataclass(frozen=True)
class Layout:
    board_id: int
    title: str
    sfreq: float
    ch_names: tuple[str, ...]
    eeg_rows: tuple[int, ...]
    """BrainFlow's row for each of the board's inputs."""
    inputs: tuple[int, ...]
    """The input, counted from 0, of each of `ch_names`."""
    named_by: NamedBy
    full_scale_uv: float | None

    @property
    def is_cyton(self) -> bool:
        return self.board_id in (CYTON, DAISY)


def layout_of(source: str, channels: Sequence[str] | None) -> Layout:
    board_id = _board_id(source)
    try:
        BoardShim.disable_board_logger()
    except (OSError, ImportError) as error:
        raise DeviceError(
            f"BrainFlow's library does not load on this computer ({error}). "
            "On ARM Linux, build BrainFlow from its source; elsewhere, install it again."
        ) from None
    try:
        board = BoardShim.get_board_descr(board_id)
    except BrainFlowError:
        board = {}
    rows = tuple(board.get("eeg_channels", ()))
    if not rows:
        raise InputError(f"BrainFlow lists no EEG channels for board {board_id}. Choose another board id.")
    stated = board.get("eeg_names", "")
    named = len(stated.split(",")) == len(rows) and bool(stated) and not stated.startswith(_PLACEHOLDER_NAMES)
    available = tuple(map(montage.canonical, stated.split(","))) if named else montage.numbered(len(rows))
    inputs, names = montage.choose(available, named, _MONTAGES.get(board_id) if channels is None else channels)
    title = _TITLES.get(board_id, board.get("name", source))
    named_by: NamedBy = "source" if named else "default" if channels is None else "user"
    sfreq = float(board["sampling_rate"])
    return Layout(board_id, title, sfreq, names, rows, tuple(inputs), named_by, _FULL_SCALE_UV.get(board_id))


def _board_id(source: str) -> int:
    if source in _IDS:
        return _IDS[source]
    try:
        return int(BoardIds(int(source.removeprefix("brainflow:"))))
    except ValueError:
        raise InputError(
            f"{source!r} is no board that BrainFlow knows. Give the number of its board id, as in brainflow:0."
        ) from None
