"""`onlinebci.Decoder`: cued or free control for a program that has its own samples."""

from collections.abc import Sequence

from numpy.typing import ArrayLike

from onlinebci.base.errors import InputError
from onlinebci.base.events import Event
from onlinebci.base.recording import Cue
from onlinebci.control.cued import CuedControl
from onlinebci.control.free import FreeControl
from onlinebci.control.samples import Intake
from onlinebci.control.scoring import Result
from onlinebci.decoding.interface import Adapt, Settings, Stop
from onlinebci.decoding.model import Model


class Decoder:
    """Hands a program's samples to the very object that a session and its replay run.

    It has no clock, thread or file, and the chunk sizes change nothing. The options are those of `replay`.
    """

    def __init__(
        self,
        model: Model,
        ch_names: Sequence[str],
        sfreq: float,
        free: bool = False,
        *,
        stop: Stop = "early",
        adapt: Adapt = "unsupervised",
        target_accuracy: float | None = None,
        false_per_minute: float = 1.0,
    ) -> None:
        settings = Settings(stop, adapt, target_accuracy, free, false_per_minute)
        self._control = (FreeControl if free else CuedControl)(model, ch_names, sfreq, settings)
        self._intake, self._sfreq, self._free = Intake(len(ch_names)), sfreq, free
        self._unsent: list[Event] = []

    def cue(self, label: str = "", seconds: float = 4.0) -> None:
        """Start a trial at the next sample. Its decision comes from `push`, after `seconds` at the latest.

        `label` is what the person was asked for. It scores the trial, and never sways its decision.
        """
        if self._free:
            raise InputError("Free control takes no cues. Make the Decoder with free=False.")
        if not 0 < seconds <= 3600:
            raise InputError(f"A cue cannot last {seconds} s. Give up to 3600.")
        self._unsent += self._control.cue(Cue(self._intake.received, max(1, round(seconds * self._sfreq)), label))

    def push(self, microvolts: ArrayLike) -> list[Event]:
        """Take the next (channels, samples), of any length. A sample that holds a NaN counts as lost."""
        events = self._unsent + self._control.push(*self._intake.take(microvolts))
        self._unsent = []
        return events

    def result(self) -> Result:
        """The trials or commands so far, as `replay` returns them."""
        return self._control.result()
