"""What happens in a session. Every event has the index of the sample at which it happened."""

from dataclasses import dataclass, fields
from typing import ClassVar, Literal

from onlinebci.base.types import Json


@dataclass(frozen=True, slots=True)
class Event:
    kind: ClassVar[str]
    sample: int

    def as_json(self) -> Json:
        """The form that is sent over UDP and stored in events.jsonl."""
        return {"event": self.kind} | {field.name: getattr(self, field.name) for field in fields(self)}


@dataclass(frozen=True, slots=True)
class Fixation(Event):
    """The cross appeared: a cue is about to come."""

    kind = "fixation"


@dataclass(frozen=True, slots=True)
class CueShown(Event):
    kind = "cue"
    label: str


@dataclass(frozen=True, slots=True)
class Rest(Event):
    """The cue left the screen, or a baseline began."""

    kind = "rest"


@dataclass(frozen=True, slots=True)
class Void(Event):
    """The running trial was withdrawn, after a pause or a broken link, and does not count."""

    kind = "void"


@dataclass(frozen=True, slots=True)
class Feedback(Event):
    """The decoder's state after one hop; `sample` is the newest one used."""

    kind = "feedback"
    value: float
    """From -1 (left, or else the first class) to 1 (right, or else the last class)."""
    probabilities: dict[str, float]
    clean: bool
    """False while the signal is too rough to use."""


@dataclass(frozen=True, slots=True)
class Decision(Event):
    """The answer to a cue, or a command in free control. `label` is None where the trial was rejected."""

    kind = "decision"
    label: str | None


@dataclass(frozen=True, slots=True)
class Command(Event):
    """A menu item was selected."""

    kind = "command"
    name: str


@dataclass(frozen=True, slots=True)
class Round(Event):
    """A round of choosing was dealt: the person now looks for their item."""

    kind = "round"
    sides: dict[str, str]
    """For each item, the class to imagine."""


@dataclass(frozen=True, slots=True)
class Go(Event):
    """The person imagines their item's side, from now until the next `Rest`."""

    kind = "go"


@dataclass(frozen=True, slots=True)
class NoAnswer(Event):
    """A choice that was asked for ended with no item sure."""

    kind = "no_answer"


@dataclass(frozen=True, slots=True)
class End(Event):
    """The last event of every session."""

    kind = "end"


@dataclass(frozen=True, slots=True)
class Notice(Event):
    """Something the user should know, in plain words."""

    kind = "notice"
    text: str
    level: Literal["info", "warning"] = "warning"
