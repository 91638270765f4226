"""What the session loop and replay need from a way of control. docs/architecture.md shows how to add one."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Literal

from onlinebci.base.events import Event
from onlinebci.base.recording import Cue
from onlinebci.base.types import Floats, Mask
from onlinebci.control.scoring import Choice, Result

Stage = Literal["reading", "imagining", "resting", "answered"]


@dataclass(frozen=True)
class ItemView:
    label: str
    name: str
    """As in a round's `sides`."""
    side: str | None
    """The class to imagine for it; None between rounds."""
    nearness: float
    """From 0 to 1, where it is chosen. It changes between rounds only."""
    opens: bool = False
    """Whether it leads to another menu."""


@dataclass(frozen=True)
class ChoiceView:
    path: tuple[str, ...]
    """The labels of the items that led to the open menu."""
    items: tuple[ItemView, ...]
    stage: Stage
    progress: float
    """From 0 to 1: through the wait before `go`, or towards the end of the round."""
    rounds: int
    """Finished so far, for this choice."""
    last: Choice | None
    """The latest answer."""
    last_label: str | None


@dataclass(frozen=True, kw_only=True)
class View:
    """What a way of control wants shown now."""

    threshold: float | None = None
    """The probability at which the decoder decides."""
    menu_index: int = 0
    """In a move-and-select menu."""
    choice: ChoiceView | None = None
    result: Result | None = None
    """So far. A calibration has none."""


class Control(ABC):
    """Takes samples, and says what to show and what was decided. Each method returns the events that it caused."""

    position = 0
    """The first sample that is not used yet."""
    finished = False
    """Whether it has done all that it was asked to."""

    @abstractmethod
    def push(self, data: Floats, lost: Mask) -> list[Event]:
        """Take the next (channels, samples) microvolts, of any length. `lost` marks the bridged ones."""

    @abstractmethod
    def view(self) -> View: ...

    @property
    def in_trial(self) -> bool:
        """Whether a cue still waits for its decision, or for its last samples."""
        return False

    def horizon(self) -> int | None:
        """After how many more samples the person may be asked for something else; None leaves it to the cues."""
        return None

    def cue(self, cue: Cue) -> list[Event]:
        """Cues come in order. One that lies before `position` is decoded from there on."""
        return []

    def end_cue(self, sample: int) -> list[Event]:
        """The latest cue left the screen here, perhaps sooner than it said."""
        return []

    def delay(self, samples: int) -> None:  # noqa: B027
        """The signal lags, so the `Go` that was just given reached the person this many samples after `position`."""

    def between_trials(self, is_break: bool) -> None:  # noqa: B027
        """The session has entered another phase."""

    def hold(self) -> list[Event]:
        """A pause or a broken link: withdraw what is under way, and decide nothing until `release`."""
        return []

    def release(self) -> None:  # noqa: B027
        """The hold is over."""

    def finish(self) -> list[Event]:
        """The signal is over: settle what is still open."""
        return []
