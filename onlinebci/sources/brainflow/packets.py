"""Telling a Cyton's true packets from false and left-over ones, and counting those that never came.

Packets have no checksum, so after a stray or lost byte the driver now and then passes on a frame of nonsense.
"""

import numpy as np

from onlinebci.base.types import Floats, Mask
from onlinebci.sources.brainflow.opening import DOUBTFUL
from onlinebci.sources.brainflow.pace import Pace
from onlinebci.sources.source import Block

_WILD_UV = 10_000.0  # a step between two samples; nonsense is spread over +-187,500
_LEAPING_S = 2.0
_EARLY_S = 0.06
_WITNESSES = 4
_PATIENCE_S = 0.6  # longer than the pause between bursts
_DETOUR_S = 0.25
_MOST_LEFT_OVER = 300
_BATCH = 512


class PacketDecoder:
    """Turns the driver's rows into blocks. A packet that follows on from the last one passes at once.

    `counter_step` is 2 with a Daisy, whose samples take two packets each.
    """

    def __init__(self, sfreq: float = 250.0, counter_step: int = 1) -> None:
        self._sfreq, self._counter_step, self._turn = sfreq, counter_step, 256 // counter_step
        self._pace = Pace(sfreq, self._turn)
        # Columns of counter, arrival time and channels: the last packet taken, and then those not yet judged.
        self._queue: Floats = np.zeros((0, 0))
        self._opening: list[Block] | None = []  # the first blocks, kept back in case they prove to be left over
        self._opening_ends_s = np.inf
        self._from_zero = False
        self._leapt_s: Floats = np.array(-np.inf)  # when each channel last took a wild step that proved true
        self._ready: list[Block] = []

    def feed(self, counters: Floats, data: Floats, now_s: float) -> list[Block]:
        """Take what has arrived by `now_s`, (packets,) and (channels, packets). Call it also when nothing has."""
        if len(counters):
            rows = np.empty((2 + len(data), len(counters)))
            rows[0], rows[1], rows[2:] = counters // self._counter_step, now_s, data
            self._queue = np.concatenate([self._queue, rows], axis=1) if self._queue.size else rows
        if self._opening_ends_s < np.inf or self._begin():
            while self._queue.shape[1] > 1 and (self._take_plain() or self._judge(now_s)):
                pass
        ready, self._ready = self._ready + self._pace.release(now_s), []
        if self._opening is None:
            return ready
        self._opening += ready
        if now_s < self._opening_ends_s and sum(block.data.shape[1] for block in self._opening) <= _MOST_LEFT_OVER:
            return []
        ready, self._opening = self._opening, None
        return ready

    def _begin(self) -> bool:
        """Take the very first packet, which has none before it to be judged by."""
        if self._queue.shape[1] < 3:
            return False
        self._from_zero = self._queue[0, 0] == 0
        self._opening_ends_s = self._queue[1, 0] + (0.1 if self._from_zero else _PATIENCE_S)
        self._queue = np.concatenate([self._queue[:, :1], self._queue], axis=1)
        self._take(1, missing=0)
        return True

    def _take_plain(self) -> bool:
        """Take the packets at the front that raise no doubt, as far as they arrived together."""
        queue = self._queue[:, :_BATCH]
        steps = queue[:, 1:] - queue[:, :-1]
        plain = (
            (steps[0] % self._turn == 1) & (np.abs(steps[2:]).max(axis=0) < _WILD_UV) & (queue[1, 1:] == queue[1, 1])
        )
        count = len(plain) if plain.all() else int(plain.argmin())
        if count:
            self._take(count, missing=0)
        return count > 0

    def _judge(self, now_s: float) -> bool:
        """Take or drop the doubtful packet at the front; return False to wait for those after it."""
        waiting, arrived_s = self._queue.shape[1] - 1, self._queue[1, 1]
        step, wild, run = self._step(0, 1), self._wild(0, 1), self._run()
        patient = now_s - arrived_s < _PATIENCE_S
        if waiting == 1 and patient and (step > 1 or wild):
            return False
        mostly_wild = 2 * wild > len(self._queue) - 2
        early = step > 1 and not self._pace.racing and self._pace.lateness_s(step, arrived_s) < -_EARLY_S
        tame = [i for i in range(2, min(waiting, 1 + _WITNESSES) + 1) if not self._wild(0, i)]
        if step == 1 and (run > 1 or not wild):
            if mostly_wild and 2 in tame:  # no head makes most channels leap and come straight back
                return self._drop(1)
            if self._opening is None or self._queue[0, 1] > DOUBTFUL:  # the leap from a false start says nothing
                self._leapt_s = np.where(self._leaps(0, 1), arrived_s, self._leapt_s)
            return self._take(1, missing=0)
        if wild and run < 3 and tame:
            return self._drop(1)
        if run == 1 and any(self._step(0, i) <= step for i in tame):  # the count goes on without it
            return self._drop(1)
        if step == self._turn and (early or np.array_equal(self._queue[2:, 0], self._queue[2:, 1])) and not self._due():
            return self._drop(1)
        if run < (3 if wild else 2):
            if waiting <= _WITNESSES and patient:
                return False
            if mostly_wild or (waiting == 1 and early):
                return self._drop(1)
        if step > 1 and self._opening is not None and self._restarted(step, early):
            self._pace, self._opening, self._ready = Pace(self._sfreq, self._turn), [], []
            return self._take(1, missing=0)
        if early:
            return self._judge_early(step, run, now_s)
        return self._take(1, missing=step - 1)

    def _judge_early(self, step: int, run: int, now_s: float) -> bool:
        """The counter has jumped further than the time allows: old packets sent again, or a count begun afresh."""
        waiting, arrived_s = self._queue.shape[1] - 1, self._queue[1, 1]
        repeated = self._turn - step + 1
        if repeated < run and self._queue[1, repeated + 1] - arrived_s < _EARLY_S:
            return self._drop(repeated)
        if run < waiting and self._step(0, run + 1) <= 2 and not self._wild(0, run + 1):
            return self._drop(run)
        if run == waiting and now_s - arrived_s < _DETOUR_S:
            return False
        if self._queue[0, 1] == 0:
            pause_s = self._pace.lateness_s(1, arrived_s)
            return self._take(1, missing=round(pause_s * self._sfreq) if pause_s > _EARLY_S else 0)
        return self._take(1, missing=step - 1)

    def _restarted(self, step: int, early: bool) -> bool:
        """Whether all before this jump was left over from an earlier stream.

        A new one counts from 0, but its false start may have been dropped already.
        """
        return bool(self._queue[0, 1] < DOUBTFUL or (early and step > 8 and not self._from_zero))

    def _due(self) -> bool:
        """Whether a whole turn of the counter has had time to pass."""
        return self._pace.lateness_s(self._turn, self._queue[1, 1]) > -_EARLY_S

    def _step(self, a: int, b: int) -> int:
        """How far the counter moved from one queued packet to another: from 1 to a whole turn."""
        return int(self._queue[0, b] - self._queue[0, a] - 1) % self._turn + 1

    def _wild(self, a: int, b: int) -> int:
        """How many channels leap from one queued packet to another, not counting those that do so all the time."""
        return int((self._leaps(a, b) & (self._queue[1, b] - self._leapt_s > _LEAPING_S)).sum())

    def _leaps(self, a: int, b: int) -> Mask:
        return np.abs(self._queue[2:, b] - self._queue[2:, a]) >= _WILD_UV

    def _run(self) -> int:
        """How many packets at the front count up one by one."""
        follows = np.diff(self._queue[0, 1:_BATCH]) % self._turn == 1
        return 1 + (len(follows) if follows.all() else int(follows.argmin()))

    def _take(self, count: int, missing: int) -> bool:
        arrived_s = float(self._queue[1, count])
        self._ready += self._pace.take(Block(self._queue[2:, 1 : count + 1], missing, arrived_s))
        self._queue = self._queue[:, count:]
        return True

    def _drop(self, count: int) -> bool:
        self._queue = np.delete(self._queue, slice(1, count + 1), axis=1)
        return True
