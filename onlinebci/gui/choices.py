"""What the user chose last time, kept in the home folder, and the plans that follow from it."""

import json
import re
from contextlib import suppress
from dataclasses import asdict, dataclass, field, fields, replace
from pathlib import Path
from typing import Any, cast

from onlinebci.base.errors import DiskError, InputError
from onlinebci.base.files import write_text
from onlinebci.base.montage import DEFAULT_CHANNELS
from onlinebci.control.menu import Menu
from onlinebci.decoding.interface import Adapt, Settings, Stop
from onlinebci.decoding.methods.registry import DEFAULT_DECODER
from onlinebci.decoding.model import Model
from onlinebci.outputs.urls import serial_ports
from onlinebci.session.demo import CALIBRATION_SPEED
from onlinebci.session.plan import Plan
from onlinebci.session.protocol import load_protocol
from onlinebci.sources.spec import SourceSpec

VERSION = 2
"""Version 1 lacks some of the fields, which then have their defaults."""
FILE = ".window.json"

BOARD_INPUTS = {"cyton": 8, "cyton-daisy": 16, "ganglion": 4, "brainflow:5": 8, "brainflow:6": 16}
CYTONS = ("cyton", "cyton-daisy", "brainflow:5", "brainflow:6")
_PLAIN_OPTION = re.compile(r"(ip_\w+|mac_address|serial_number|timeout|master_board) *= *[\w.:-]+")


@dataclass(frozen=True)
class Choices:
    subject: str = ""
    source: str = "board"
    """board, sim, file or lsl."""
    board: str = "cyton"
    port: str = ""
    """Empty is found by itself."""
    gain: int = 24
    board_options: str = ""
    """BrainFlow's settings as KEY=VALUE, with semicolons between them."""
    fast: bool = True
    """Whether the simulated person's calibration is sped up."""
    stream: str = ""
    stream_named: bool = False
    """Whether the LSL stream's own channel names are used."""
    file: str = ""
    file_events: dict[str, str] = field(default_factory=dict)
    file_sfreq: float = 0.0
    file_unit: str = ""
    file_cue_seconds: float = 0.0
    file_events_file: str = ""
    file_columns: str = ""
    """These are the file's `Reading`; nothing or 0 leaves each to the file."""
    file_channels: tuple[str, ...] = ()
    """Those of the file's channels that are used; empty is all."""
    channels: tuple[str, ...] = DEFAULT_CHANNELS
    headset_chosen: bool = False
    """Whether the user has said where the electrodes are."""
    protocol: str = "standard"
    decoder: str = DEFAULT_DECODER
    stop: str = "early"
    adapt: str = "unsupervised"
    target_accuracy: float = 0.0
    outputs: tuple[str, ...] = ()
    menu: str = ""
    """The file of the home menu, for a person who has none of their own."""
    beep: bool = False
    details: bool = False
    """Whether traces and scores are in view of a real person."""

    @property
    def simulated(self) -> bool:
        return self.source == "sim" or (self.source == "board" and self.board == "synthetic")

    @property
    def headset_unknown(self) -> bool:
        """Whether a real head's places are still only our defaults."""
        numbered = {"board": BOARD_INPUTS.get(self.board, 0) >= len(DEFAULT_CHANNELS), "lsl": not self.stream_named}
        untouched = self.channels[: len(DEFAULT_CHANNELS)] == DEFAULT_CHANNELS and not self.headset_chosen
        return untouched and numbered.get(self.source, False)

    @property
    def takes_port(self) -> bool:
        return self.board not in ("brainflow:5", "brainflow:6", "synthetic")

    @property
    def takes_board_options(self) -> bool:
        return self.board == "ganglion" or self.board.startswith("brainflow:")

    def source_spec(self) -> SourceSpec:
        if self.source == "sim":
            return SourceSpec("sim", channels=self.channels, speed=CALIBRATION_SPEED if self.fast else 1.0)
        if self.source == "file":
            if not self.file:
                raise InputError("No recording is chosen. Choose a file, or another source of the signal.")
            return SourceSpec(
                f"file:{self.file}",
                channels=self.file_channels or None,
                events=self.file_events or None,
                sfreq=self.file_sfreq or None,
                unit=self.file_unit or None,
                cue_seconds=self.file_cue_seconds or None,
                events_file=Path(self.file_events_file) if self.file_events_file else None,
                columns=self.file_columns or None,
            )
        if self.source == "lsl":
            if not self.stream:
                raise InputError("The LSL stream has no name. Type the name that its sender gives it.")
            return SourceSpec(f"lsl:{self.stream}", channels=None if self.stream_named else self.channels)
        from onlinebci.sources.brainflow.options import parse_board_options

        return SourceSpec(
            self.board,
            self.port if self.port and self.takes_port else None,
            self.channels if self.board in BOARD_INPUTS else None,
            gain=self.gain if self.board in CYTONS else None,
            board_options=parse_board_options(split_options(self.board_options) if self.takes_board_options else ()),
            reserved_ports=serial_ports(self.outputs),
        )

    def settings(self) -> Settings:
        return Settings(cast(Stop, self.stop), cast(Adapt, self.adapt), self.target_accuracy or None)

    def plan(self, home: Path) -> Plan:
        """A calibration. `live_plan` makes live control of it."""
        return Plan(
            home,
            self.subject,
            self.source_spec(),
            load_protocol(self.protocol),
            outputs=self.outputs,
            decoder=self.decoder,
            settings=self.settings(),
        )


