"""Ready-made electrode layouts, and a lab's own."""

from pathlib import Path

from onlinebci.base.errors import InputError
from onlinebci.base.montage import DEFAULT_CHANNELS, check_names
from onlinebci.storage.toml import read_settings

# Each lists the places in the order of the board's inputs.
MONTAGES = {
    "motor": DEFAULT_CHANNELS,
    "openbci-cap": ("F3", "F4", "C3", "Cz", "C4", "P3", "P4", "Pz"),
    "ultracortex-motor": ("C3", "C4", "CP1", "CP2", "FC1", "FC2", "CP5", "CP6"),
    "belwafi": ("C1", "C2", "C3", "C4", "FC2", "CPz", "Cz", "FCz"),
    "ultracortex": ("Fp1", "Fp2", "C3", "C4", "P7", "P8", "O1", "O2"),
    "motor-4": ("C3", "C4", "CP3", "CP4"),
    "motor-16": (*DEFAULT_CHANNELS, "C1", "C2", "C5", "C6", "FCz", "CPz", "P3", "P4"),
}
TITLES = {
    "motor": "Own cap, over the hand areas",
    "openbci-cap": "OpenBCI's electrode cap",
    "ultracortex-motor": "Ultracortex, moved to the hand areas",
    "belwafi": "As in Belwafi's paper",
    "ultracortex": "Ultracortex, as sold",
    "motor-4": "Hand areas, 4 electrodes",
    "motor-16": "Hand areas, 16 electrodes",
}


def load_montage(name_or_path: str | Path) -> tuple[str, ...]:
    """The channel names of a built-in montage or of a TOML file."""
    if isinstance(name_or_path, str) and name_or_path.lower() in MONTAGES:
        return MONTAGES[name_or_path.lower()]
    path = Path(name_or_path).expanduser()
    if not path.suffix and not path.exists():
        raise InputError(f"There is no montage {path}. Give a TOML file or one of: {', '.join(MONTAGES)}.")
    channels = read_settings(path, ["channels"]).get("channels")
    if not (isinstance(channels, list) and all(isinstance(name, str) for name in channels)):
        raise InputError(f'{path} must list the electrodes in the order of the inputs: channels = ["C3", "Cz", "C4"]')
    try:
        return check_names(channels)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
