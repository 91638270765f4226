"""A recording and what a model made of it, worked out once, so that any moment can be shown at once."""

from bisect import bisect_right
from dataclasses import replace

import numpy as np

from onlinebci.base.events import Decision, Event, Feedback, Notice
from onlinebci.base.recording import Recording
from onlinebci.base.types import Progress
from onlinebci.control.engine import Engine, model_rows
from onlinebci.control.replay import check_labels
from onlinebci.control.scoring import Result
from onlinebci.decoding.interface import Settings
from onlinebci.decoding.model import Model
from onlinebci.gui import theme
from onlinebci.gui.views.stage import Scene, answer_scene
from onlinebci.gui.views.traces import MOST_ROWS, DisplayFilter, Mark, Shade
from onlinebci.gui.words import class_name

_CHUNK = 20_000
_ANSWER_S, _NOTICE_S = 1.5, 8.0


class Playback:
    def __init__(self, recording: Recording, model: Model | None, settings: Settings, progress: Progress) -> None:
        """Without a model there are only traces and cues. Without cues, the model runs as in free control."""
        self._sfreq = recording.sfreq
        self.free = settings.free or not recording.cues
        self.cues = () if self.free and model else recording.cues
        self.classes = model.classes if model else tuple(sorted({cue.label for cue in self.cues}))
        self.result: Result | None = None
        self._feedback: list[Feedback] = []
        self._thresholds: list[float | None] = []
        self._resting_threshold: float | None = None
        self._decisions: list[Decision] = []
        self._notices: list[Notice] = []
        rows = list(range(len(recording.ch_names)))
        if model:
            rows = model_rows(model, recording.ch_names, recording.sfreq)
            self.result = self._decode(recording, model, replace(settings, free=self.free), progress)
        self.ch_names = [recording.ch_names[row] for row in rows]
        clean = DisplayFilter(recording.sfreq)
        starts = range(0, recording.n_samples, _CHUNK)
        self.signal = np.hstack([clean(recording.data[rows[:MOST_ROWS], i : i + _CHUNK]) for i in starts])

    def _decode(self, recording: Recording, model: Model, settings: Settings, progress: Progress) -> Result:
        """A hop at a time, because the threshold moves during a trial and no event carries it."""
        engine = Engine(model, recording.ch_names, recording.sfreq, settings)
        check_labels(model, [cue.label for cue in self.cues])
        for cue in self.cues:
            engine.cue(cue)
        self._resting_threshold = engine.threshold
        data, lost = np.asarray(recording.data, dtype=np.float32), recording.lost_mask()
        for first in range(0, recording.n_samples, engine.hop):
            hop, threshold = slice(first, first + engine.hop), engine.threshold
            self._keep(engine.push(data[:, hop], lost[hop]), threshold)
            progress(first / recording.n_samples)
        self._keep(engine.finish(), None)
        return engine.result()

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
        """Where to jump to: each cue, or else each command."""
        return [cue.sample for cue in self.cues] or [decision.sample for decision in self._decisions]

    def result_at(self, sample: int) -> Result | None:
        return self.result and replace(self.result, trials=self.result.trials[: self._decided_by(sample)])

    def scene_at(self, sample: int) -> Scene:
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