def live_plan(before: Plan, model: Model, *, free: bool = False, menu: Menu | None = None) -> Plan:
    """Live control with the person, source and outputs of an earlier plan, at the pace of real time."""
    return replace(
        before,
        source=replace(before.source, speed=1.0),
        protocol=replace(before.protocol, classes=model.classes),
        model=model,
        earlier=(),
        settings=replace(before.settings, free=free),
        menu=menu,
        seconds=None,
        choosing=None,
        wishes=None,
    )


def split_options(text: str) -> list[str]:
    return [option.strip() for option in text.split(";") if option.strip()]


def plain_options(text: str) -> list[str]:
    """The board options that cannot hold a password."""
    return [option for option in split_options(text) if _PLAIN_OPTION.fullmatch(option)]


def load_choices(home: Path) -> Choices:
    """Whatever is damaged, or comes from a newer release, gives way to the default."""
    stored, usual = _stored(home), Choices()
    if stored.get("version") not in range(1, VERSION + 1):
        return usual
    values: dict[str, Any] = {each.name: stored.get(each.name) for each in fields(Choices)}
    values = {name: tuple(value) if isinstance(value, list) else value for name, value in values.items()}
    return Choices(**{name: value for name, value in values.items() if _fits(value, getattr(usual, name))})


def save_choices(home: Path, choices: Choices) -> None:
    """Only a convenience: a session reports a disk that cannot be written."""
    choices = replace(choices, board_options="; ".join(plain_options(choices.board_options)))
    version = _stored(home).get("version")
    if not (isinstance(version, int) and version > VERSION):
        with suppress(DiskError):
            write_text(home / FILE, json.dumps({"version": VERSION} | asdict(choices), indent=1), replace=True)


def _stored(home: Path) -> dict[str, Any]:
    try:
        stored = json.loads((home / FILE).read_bytes())
    except (OSError, ValueError, RecursionError):
        return {}
    return stored if isinstance(stored, dict) else {}


def _fits(value: object, usual: object) -> bool:
    parts = value.values() if isinstance(value, dict) else value if isinstance(value, tuple) else ()
    emptied = isinstance(usual, tuple) and bool(usual) and not value
    return type(value) is type(usual) and all(isinstance(part, str) for part in parts) and not emptied
