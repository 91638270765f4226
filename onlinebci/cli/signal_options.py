"""Options that say what a signal's channels and markers are, and what a file leaves unsaid."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from onlinebci.base.errors import InputError
from onlinebci.cli.groups import OptionGroup
from onlinebci.cli.terminal import err, progress_bar

if TYPE_CHECKING:
    from onlinebci.base.recording import Recording

Channels = Annotated[
    str | None,
    Option(
        "--channels",
        metavar="A,B,...",
        help="Pick channels that have names, or name them in order; - skips one.",
    ),
]
Events = Annotated[
    str | None,
    Option("--events", metavar="T1=left,T2=right", help="Which markers are which cues."),
]
Sfreq = Annotated[
    float | None,
    Option("--sfreq", metavar="HZ", help="The rate of a file that does not state it."),
]
Unit = Annotated[
    str | None,
    Option(
        "--unit",
        metavar="UNIT",
        help="The unit of a file that does not state it: uV, mV, V, or gain1 to gain24 for a Cyton's raw counts.",
    ),
]
CueSeconds = Annotated[
    float | None,
    Option("--cue-seconds", metavar="S", help="How long a cue lasts, whatever a file's markers or the protocol say."),
]
EventsFile = Annotated[
    Path | None,
    Option("--events-file", metavar="FILE", help="Take a recording's markers from this table of times and names."),
]
Columns = Annotated[
    str | None,
    Option(
        "--columns",
        metavar="1=time,2-9=eeg",
        help="Correct what a table's columns are taken for: eeg, time, counter, marker, trial or ignore.",
    ),
]
Montage = Annotated[
    str | None,
    Option(
        "--montage",
        metavar="NAME|FILE",
        help="In place of --channels: motor, openbci-cap, ultracortex-motor, ultracortex, belwafi, motor-4, motor-16 "
        "or a TOML file.",
    ),
]


@dataclass(frozen=True)
class SignalOptions(OptionGroup):
    channels: Channels = None
    montage: Montage = None
    events: Events = None
    sfreq: Sfreq = None
    unit: Unit = None
    cue_seconds: CueSeconds = None
    events_file: EventsFile = None
    columns: Columns = None

    def names(self) -> tuple[str, ...] | None:
        if self.montage is None:
            return parse_channels(self.channels)
        if self.channels is not None:
            raise InputError("--channels and --montage both name the electrodes. Give one of them.")
        from onlinebci.storage.montages import load_montage

        return load_montage(self.montage)

    def as_words(self) -> list[str]:
        """The options as they would be typed to read the file in the same way again."""
        names = self.names()
        given = {"--channels": names and ",".join(names), "--events": self.events}
        given |= {"--sfreq": str(self.sfreq or ""), "--unit": self.unit, "--columns": self.columns}
        given |= {"--cue-seconds": str(self.cue_seconds or ""), "--events-file": str(self.events_file or "")}
        return [word for option, value in given.items() if value for word in (option, value)]

    def read(self, path: Path, *, show_notes: bool = True) -> "Recording":
        """With progress and the reader's notes in the terminal."""
        from onlinebci.storage.reading import read_recording

        with progress_bar(f"Reading {path.name}") as progress:
            recording = read_recording(
                path,
                self.names(),
                parse_events(self.events),
                sfreq=self.sfreq,
                unit=self.unit,
                cue_seconds=self.cue_seconds,
                events_file=self.events_file,
                columns=self.columns,
                progress=progress,
            )
        for note in recording.notes if show_notes else ():
            err.print(f"{path.name}: {note}")
        return recording


def parse_channels(text: str | None) -> tuple[str, ...] | None:
    return None if text is None else tuple(name.strip() for name in text.split(","))


def parse_events(text: str | None) -> dict[str, str] | None:
    """Marker to class. A comma before a pair's equals sign, or after a backslash, is part of the marker."""
    if text is None:
        return None
    pairs: list[str] = []
    for piece in re.split(r"(?<!\\),", text):
        pairs.append(f"{pairs.pop()},{piece}" if pairs and "=" not in pairs[-1] else piece)
    events: dict[str, str] = {}
    for pair in pairs:
        marker, _, label = (part.strip() for part in pair.replace("\\,", ",").rpartition("="))
        if not marker or not label:
            raise InputError(f"--events has {pair!r}, which is not MARKER=CLASS. Write --events T1=left,T2=right")
        if events.setdefault(marker, label) != label:
            raise InputError(f"--events gives marker {marker!r} two classes. Give each marker one.")
    return events
