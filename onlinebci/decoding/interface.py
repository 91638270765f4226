"""What the engine, the window and the report need from any decoder."""

from dataclasses import dataclass
from typing import Literal, Protocol

from onlinebci.base.errors import InputError
from onlinebci.base.types import Floats

HOP_S = 0.04

Stop = Literal["early", "fixed"]
Adapt = Literal["off", "unsupervised", "supervised"]


def hop_samples(sfreq: float) -> int:
    return max(1, round(HOP_S * sfreq))


@dataclass(frozen=True)
class Settings:
    """How a model is used. A live session stores these, so that its replay is the same."""

    stop: Stop = "early"
    adapt: Adapt = "unsupervised"
    target_accuracy: float | None = None
    """Decide only when this sure, and reject the other trials; None aims at the best ITR."""
    free: bool = False
    """No cues: commands come whenever the evidence lasts."""
    false_per_minute: float = 1.0
    """In free control, how many commands a person at rest may get."""

    def __post_init__(self) -> None:
        if self.stop not in ("early", "fixed"):
            raise InputError(f"There is no stopping rule {self.stop!r}. Use early or fixed.")
        if self.adapt not in ("off", "unsupervised", "supervised"):
            raise InputError(f"There is no adaptation {self.adapt!r}. Use off, unsupervised or supervised.")
        if self.target_accuracy is not None and not 0.5 <= self.target_accuracy < 1:
            raise InputError("The target accuracy must be at least 0.5 and below 1. For 90 %, give 0.9.")
        if not 0 < self.false_per_minute <= 60:
            raise InputError("False commands a minute must be above 0 and at most 60. The default is 1.")


@dataclass(frozen=True, slots=True)
class Reading:
    """A decoder's state after one hop."""

    probabilities: tuple[float, ...]
    """One a class: from the evidence since the cue during a trial, and from the last moments otherwise."""
    choice: int | None = None
    """The class, when the decoder decides now: early in a trial, or as a command in free control."""
    clean: bool = True
    """False for a hop that was left out as a burst or a gap."""
    bad_channels: tuple[str, ...] = ()
    """Electrodes that are being worked around."""


class DecoderStream(Protocol):
    """One use of a model on a continuous signal. It is deterministic, and leaves the model unchanged."""

    @property
    def threshold(self) -> float | None:
        """The probability at which it decides by itself, for display; None where it waits for the cue's end."""

    def push(self, hop: Floats, lost: bool) -> Reading:
        """Take the next (channels, hop_samples) raw microvolts; `lost` says that some of them were bridged."""

    def start_trial(self, offset: int = 0) -> None:
        """A cue appeared at this sample of the hop that comes next."""

    def conclude(self) -> int | None:
        """The cue is over with no early choice: the class from all hops so far, or None to reject the trial."""

    def end_trial(self, label: int | None) -> None:
        """The decision is out. `label` is the cue's class under supervised adaptation, and else None."""


@dataclass(frozen=True, eq=False)
class Explanation:
    """What training chose, for the result screen and the report. A decoder leaves out what it does not have."""

    summary: tuple[str, ...]
    """Short sentences: the bands, filter design and time window."""
    freqs_hz: Floats | None = None
    filter_gain: Floats | None = None
    """At `freqs_hz`: the tuned filters' weighted amplitude response, with a peak of 1."""
    discriminability: Floats | None = None
    """At `freqs_hz`: how well power there separates this person's classes (r squared)."""
    patterns: Floats | None = None
    """(patterns, channels) CSP patterns, the most useful first."""
    pattern_labels: tuple[str, ...] = ()
