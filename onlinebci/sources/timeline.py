"""From a device's blocks to an unbroken run of samples. Times are arguments, so any clock can drive it."""

import math
from collections import deque
from collections.abc import Sequence

import numpy as np

from onlinebci.base.recording import bridge
from onlinebci.base.stream import StreamInfo
from onlinebci.base.types import Floats, Mask
from onlinebci.sources.clock import ClockFit
from onlinebci.sources.ring import Ring
from onlinebci.sources.source import Block

BUFFER_S = 600.0
_MOST_VALUES = 16_000_000  # 64 MB, which binds only for very fast or wide devices
_BURST_GAP_S = 0.1
_BURSTS_SEEN = 5
_EMPTY_POLLS = 5
_WORRYING_DELAY_S = 0.25  # feedback that lags by more no longer feels like one's own doing
_DELAY_SEEN_S = 1.0


class Timeline:
    """Bridges what was lost, fills `ring`, fits `clock`, and notices bursts and delays."""

    def __init__(self, info: StreamInfo, buffer_s: float = BUFFER_S) -> None:
        channels = len(info.ch_names)
        self.ring = Ring(channels, round(min(buffer_s * info.sfreq, _MOST_VALUES // channels)))
        self.clock = ClockFit(info.sfreq)
        self._bursts = ""
        self._delay = _DelayWatch()
        self._info = info
        self._count = 0
        self._last: Floats | None = None
        self._arrived_s = 0.0
        self._empty_polls = 0
        self._gaps: deque[tuple[float, float]] = deque(maxlen=_BURSTS_SEEN)
        self._reconnected = False

    @property
    def hints(self) -> tuple[str, ...]:
        return tuple(hint for hint in (self._bursts, self._delay.hint) if hint)

    def reconnected(self) -> None:
        """The device has started afresh and cannot know what it missed: the clock decides."""
        self._reconnected = True

    def add(self, blocks: Sequence[Block]) -> None:
        """Take what one poll returned, also where that is nothing."""
        blocks = [block for block in blocks if block.data.shape[1]]
        self._empty_polls += not blocks
        for i, block in enumerate(blocks):
            missing = block.missing
            if self._last is None:
                missing = 0
            elif self._reconnected:
                arrived = sum(b.missing + b.data.shape[1] for b in blocks[i:]) - missing
                missing = max(0, self.clock.sample_at(blocks[-1].measured_s) + 1 - arrived - self._count)
            elif not missing and self._empty_polls >= _EMPTY_POLLS:  # else it was the host that paused
                self._watch_for_bursts(block.stamp_s)
            self._reconnected, self._arrived_s, self._empty_polls = False, block.stamp_s, 0
            data, lost = self._finite(block.data)
            self._count += missing + len(lost)
            self.clock.add(self._count - 1, block.measured_s)
            self._delay.add(block)
            if missing and self._last is not None:
                missing = min(missing, self.ring.capacity + 1)  # any more would overrun the ring just the same
                self.ring.write(bridge(self._last, data[:, 0], missing), np.ones(missing, dtype=bool))
            self.ring.write(data, lost)
            self._last = data[:, -1].copy()

    def _finite(self, values: Floats) -> tuple[Floats, Mask]:
        """Bridge values that are not numbers.

        A channel that has never had a number reads 0. It shows as flat, and does not make every sample a lost one.
        """
        with np.errstate(over="ignore"):
            data = values.astype(np.float32)
        good = np.isfinite(data)
        lost = np.zeros(data.shape[1], dtype=bool)
        if good.all():
            return data, lost
        for row in np.flatnonzero(~good.all(axis=1)):
            known, known_uv = np.flatnonzero(good[row]), data[row, good[row]]
            if self._last is not None and self._last[row] != 0:
                known, known_uv = np.append(-1, known), np.append(self._last[row], known_uv)
            data[row] = np.interp(np.arange(len(lost)), known, known_uv) if len(known) else 0
            if len(known):
                lost |= ~good[row]
        return data, lost | ~good.any(axis=0)

    def _watch_for_bursts(self, arrived_s: float) -> None:
        if self._bursts or arrived_s - self._arrived_s < _BURST_GAP_S:
            return
        self._gaps.append((self._arrived_s, arrived_s))
        lengths_s = sorted(end - start for start, end in self._gaps)
        # A busy computer pauses now and then; only a link that bursts is silent nearly all of the time.
        if len(lengths_s) == _BURSTS_SEEN and _BURSTS_SEEN * lengths_s[1] > 0.7 * (arrived_s - self._gaps[0][0]):
            apart = f"{lengths_s[_BURSTS_SEEN // 2]:.1f} s apart"
            self._bursts = f"Data arrives in bursts {apart}, so feedback lags. {self._info.burst_remedy}"


class _DelayWatch:
    """Words a delay that lasts, and words it anew only when it has changed by much."""

    def __init__(self) -> None:
        self.hint = ""
        self._told_s = 0.0
        self._least_s, self._since_s = math.inf, math.inf

    def add(self, block: Block) -> None:
        self._least_s, self._since_s = min(self._least_s, block.delay_s), min(self._since_s, block.stamp_s)
        if block.stamp_s - self._since_s < _DELAY_SEEN_S:
            return
        delay_s, self._least_s, self._since_s = self._least_s, math.inf, math.inf
        if abs(delay_s - self._told_s) <= max(_WORRYING_DELAY_S, self._told_s / 2):
            return
        if delay_s > _WORRYING_DELAY_S:
            self._told_s = delay_s
            self.hint = (
                f"Samples arrive {delay_s:.1f} s late. Cues are lined up by their time stamps, but feedback and "
                "commands have that delay. Shorten the sender's buffer, or restart it."
            )
        else:
            self._told_s, self.hint = 0.0, "Samples no longer seem to arrive late."
