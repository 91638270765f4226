"""Which sample was being measured at a given time of the host."""

from collections import deque
from statistics import median
from typing import NamedTuple

_STRETCH_S = 0.25
_HISTORY = 240
_RECENT = 8
_FEWEST = 5
_KNOWN_AFTER_S = 2.5


class _Point(NamedTuple):
    sample: int
    time_s: float


class ClockFit:
    """A line through arrival times, laid along the promptest ones: a sample can come late, but never early.

    The slope is a median over the last minute, so a stall or a step does not bend it. The offset comes from the
    last seconds alone, so no error builds up. One thread adds; any may ask.
    """

    def __init__(self, sfreq: float) -> None:
        self._points: deque[_Point] = deque(maxlen=_HISTORY)  # the promptest arrival of each stretch
        self._best: _Point | None = None
        self._stretch_ends_s = 0.0
        self._period_s = 1 / sfreq
        self._line: tuple[float, float] | None = None  # the time of sample 0, and the period
        self.true_sfreq: float | None = None

    def add(self, sample: int, arrived_s: float) -> None:
        point = _Point(sample, arrived_s)
        if self._best is not None and arrived_s >= self._stretch_ends_s:
            self._points.append(self._best)
            self._best = None
            self._refit()
        if self._best is None:
            self._best, self._stretch_ends_s = point, arrived_s + _STRETCH_S
        origin_s = self._origin_s(point)
        if origin_s < self._origin_s(self._best):
            self._best = point
        if self._line is None or origin_s < self._line[0]:
            self._line = origin_s, self._period_s

    def sample_at(self, time_s: float) -> int:
        """0 until a sample has arrived."""
        if (line := self._line) is None:
            return 0
        return max(0, round((time_s - line[0]) / line[1]))

    def _origin_s(self, point: _Point) -> float:
        return point.time_s - point.sample * self._period_s

    def _refit(self) -> None:
        points = list(self._points)
        recent = points[-_RECENT:]
        if len(points) >= _FEWEST:
            self._period_s = _median_period_s(points, max(1, len(points) // 4))
            if abs(_median_period_s(recent, 1) / self._period_s - 1) > 0.1:  # the sender has changed its pace
                self._points = deque(recent, maxlen=_HISTORY)
                self._period_s = _median_period_s(recent, 1)
            if points[-1].time_s - points[0].time_s >= _KNOWN_AFTER_S:
                self.true_sfreq = 1 / self._period_s
        self._line = min(map(self._origin_s, recent)), self._period_s


def _median_period_s(points: list[_Point], lag: int) -> float:
    return median((b.time_s - a.time_s) / (b.sample - a.sample) for a, b in zip(points, points[lag:], strict=False))
