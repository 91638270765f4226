"""From the text of `--source` to an open source."""

import secrets
import threading
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from onlinebci.base import montage
from onlinebci.base.errors import InputError
from onlinebci.sources.person import Traits
from onlinebci.sources.source import Source
from onlinebci.sources.stepped import FileSource, SimSource

BOARDS = ("cyton", "cyton-daisy", "ganglion", "synthetic", "brainflow")
_TRAITS = {"skill": "skill", "rhythm": "rhythm_hz", "mains": "mains_hz", "real": "real", "day": "day"}


@dataclass(frozen=True)
class SourceSpec:
    name: str = "cyton"
    port: str | None = None
    channels: tuple[str, ...] | None = None
    """Where these name inputs in order, `montage.SKIP` holds the place of one that is not used."""
    give_up_s: float = 60.0
    """How long a board may stay silent before the session ends."""

    # For the simulated person and files:
    seed: int | None = None
    realtime: bool = True
    """False runs them as fast as they are read."""
    speed: float = 1.0
    """In real time, how many seconds of signal pass in one."""

    # For files, as in `read_recording`:
    events: Mapping[str, str] | None = None
    sfreq: float | None = None
    unit: str | None = None
    cue_seconds: float | None = None
    events_file: Path | None = None
    columns: str | None = None
    cued: bool = False
    """Refuse a file that has markers when none of them is known to be a cue."""

    # For boards:
    gain: int | None = None
    """A Cyton's; None is its default."""
    board_options: Mapping[str, str] = field(default_factory=dict, repr=False, hash=False)
    """Fields of BrainFlow's input parameters. They may hold a password, so they are never stored or shown."""
    reserved_ports: tuple[str, ...] = ()
    """Serial ports that outputs use, and that the search for the dongle leaves alone."""

    @property
    def kind(self) -> str:
        return self.name.partition(":")[0].strip().lower()

    @property
    def paced(self) -> bool:
        """Whether samples come with the clock."""
        return self.realtime or self.kind not in ("sim", "file")


def open_source(spec: SourceSpec, cancel: threading.Event | None = None) -> Source:
    """Connect, which can take seconds. Setting `cancel` makes it raise `Cancelled`."""
    detail = spec.name.partition(":")[2]
    speed = spec.speed if spec.realtime else None
    if spec.kind in ("sim", "file", "lsl") and (spec.gain is not None or spec.board_options):
        option = "--board-option" if spec.board_options else "--gain"
        raise InputError(f"{option} sets up a board, and the source {spec.kind} is none. Leave it out.")
    if spec.kind == "sim":
        names = montage.used(montage.check_names(spec.channels or montage.DEFAULT_CHANNELS))
        return SimSource(names, _traits(detail, secrets.randbits(32) if spec.seed is None else spec.seed), speed)
    if spec.kind == "file" and detail:
        from onlinebci.storage.reading import read_recording, require_cues

        path = Path(detail).expanduser()
        recording = read_recording(
            path,
            spec.channels,
            spec.events,
            sfreq=spec.sfreq,
            unit=spec.unit,
            cue_seconds=spec.cue_seconds,
            events_file=spec.events_file,
            columns=spec.columns,
        )
        if spec.cued and recording.markers:
            require_cues(recording)
        return FileSource(recording, speed)

    from onlinebci.sources.acquisition import Acquisition

    if spec.kind == "lsl" and detail:
        from onlinebci.sources.lsl.device import LslDevice

        return Acquisition(LslDevice(detail, spec.channels), cancel, give_up_s=spec.give_up_s)
    if spec.kind in BOARDS:
        from onlinebci.sources.brainflow import BrainFlowDevice

        device = BrainFlowDevice(
            spec.name.strip().lower(),
            spec.port,
            spec.channels,
            gain=spec.gain,
            board_options=spec.board_options,
            reserved_ports=spec.reserved_ports,
        )
        return Acquisition(device, cancel, give_up_s=spec.give_up_s)
    raise InputError(
        f"There is no source {spec.name!r}. "
        "Use cyton, cyton-daisy, ganglion, synthetic, sim, lsl:NAME, file:PATH or brainflow:ID."
    )


def _traits(text: str, seed: int) -> Traits:
    try:
        pairs = (setting.split("=") for setting in text.split(",") if setting)
        chosen = {_TRAITS[name.strip()]: float(value) for name, value in pairs}
    except (KeyError, ValueError) as error:
        example = "sim:skill=0.5,rhythm=11,mains=50,real=1,day=2"
        raise InputError(f"Cannot read sim:{text}. Write it like this: {example}") from error
    return Traits(seed, **chosen)
