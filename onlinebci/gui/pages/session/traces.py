"""The running signal, shaded for each cue and marked at each decision."""

from collections import deque
from collections.abc import Sequence

import numpy as np

from onlinebci.base.events import CueShown, Decision, Event, Rest
from onlinebci.base.stream import Chunk
from onlinebci.gui import theme
from onlinebci.gui.views.traces import Mark, Shade, Traces
from onlinebci.gui.words import class_name

_TRACE_S = 4.0
_OPEN_END = 1 << 62


class SessionTraces(Traces):
    def __init__(self, classes: Sequence[str]) -> None:
        super().__init__(_TRACE_S)
        self._classes = classes
        self._arrived: list[Chunk] = []
        self._cues: deque[Shade] = deque(maxlen=8)
        self._decisions: deque[Mark] = deque(maxlen=8)

    def take(self, item: Event | Chunk) -> None:
        match item:
            case Chunk():
                self._arrived.append(item)
            case CueShown(sample=sample, label=label):
                self._end_cue(sample)
                self._cues.append(Shade(sample, _OPEN_END, class_name(label), theme.class_colour(label, self._classes)))
            case Rest(sample=sample):
                self._end_cue(sample)
            case Decision(sample=sample, label=label):
                self._decisions.append(Mark(sample, theme.class_colour(label or "", self._classes), None))

    def _end_cue(self, sample: int) -> None:
        if self._cues and self._cues[-1].end > sample:
            self._cues[-1] = self._cues[-1]._replace(end=sample)

    def catch_up(self) -> None:
        """Draw what has arrived; while out of view, drop it."""
        chunks, self._arrived = self._arrived, []
        if chunks and self.isVisible():
            self.append(np.hstack([chunk.data for chunk in chunks]), chunks[-1].end)
            first = self.end - self.span
            self.shades = [shade for shade in self._cues if shade.end > first]
            self.marks = [mark for mark in self._decisions if mark.sample > first]
