"""Losses that only the clock can see: a packet counter is blind to whole turns of itself."""

from collections import deque
from dataclasses import replace

import numpy as np

from onlinebci.base.types import Floats
from onlinebci.sources.source import Block

# A Cyton's counter turns once in 1.024 s, and bursts delay a packet by up to 0.5 s.
_SILENCE_S = 0.5
_LATE_S = 0.92
_SETTLE_S = 0.2
_CATCHING_UP_S = 0.02
_STRETCH_S = 1.0
_ORDER = 6  # how many samples predict the next


class Pace:
    """Adds whole turns of the counter to the blocks' `missing`.

    After a silence, samples are late either because some were lost or because they waited in a buffer. Those that
    waited come in a rush and catch up. So late samples are held until they stop catching up, and what lateness
    remains is loss. `turn` is 1 for a board without a usable counter.
    """

    def __init__(self, sfreq: float, turn: int) -> None:
        self._sfreq, self._turn = sfreq, turn
        self._count = 0  # samples taken so far, lost and held ones included
        self._arrived_s = self._stretch_ends_s = -np.inf
        # For this stretch and the one before: when sample 0 was due, going by the promptest arrival; and how many came.
        self._origins_s, self._received = [np.inf, np.inf], [0, 0]
        self._recent: deque[Block] = deque(maxlen=2 * _ORDER)
        self._held: list[Block] = []
        self._late_s: list[float] = []
        self._mark_s = self._settled_at_s = 0.0

    @property
    def racing(self) -> bool:
        """Whether samples come so much faster than a board measures them that the clock says nothing."""
        return max(self._received) > 1.8 * _STRETCH_S * self._sfreq

    def lateness_s(self, step: int, arrived_s: float) -> float:
        """How late a sample is that lies `step` after the last one taken."""
        return arrived_s - (self._count - 1 + step) / self._sfreq - min(self._origins_s)

    def take(self, block: Block) -> list[Block]:
        """Return the blocks that are in no doubt: as a rule this one, and an empty one while it is held."""
        silence_s, self._arrived_s = block.stamp_s - self._arrived_s, block.stamp_s
        self._count += block.missing + block.data.shape[1]
        late_s = self.lateness_s(0, block.stamp_s)
        if late_s > _LATE_S and (self._held or silence_s > _SILENCE_S):
            if not self._held or late_s < self._mark_s - _CATCHING_UP_S:
                self._mark_s, self._settled_at_s = late_s, block.stamp_s + _SETTLE_S
            self._held.append(block)
            self._late_s.append(late_s)
            return [Block(block.data[:, :0], 0, block.stamp_s)]
        ready, self._held, self._late_s = [*self._held, block], [], []
        self._note(block)
        return ready

    def release(self, now_s: float) -> list[Block]:
        """Return the held blocks, once they have stopped catching up."""
        if not self._held or now_s < self._settled_at_s:
            return []
        held, late_s = self._held, np.array(self._late_s)
        self._held, self._late_s = [], []
        lost = self._turn * int(late_s.min() * self._sfreq / self._turn + 0.1)
        self._count += lost
        # The loss lies before the first block that had caught up as far as any would.
        caught_up = int(np.argmax(late_s <= late_s.min() + _CATCHING_UP_S))
        i, at = _seam(held, caught_up, np.hstack([block.data for block in self._recent])[:, -2 * _ORDER :])
        self._note(held[-1])
        block = held[i]
        if at == 0:
            return [*held[:i], replace(block, missing=block.missing + lost), *held[i + 1 :]]
        halves = replace(block, data=block.data[:, :at]), Block(block.data[:, at:], lost, block.stamp_s)
        return [*held[:i], *halves, *held[i + 1 :]]

    def _note(self, block: Block) -> None:
        self._recent.append(block)
        if block.stamp_s >= self._stretch_ends_s:
            self._stretch_ends_s = block.stamp_s + _STRETCH_S
            self._origins_s, self._received = [np.inf, self._origins_s[0]], [0, self._received[0]]
        self._origins_s[0] = min(self._origins_s[0], block.stamp_s - (self._count - 1) / self._sfreq)
        self._received[0] += block.data.shape[1]


def _seam(blocks: list[Block], caught_up: int, before: Floats) -> tuple[int, int]:
    """The block, and the sample in it, before which whole turns went missing.

    That is where the counter jumped, else where the signal clearly did, else at the silence itself.
    """
    starts = np.cumsum([0] + [block.data.shape[1] for block in blocks])
    latest = starts[caught_up + 1] + _ORDER
    missing = [block.missing for block, start in zip(blocks, starts, strict=False) if start < latest]
    if any(missing):
        return int(np.argmax(missing)), 0
    surprise = _surprise(np.hstack([before, *(block.data for block in blocks)]))[before.shape[1] :][:latest]
    clear = surprise > max(4 * len(before) + 10, surprise.max() / 100)  # more than noise reaches
    # A splice upsets the next few predictions too, sometimes more than the first.
    clear[: max(0, int(surprise.argmax()) - _ORDER)] = False
    at = int(clear.argmax())
    i = int(np.searchsorted(starts, at, "right")) - 1
    return i, at - int(starts[i])


def _surprise(data: Floats) -> Floats:
    """How badly the samples before each one predict it, which hum and rhythms do not raise but a splice does."""
    surprise = np.zeros(data.shape[1])
    if len(surprise) < 6 * _ORDER:
        return surprise
    for steps in np.nan_to_num(np.diff(data)):
        windows = np.lib.stride_tricks.sliding_window_view(steps, _ORDER + 1)
        usual = np.ones(len(windows), dtype=bool)
        for _ in range(2):  # the second fit leaves the splice out
            weights = np.linalg.lstsq(windows[usual, :-1], windows[usual, -1])[0]
            errors = np.abs(windows[:, -1] - windows[:, :-1] @ weights)
            usual = np.abs(np.arange(len(errors)) - errors.argmax()) > _ORDER
        surprise[_ORDER + 1 :] += (errors / (1.5 * np.median(errors) + 0.02)) ** 2
    return surprise
