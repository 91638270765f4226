"""Trials, commands and choices, and what they add up to."""

from dataclasses import asdict, dataclass, field
from itertools import pairwise
from statistics import fmean

from onlinebci.base import stats
from onlinebci.base.types import Json


@dataclass(frozen=True)
class Trial:
    cue: str
    decision: str | None
    """None where the trial was rejected, which counts as a miss."""
    onset_s: float
    seconds: float
    """From the cue to the decision."""

    @property
    def hit(self) -> bool:
        return self.decision == self.cue


@dataclass(frozen=True)
class FreeCommand:
    """A decision in free control, where there is no cue to compare it with."""

    decision: str
    time_s: float


@dataclass(frozen=True)
class Choice:
    name: str | None
    """None for no answer."""
    seconds: float
    """From its first round to its end, without pauses."""
    rounds: int
    time_s: float
    """When it ended."""


@dataclass(frozen=True)
class Result:
    classes: tuple[str, ...]
    trials: list[Trial] = field(default_factory=list)
    commands: list[FreeCommand] = field(default_factory=list)
    lost_samples: int = 0
    choices: list[Choice] | None = None
    """None unless the person was choosing."""
    notes: tuple[str, ...] = field(default=(), compare=False)
    """Where a replay differs from its session."""

    @property
    def accuracy(self) -> float | None:
        """None when there was no trial."""
        return fmean(trial.hit for trial in self.trials) if self.trials else None

    @property
    def chance_limit(self) -> float:
        return stats.chance_limit(len(self.trials), len(self.classes))

    @property
    def itr_decision(self) -> float:
        """Bits a minute, counting the time from each cue to its decision."""
        return self._itr(pause_s=0)

    @property
    def itr_wall(self) -> float:
        """Bits a minute, also counting the time from each decision to the next cue."""
        pauses = [max(0, later.onset_s - trial.onset_s - trial.seconds) for trial, later in pairwise(self.trials)]
        return self._itr(pause_s=fmean(pauses) if pauses else 0)

    def _itr(self, pause_s: float) -> float:
        if self.accuracy is None:
            return 0.0
        return stats.itr(self.accuracy, len(self.classes), fmean(trial.seconds for trial in self.trials) + pause_s)

    def as_json(self) -> Json:
        choices = {} if self.choices is None else {"choices": [asdict(choice) for choice in self.choices]}
        return choices | {
            "trials": [asdict(trial) for trial in self.trials],
            "commands": [asdict(command) for command in self.commands],
            "accuracy": self.accuracy,
            "chance_limit": self.chance_limit,
            "itr_decision": self.itr_decision,
            "itr_wall": self.itr_wall,
            "lost_samples": self.lost_samples,
        }
