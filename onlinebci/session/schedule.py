"""Where a session's cues come from, and so which phase it is in: a state machine over the sample index."""

import math
from collections import Counter, deque
from collections.abc import Sequence
from typing import Literal

import numpy as np

from onlinebci.base.events import Notice
from onlinebci.base.recording import Cue, Marker
from onlinebci.session.protocol import Protocol

Hold = Literal["paused", "interrupted"]
Phase = Literal["connecting", "baseline", "fixation", "cue", "rest", "break", "free", Hold, "training", "done"]

_RECOVERY_S = 3.0


def draw_labels(protocol: Protocol, count: int, random: np.random.Generator, earlier: Sequence[str] = ()) -> list[str]:
    """Cues in random order, balanced within each run and, with the earlier ones, over all."""
    tally = Counter(earlier)
    order = [protocol.classes[i] for i in random.permutation(len(protocol.classes))]
    labels = []
    for _ in range(count):
        labels.append(min(order, key=lambda label: tally[label]))
        tally[labels[-1]] += 1
    runs = (labels[first : first + protocol.run_trials] for first in range(0, count, protocol.run_trials))
    return [run[i] for run in runs for i in random.permutation(len(run))]


class Schedule:
    """No cues, as in free control and choosing. Each source of cues builds on it."""

    awaits_drawing = False
    """Whether a cue begins only once a window has drawn it."""

    def __init__(self, end: float = math.inf) -> None:
        self.phase: Phase = "connecting"
        self.until: float = 0
        """The sample at which the phase ends; infinite while it waits for something else."""
        self.label: str | None = None
        self.done = 0
        self.total = 0
        self._end = end

    def advance(self, now: int) -> bool:
        """Move to the next phase if this one is over, and say whether it was."""
        if now < self.until:
            return False
        self.phase, self.until = self._next(now)
        return True

    def _next(self, now: int) -> tuple[Phase, float]:
        return ("free", self._end) if now < self._end else ("done", math.inf)

    def show(self, sample: int, earliest: int) -> Cue:
        """The cue that the phase asks for, which appeared at `sample`. The decoder has used all before `earliest`."""
        raise NotImplementedError

    def news(self, now: int) -> Sequence[Notice | Marker]:
        """What to tell the user, and markers to record that are no cues. Asked before each `advance`."""
        return ()

    def last_words(self) -> Sequence[str]:
        """What to tell the user as the session ends."""
        return ()

    def close(self) -> None:
        """Let go of wherever the cues came from."""

    def settle(self) -> None:
        """The trial counts: it was decided, or all its samples are in."""
        self.done += 1

    def hold(self, why: Hold) -> None:
        self.phase, self.until = why, math.inf

    def release(self) -> None:
        """End a hold or a break."""
        self.until = 0

    def progress(self, now: int) -> float:
        return min(1, self.done / self.total if self.total else now / self._end)


class ProtocolSchedule(Schedule):
    """Baseline, then runs of fixation, cue and rest, with breaks. A trial that was cut short by a hold is repeated."""

    def __init__(
        self,
        protocol: Protocol,
        labels: Sequence[str],
        sfreq: float,
        random: np.random.Generator,
        *,
        wait: bool,
        drawn: bool,
    ) -> None:
        """With `wait`, a break lasts until it is released. With `drawn`, a window shows the cues."""
        super().__init__()
        self.total, self.awaits_drawing = len(labels), drawn
        self._protocol, self._labels, self._sfreq, self._random, self._wait = protocol, labels, sfreq, random, wait
        self._unsettled = False
        self._next_break = protocol.run_trials

    def advance(self, now: int) -> bool:
        # A trial's last samples may still be on their way, or may never come.
        return not (self.phase == "rest" and self._unsettled) and super().advance(now)

    def _next(self, now: int) -> tuple[Phase, float]:
        protocol = self._protocol

        def after(seconds: float) -> int:
            return now + round(seconds * self._sfreq)

        if self.phase == "connecting":
            return "baseline", after(protocol.baseline_s)
        if self.phase == "fixation":
            self.label = self._labels[self.done]
            return "cue", math.inf
        if self.phase == "cue":
            return "rest", after(self._random.uniform(*protocol.rest_s))
        if self.done >= self.total:
            return "done", math.inf
        if self.phase in ("paused", "interrupted"):
            return "rest", after(_RECOVERY_S)
        if self.done >= self._next_break:
            self._next_break += protocol.run_trials
            return "break", math.inf if self._wait else after(protocol.break_s)
        return "fixation", after(protocol.fixation_s)

    def show(self, sample: int, earliest: int) -> Cue:
        cue = Cue(max(sample, earliest), round(self._protocol.imagery_s * self._sfreq), self._labels[self.done])
        self.until, self._unsettled = cue.sample + cue.length, True
        return cue

    def settle(self) -> None:
        super().settle()
        self._unsettled = False
        if self.phase == "cue":
            self.until = 0

    def hold(self, why: Hold) -> None:
        if self.phase == "break":
            self._next_break = self.done
        super().hold(why)
        self._unsettled = False
        if self.done >= self.total:
            self.release()  # nothing is left that is worth waiting for


class FileSchedule(Schedule):
    """The cues that came with a file, each at its own sample. Those that pass during a pause are missed."""

    def __init__(self, cues: Sequence[Cue], sfreq: float) -> None:
        super().__init__()
        self._tail = round(_RECOVERY_S * sfreq)
        self.total = len(cues)
        self._cues = deque(cues)

    def _next(self, now: int) -> tuple[Phase, float]:
        while self.phase == "paused" and self._cues and self._cues[0].sample < now:
            self._cues.popleft()
        if not self._cues:
            return ("rest", now + self._tail) if self.phase == "cue" else ("done", math.inf)
        if self._cues[0].sample > now:
            return "baseline" if self.phase == "connecting" else "rest", self._cues[0].sample
        self.label = self._cues[0].label
        return "cue", math.inf

    def show(self, sample: int, earliest: int) -> Cue:
        cue = self._cues.popleft()
        if self._cues and cue.sample < self._cues[0].sample < cue.sample + cue.length:
            cue = cue._replace(length=self._cues[0].sample - cue.sample)
        self.until = cue.sample + cue.length
        return cue
