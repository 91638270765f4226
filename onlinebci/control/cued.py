"""Cued control: each cue gives one trial, and each trial one decision."""

from collections import deque
from collections.abc import Sequence
from dataclasses import replace

from onlinebci.base.events import Decision, Event
from onlinebci.base.recording import Cue
from onlinebci.base.types import Floats
from onlinebci.control.engine import Engine
from onlinebci.control.scoring import Trial
from onlinebci.decoding.interface import Settings
from onlinebci.decoding.model import Model


class CuedControl(Engine):
    def __init__(self, model: Model, ch_names: Sequence[str], sfreq: float, settings: Settings, start: int = 0) -> None:
        super().__init__(model, ch_names, sfreq, settings, start)
        self._supervised = settings.adapt == "supervised"
        self._cues: deque[Cue] = deque()
        self._begun = False
        """Whether the hops have reached the first of `_cues`."""

    @property
    def in_trial(self) -> bool:
        return bool(self._cues)

    def horizon(self) -> int | None:
        return self._to_next_hop() if self._cues else None

    def cue(self, cue: Cue) -> list[Event]:
        self._cues.append(cue)
        return self._conclude_if_over()

    def end_cue(self, sample: int) -> list[Event]:
        if self._cues and 0 < (shown := sample - self._cues[-1].sample) < self._cues[-1].length:
            self._cues[-1] = self._cues[-1]._replace(length=shown)
        return self._conclude_if_over()

    def hold(self) -> list[Event]:
        if self._begun:
            self._stream.end_trial(None)
        self._begun = False
        self._cues.clear()
        return super().hold()

    def finish(self) -> list[Event]:
        events: list[Event] = []
        while self._cues:
            events.append(self._decide(self._stream.conclude() if self._begun else None))
        return events + super().finish()

    def _step(self, hop: Floats, lost: bool, events: list[Event]) -> None:
        if not self._begun and self._cues and self._cues[0].sample < self.position:
            self._begun = True
            self._stream.start_trial(max(0, self._cues[0].sample - self.position + self.hop))
        choice = self._read(hop, lost, events).choice
        if self._begun:
            events += self._conclude_if_over() if choice is None else [self._decide(choice)]

    def _conclude_if_over(self) -> list[Event]:
        """A trial is over when another hop would pass the end of its cue, or the start of the next one."""
        if not self._begun:
            return []
        cue = self._cues[0]
        end = cue.sample + cue.length
        if len(self._cues) > 1 and self._cues[1].sample > cue.sample:
            end = min(end, self._cues[1].sample)
        return [self._decide(self._stream.conclude())] if self.position + self.hop > end else []

    def _decide(self, choice: int | None) -> Decision:
        cue = self._cues.popleft()
        label = None if choice is None else self._classes[choice]
        trial = Trial(cue.label, label, cue.sample / self._sfreq, max(1, self.position - cue.sample) / self._sfreq)
        self._result = replace(self._result, trials=[*self._result.trials, trial])
        if self._begun:
            teach = self._supervised and cue.label in self._classes
            self._stream.end_trial(self._classes.index(cue.label) if teach else None)
        self._begun = False
        return Decision(self.position - 1, label)
