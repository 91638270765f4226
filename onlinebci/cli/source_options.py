"""Options that say where the signal comes from."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

from typer import Option

from onlinebci.cli.groups import OptionGroup
from onlinebci.cli.signal_options import SignalOptions, parse_events

if TYPE_CHECKING:
    from onlinebci.sources.spec import SourceSpec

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
GiveUp = Annotated[
    float,
    Option("--give-up", metavar="SECONDS", min=1, max=3600, help="How long to try to reconnect to a silent board."),
]


@dataclass(frozen=True, kw_only=True)
class SourceOptions(OptionGroup):
    source: SourceName = "cyton"
    port: Port = None
    signal: SignalOptions
    give_up: GiveUp = 60.0

    def spec(self, *, realtime: bool) -> "SourceSpec":
        from onlinebci.sources.spec import SourceSpec

        signal = self.signal
        return SourceSpec(
            self.source,
            self.port,
            signal.names(),
            self.give_up,
            realtime=realtime,
            events=parse_events(signal.events),
            sfreq=signal.sfreq,
            unit=signal.unit,
        )
