"""What each `--source` of BrainFlow's is: its rows, rate, channel names and settings."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from brainflow.board_shim import BoardIds, BoardShim
from brainflow.exit_codes import BrainFlowError

from onlinebci.base import montage
from onlinebci.base.errors import DeviceError, InputError
from onlinebci.base.stream import NamedBy
from onlinebci.base.types import Json
from onlinebci.sources.brainflow.commands import DEFAULT_GAIN, GAINS, REFERENCE_UV
from onlinebci.sources.brainflow.options import as_parameters

PLAYBACK, STREAMING, SYNTHETIC, CYTON, GANGLION, DAISY = -3, -2, -1, 0, 1, 2
GANGLION_WIFI, CYTON_WIFI, DAISY_WIFI, GANGLION_BLUETOOTH = 4, 5, 6, 46
DAISY_CHANNELS = (*montage.DEFAULT_CHANNELS, "C1", "C2", "C5", "C6", "FCz", "CPz", "P3", "P4")
_GANGLION_CHANNELS = ("C3", "C4", "CP3", "CP4")

_IDS = {"cyton": CYTON, "cyton-daisy": DAISY, "ganglion": GANGLION, "synthetic": SYNTHETIC}
_TITLES = {
    CYTON: "Cyton",
    DAISY: "Cyton with Daisy",
    GANGLION: "Ganglion",
    CYTON_WIFI: "Cyton on WiFi",
    DAISY_WIFI: "Cyton with Daisy on WiFi",
    GANGLION_WIFI: "Ganglion on WiFi",
    SYNTHETIC: "BrainFlow's synthetic board",
    PLAYBACK: "BrainFlow's playback of a file",
    STREAMING: "A stream from another BrainFlow",
}
_MONTAGES = {
    **dict.fromkeys((CYTON, CYTON_WIFI), montage.DEFAULT_CHANNELS),
    **dict.fromkeys((DAISY, DAISY_WIFI), DAISY_CHANNELS),
    **dict.fromkeys((GANGLION, GANGLION_WIFI), _GANGLION_CHANNELS),
}
_CYTONS = (CYTON, DAISY, CYTON_WIFI, DAISY_WIFI)
_GANGLIONS = (GANGLION, GANGLION_WIFI, GANGLION_BLUETOOTH)
_GANGLION_FULL_SCALE_UV = 15_686.0
_SHIELD_PORT = 6677  # where this computer listens for a WiFi shield; any free port would do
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
    gain: int | None
    """None unless the amplifier is a Cyton's."""
    parameters: Mapping[str, str | int] = field(repr=False)
    """Fields of BrainFlow's input parameters. They may hold a password."""

    @property
    def is_cyton(self) -> bool:
        """Whether this is a Cyton behind its dongle."""
        return self.board_id in (CYTON, DAISY)

    @property
    def simulated(self) -> bool:
        return SYNTHETIC in (self.board_id, self.parameters.get("master_board"))

    @property
    def full_scale_uv(self) -> float | None:
        if self.gain:
            return REFERENCE_UV / self.gain
        return _GANGLION_FULL_SCALE_UV if self.board_id in _GANGLIONS else None


def layout_of(
    source: str, channels: Sequence[str] | None, gain: int | None = None, options: Mapping[str, str] | None = None
) -> Layout:
    board_id = _board_id(source)
    parameters = _parameters(board_id, options or {})
    # These two pass on the samples of another board, and have no rows of their own.
    measured_by = int(parameters.get("master_board", board_id)) if board_id in (PLAYBACK, STREAMING) else board_id
    board = _describe(measured_by)
    rows = tuple(board["eeg_channels"])
    stated = board.get("eeg_names", "")
    named = len(stated.split(",")) == len(rows) and bool(stated) and not stated.startswith(_PLACEHOLDER_NAMES)
    available = tuple(map(montage.canonical, stated.split(","))) if named else montage.numbered(len(rows))
    inputs, names = montage.choose(available, named, _MONTAGES.get(measured_by) if channels is None else channels)
    return Layout(
        board_id,
        _TITLES.get(board_id) or str(board.get("name", source)),
        float(board["sampling_rate"]),
        names,
        rows,
        tuple(inputs),
        named_by="source" if named else "default" if channels is None else "user",
        gain=_gain(board_id, gain),
        parameters=parameters,
    )


def _describe(board_id: int) -> Json:
    try:
        BoardShim.disable_board_logger()  # which would print the parameters
    except (OSError, ImportError) as error:
        raise DeviceError(
            f"BrainFlow's library does not load on this computer ({error}). "
            "On ARM Linux, build BrainFlow from its source; elsewhere, install it again."
        ) from None
    try:
        board: Json = BoardShim.get_board_descr(board_id)
    except BrainFlowError:
        board = {}
    if not board.get("eeg_channels"):
        relays = board_id in (PLAYBACK, STREAMING)
        remedy = "Name the board that measured them: --board-option master_board=ID" if relays else "Choose another id."
        raise InputError(f"BrainFlow lists no EEG channels for board {board_id}. {remedy}")
    return board


def _parameters(board_id: int, options: Mapping[str, str]) -> dict[str, str | int]:
    given = as_parameters(options)
    if board_id in (GANGLION, GANGLION_BLUETOOTH):
        # Without this, BrainFlow 5.21 and later never open the dongle, and over Bluetooth misread firmware 2.
        return {"other_info": "fw:auto"} | given
    if board_id in (GANGLION_WIFI, CYTON_WIFI, DAISY_WIFI):
        if not given.get("ip_address"):  # BrainFlow would search the whole network, and then guess
            raise InputError(
                "A WiFi shield needs its address. On the shield's own network: --board-option ip_address=192.168.4.1"
            )
        return {"ip_port": _SHIELD_PORT} | given
    return given


def _gain(board_id: int, gain: int | None) -> int | None:
    if board_id in _CYTONS and gain not in (None, *GAINS):
        raise InputError(f"A Cyton has no gain {gain}. Choose from: {', '.join(map(str, GAINS))}.")
    if board_id not in _CYTONS and gain is not None:
        raise InputError("Only a Cyton's gain can be set. Leave --gain out.")
    return (gain or DEFAULT_GAIN) if board_id in _CYTONS else None


def _board_id(source: str) -> int:
    if source in _IDS:
        return _IDS[source]
    try:
        return int(BoardIds(int(source.removeprefix("brainflow:"))))
    except ValueError:
        raise InputError(
            f"{source!r} is no board that BrainFlow knows. Give the number of its board id, as in brainflow:0."
        ) from None
