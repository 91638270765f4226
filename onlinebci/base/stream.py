"""What a source says about itself, and the pieces in which its samples travel."""

from dataclasses import dataclass
from typing import Literal

from onlinebci.base.types import Floats, Mask

NamedBy = Literal["source", "user", "default"]
"""Who named the channels. A `default` is only our guess at the wiring, or mere numbers."""


@dataclass(frozen=True)
class StreamInfo:
    sfreq: float
    """The nominal rate."""
    ch_names: tuple[str, ...]
    description: str
    """For the user: "Cyton on COM3"."""
    simulated: bool = False
    full_scale_uv: float | None = None
    silence_remedy: str = "Check the sender and its connection."
    """What the user can do when data stops."""
    burst_remedy: str = "Have the sender pass its samples on in smaller pieces."
    """What the user can do when data comes in bursts."""
    inputs: tuple[int, ...] | None = None
    """The amplifier's input behind each of `ch_names`, counted from 1 as on the board; None where that is unknown."""
    named_by: NamedBy = "source"
    gain: int | None = None
    """The amplifier's gain, where it can be set."""


@dataclass(frozen=True, eq=False)
class Chunk:
    """Consecutive samples, possibly none. Chunks follow one another with no hole."""

    start: int
    data: Floats
    """(channels, samples) float32 microvolts, all finite."""
    lost: Mask
    """(samples,): True where the sample was bridged, not measured."""

    @property
    def end(self) -> int:
        return self.start + len(self.lost)
