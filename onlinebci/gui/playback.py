"""A recording and what a model made of it, worked out once, so that any moment can be shown at once."""

import math
from bisect import bisect_right
from dataclasses import replace
from operator import itemgetter

import numpy as np

from onlinebci.base.events import Command, Decision, Event, Feedback, Go, NoAnswer, Notice, Rest, Round
from onlinebci.base.recording import Recording
from onlinebci.base.types import Progress
from onlinebci.control.replay import Replay, choosing_of
from onlinebci.control.scoring import Result
from onlinebci.control.way import ChoiceView
from onlinebci.decoding.interface import Settings
from onlinebci.decoding.matching import model_rows
from onlinebci.decoding.model import Model
from onlinebci.gui import theme
from onlinebci.gui.views.stage import Scene, answer_scene, choice_scene
from onlinebci.gui.views.traces import MOST_ROWS, DisplayFilter, Mark, Shade
from onlinebci.gui.words import class_name

_CHUNK = 20_000
_TURNS = Round, Go, Rest, Command, NoAnswer  # at which the screen of a choice changes
_ANSWER_S, _NOTICE_S = 1.5, 8.0


class Playback:
    def __init__(self, recording: Recording, model: Model | None, settings: Settings, progress: Progress) -> None:
        """Without a model there are only traces and cues. Without cues, the model runs as in free control."""
        self._sfreq = recording.sfreq
        self.choosing = choosing_of(recording) if model and not settings.free else None
        self.free = settings.free or not recording.cues
        self.cues = recording.cues
        self.classes = model.classes if model else tuple(sorted({cue.label for cue in self.cues}))
        self.result: Result | None = None
        self._feedback: list[Feedback] = []
        self._thresholds: list[float | None] = []
        self._resting_threshold: float | None = None
        self._decisions: list[Decision] = []
        self._notices: list[Notice] = []
        self._turns: list[tuple[int, ChoiceView]] = []
        rows = list(range(len(recording.ch_names)))
        if model:
            rows = model_rows(model, recording.ch_names, recording.sfreq)
            replay = Replay(recording, model, replace(settings, free=self.free and not self.choosing), self.choosing)
            self.cues, self.result = replay.cues, self._decode(replay, recording.n_samples, progress)
        self.ch_names = [recording.ch_names[row] for row in rows]
        clean = DisplayFilter(recording.sfreq)
        starts = range(0, recording.n_samples, _CHUNK)
        self.signal = np.hstack([clean(recording.data[rows[:MOST_ROWS], i : i + _CHUNK]) for i in starts])

    def _decode(self, replay: Replay, n_samples: int, progress: Progress) -> Result:
        """A hop at a time, because the threshold moves during a trial and no event carries it."""
        control = replay.control
        self._resting_threshold = threshold = control.threshold
        for events in replay.steps(control.hop):
            self._keep(events, threshold)
            threshold = control.threshold
            if any(isinstance(event, _TURNS) for event in events) and (choice := control.view().choice):
                self._turns.append((control.position, choice))
            progress(min(1, control.position / n_samples))
        return replay.result()

    def _keep(self, events: list[Event], threshold: float | None) -> None:
        for event in events:
            if isinstance(event, Feedback):
                self._feedback.append(event)
                self._thresholds.append(threshold)
            elif isinstance(event, Decision):
                self._decisions.append(event)
            elif isinstance(event, Notice):
                self._notices.append(event)

    def cues_by(self, sample: int) -> int:
        return bisect_right(self.cues, sample, key=lambda cue: cue.sample)

    def _decided_by(self, sample: int) -> int:
        return bisect_right(self._decisions, sample, key=lambda event: event.sample)

    def stops(self) -> list[int]:
        """Where to jump to: each cue or round, or else each command."""
        if self.choosing:
            return [sample for sample, choice in self._turns if choice.stage in ("reading", "answered")]
        return [cue.sample for cue in self.cues] or [decision.sample for decision in self._decisions]

    def result_at(self, sample: int) -> Result | None:
        return self.result and replace(self.result, trials=self.result.trials[: self._decided_by(sample)])

    def choice_at(self, sample: int) -> ChoiceView | None:
        """As the person saw it."""
        index = bisect_right(self._turns, sample, key=itemgetter(0))
        if not index:
            return None
        start, choice = self._turns[index - 1]
        end = self._turns[index][0] if index < len(self._turns) else math.inf
        return replace(choice, progress=(sample - start) / (end - start))

    def scene_at(self, sample: int) -> Scene:
        if self.choosing:
            choice = self.choice_at(sample)
            return choice_scene(choice.last_label) if choice and choice.stage == "answered" else Scene("calm", "Relax")
        begun, decided = self.cues_by(sample), self._decided_by(sample)
        last = self._decisions[decided - 1] if decided else None
        fresh = last is not None and sample - last.sample < _ANSWER_S * self._sfreq
        if not begun:
            return (
                Scene("cue", last.label or "")
                if last and fresh
                else Scene("calm", "No command" if self.free and self.result else "No cue")
            )
        cue = self.cues[begun - 1]
        running = sample < cue.sample + cue.length
        if last and decided >= begun and (fresh or running):
            return answer_scene(cue.label, self._decisions[begun - 1].label)
        return Scene("cue", cue.label) if running else Scene("calm", "No cue")

    def feedback_at(self, sample: int) -> tuple[Feedback | None, float | None]:
        """With its threshold, as the person saw it: held at a trial's decision, and at rest between trials."""
        if not self.free:
            kind = self.scene_at(sample).kind
            if kind == "calm":
                return None, self._resting_threshold
            if kind != "cue":
                sample = self._decisions[self.cues_by(sample) - 1].sample
        index = bisect_right(self._feedback, sample, key=lambda event: event.sample)
        return (self._feedback[index - 1], self._thresholds[index - 1]) if index else (None, self._resting_threshold)

    def notice_at(self, sample: int) -> str:
        index = bisect_right(self._notices, sample, key=lambda event: event.sample)
        recent = index and sample - self._notices[index - 1].sample < _NOTICE_S * self._sfreq
        return self._notices[index - 1].text if recent else ""

    def shades(self, first: int, end: int) -> list[Shade]:
        cues = self.cues[max(0, self.cues_by(first) - 1) : self.cues_by(end)]
        return [
            Shade(start, start + length, class_name(label), theme.class_colour(label, self.classes))
            for start, length, label in cues
            if start + length > first
        ]

    def marks(self, first: int, end: int) -> list[Mark]:
        marks = []
        for i in range(self._decided_by(first), self._decided_by(end)):
            decision = self._decisions[i]
            hit = decision.label == self.cues[i].label if self.cues else None
            marks.append(Mark(decision.sample, theme.class_colour(decision.label or "", self.classes), hit))
        return marks
