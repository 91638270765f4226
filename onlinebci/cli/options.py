"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from onlinebci.base.errors import InputError

PathArgument = Annotated[
    Path, Argument(metavar="PATH", help="A session folder or a recording file.", show_default=False)
]
PathsArgument = Annotated[
    list[Path], Argument(metavar="PATH...", help="Session folders or recording files.", show_default=False)
]
AsJson = Annotated[bool, Option("--json", help="Print one JSON object and nothing else.")]
Headless = Annotated[bool, Option("--headless", help="No window: show progress in the terminal.")]
Home = Annotated[
    Path | None, Option("--home", help="Where subjects are kept; else ONLINEBCI_HOME, else ~/onlinebci.", metavar="DIR")
]
Seed = Annotated[int | None, Option("--seed", min=0, metavar="N", help="Makes everything random repeatable.")]
Channels = Annotated[
    str | None,
    Option("--channels", metavar="A,B,...", help="Pick channels that have names, or name the channels in order."),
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
SourceName = Annotated[
    str,
    Option(
        "--source",
        metavar="NAME",
        help="cyton, cyton-daisy, ganglion, synthetic, sim, lsl:NAME, file:PATH or brainflow:ID.",
    ),
]
Port = Annotated[
    str | None,
    Option("--port", metavar="PORT", help="The serial port; found by itself when left out."),
]

# So that a script can give every command the same common options.
UnusedHome = Annotated[Path | None, Option("--home", hidden=True)]
UnusedSeed = Annotated[int | None, Option("--seed", hidden=True)]
UnusedHeadless = Annotated[bool, Option("--headless", hidden=True)]


def parse_channels(text: str | None) -> tuple[str, ...] | None:
    return None if text is None else tuple(name.strip() for name in text.split(","))


def parse_events(text: str | None) -> dict[str, str] | None:
    if text is None:
        return None
    events: dict[str, str] = {}
    for pair in text.split(","):
        marker, _, label = (part.strip() for part in pair.rpartition("="))
        if not marker or not label:
            raise InputError(f"--events has {pair!r}, which is not MARKER=CLASS. Write --events T1=left,T2=right")
        if events.setdefault(marker, label) != label:
            raise InputError(f"--events gives marker {marker!r} two classes. Give each marker one.")
    return events
