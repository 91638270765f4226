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
Gain = Annotated[
    int | None,
    Option("--gain", metavar="N", help="A Cyton's gain: 1, 2, 4, 6, 8, 12, else 24. Lower it if inputs rail."),
]
BoardOptions = Annotated[
    list[str] | None,
    Option(
        "--board-option",
        metavar="KEY=VALUE",
        help="A setting of BrainFlow's, such as ip_address or mac_address. May be repeated.",
    ),
]
GiveUp = Annotated[
    float,
    Option("--give-up", metavar="SECONDS", min=1, max=3600, help="How long to try to reconnect to a silent board."),
]


@dataclass(frozen=True, kw_only=True)
class SourceOptions(OptionGroup):
    source: SourceName = "cyton"
    port: Port = None
    gain: Gain = None
    board_options: BoardOptions = None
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
            cue_seconds=signal.cue_seconds,
            events_file=signal.events_file,
            columns=signal.columns,
            gain=self.gain,
            board_options=self._parsed_board_options(),
        )

    def _parsed_board_options(self) -> dict[str, str]:
        if not self.board_options:
            return {}
        from onlinebci.sources.brainflow.options import parse_board_options

        return parse_board_options(self.board_options)
