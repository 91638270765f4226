"""Hours of simulated signal with random faults through a whole live session, on a virtual clock.

    python scripts/soak.py [--hours 8] [--seed 0]

Packets go through the product's own packet checks, clock fit, ring buffer, engine and recorder. Only BrainFlow and the
port are left out, since they cannot run on a virtual clock. A ninth channel holds each sample's number. The exit status
is 1 if memory grows or passes 300 MB, if a sample is repeated or missing without a mark, or if replay differs.
"""

import argparse
import sys
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np
import psutil

import onlinebci
from onlinebci.base.events import Event
from onlinebci.base.montage import DEFAULT_CHANNELS
from onlinebci.base.stream import Chunk, StreamInfo
from onlinebci.base.types import Floats
from onlinebci.session.plan import Plan
from onlinebci.session.protocol import Protocol
from onlinebci.session.runner import Session
from onlinebci.sources.acquisition import INTERRUPTED_AFTER_S, Watchdog
from onlinebci.sources.brainflow.packets import PacketDecoder
from onlinebci.sources.person import SimulatedPerson, Traits
from onlinebci.sources.source import LinkStatus
from onlinebci.sources.spec import SourceSpec
from onlinebci.sources.timeline import Timeline

TRUE_SFREQ = 250.55
STEP = 20
FAULT_EVERY_S = (10, 50)
FAULTS = ("loss", "loss", "loss", "false frame", "bursts on or off", "host stall", "out of range", "power cycle")


class FaultyCyton:
    """A `Source` in which each read lets `STEP` samples' time pass."""

    info = StreamInfo(250.0, (*DEFAULT_CHANNELS, "Number"), "Virtual Cyton", simulated=True)
    cues = ()

    def __init__(self, seed: int) -> None:
        self._random = np.random.default_rng(seed)
        self._person = SimulatedPerson(DEFAULT_CHANNELS, 250, Traits(seed))
        self._decoder, self._timeline, self._watchdog = PacketDecoder(), Timeline(self.info), Watchdog(0)
        self._waiting: Floats = np.zeros((10, 0))  # the packet counter, and then the channels
        self._burst, self._counter_zero, self._lost_until, self._stalled_until, self._next_fault = 1, 0, 0, 0, 5000
        self.measured = 0
        self.faults: Counter[str] = Counter()

    def read(self, limit: int, timeout_s: float) -> Chunk:
        ready = self._timeline.ring.read(limit, 0)
        if not len(ready.lost):
            self._step()
            ready = self._timeline.ring.read(limit, 0)
        return ready

    def sample_at(self, monotonic_s: float) -> int:
        return self._timeline.clock.sample_at(self.measured / TRUE_SFREQ)

    def status(self) -> LinkStatus:
        silent = self._watchdog.silence_s >= INTERRUPTED_AFTER_S
        return LinkStatus("interrupted", "No data.") if silent else LinkStatus()

    def imagine(self, label: str | None) -> None:
        self._person.imagine(label)

    def close(self) -> None:
        """Nothing is held open."""

    def _step(self) -> None:
        if self.measured >= self._next_fault:
            self._fault()
        numbers = self.measured + np.arange(STEP)
        packets = np.vstack([(numbers - self._counter_zero) % 256, self._person.generate(STEP), numbers])
        self.measured += STEP
        heard = packets[:, numbers >= self._lost_until]
        self._waiting = np.hstack([self._waiting, heard])
        if self.measured < self._stalled_until:
            return
        due = self._waiting.shape[1] >= self._burst or not heard.size
        arrived, self._waiting = np.hsplit(self._waiting, [self._waiting.shape[1] if due else 0])
        now_s = (self.measured - 1) / TRUE_SFREQ + self._random.exponential(0.002)
        blocks = self._decoder.feed(arrived[0], arrived[1:], now_s)
        self._watchdog.look(now_s, heard=bool(blocks))
        self._timeline.add(blocks)

    def _fault(self) -> None:
        random, now = self._random, self.measured
        self.faults[fault := str(random.choice(FAULTS))] += 1
        if fault == "loss":
            self._lost_until = now + int(random.choice([1, 2, 40, 255, 256, 300, random.integers(1, 400)]))
        elif fault == "false frame":
            frame = np.append(random.integers(256), random.uniform(-187_500, 187_500, 9))
            self._waiting = np.column_stack([self._waiting, frame])
        elif fault == "bursts on or off":
            self._burst = 121 - self._burst
        elif fault == "host stall":
            self._stalled_until = now + int(random.integers(100, 800))
        elif fault == "out of range":
            self._lost_until = now + int(random.integers(450, 800))
        elif not self._waiting.size:
            self._counter_zero = self._lost_until = now + int(random.integers(1500, 5000))
            self._decoder = PacketDecoder()
            self._timeline.reconnected()
        else:
            self.faults[fault] -= 1
        self._next_fault = max(now, self._lost_until) + round(random.uniform(*FAULT_EVERY_S) * 250)


def soak(home: Path, hours: float, seed: int) -> bool:
    calibration = Plan(home, "soak", SourceSpec("sim", realtime=False), Protocol(feedback=False), seed)
    model = Session(calibration).run().model
    board, end, process = FaultyCyton(seed), hours * 3600 * 250, psutil.Process()
    memory_mb: list[float] = []

    def listen(item: Event | Chunk) -> None:
        if isinstance(item, Chunk) and item.end >= end * (len(memory_mb) + 1) / 16:
            memory_mb.append(process.memory_info().rss / 1e6)
            print(f"{item.end / 250 / 3600:5.2f} h  {memory_mb[-1]:.0f} MB", file=sys.stderr)
            if len(memory_mb) == 16:
                session.stop()

    plan = Plan(home, "soak", calibration.source, Protocol(live_trials=100_000), seed, model=model)
    session = Session(plan, listen, opener=lambda *_: board)
    outcome = session.run()
    assert outcome.result, outcome.error

    recording = onlinebci.read_recording(outcome.folder)
    kept = np.flatnonzero(~recording.lost_mask())
    numbers = recording.data[-1, kept].astype(int)
    adjacent, steps = np.diff(kept) == 1, np.diff(numbers)
    repeated, unmarked = int(np.sum(steps < 1)), int(np.sum(adjacent & (steps > 1)))
    miscounts = (steps - np.diff(kept))[~adjacent]
    worst = np.abs(miscounts).max(initial=0)
    same = onlinebci.replay(recording) == outcome.result
    growth_mb = memory_mb[-1] - memory_mb[1]
    print(f"Simulated: {recording.n_samples} samples, {recording.lost_samples} of them marked as lost")
    print("Faults:", ", ".join(f"{count} {name}" for name, count in board.faults.items()))
    print(f"Repeated samples: {repeated}; gaps with no mark: {unmarked}")
    print(f"Gaps: {len(miscounts)}, of which {np.count_nonzero(miscounts)} are miscounted, by at most {worst} samples")
    print(f"Trials: {len(outcome.result.trials)}, accuracy {outcome.result.accuracy:.1%}; replay is the same: {same}")
    print(f"Memory: at most {max(memory_mb):.0f} MB, and {growth_mb:+.1f} MB after the first eighth")
    return same and not repeated and not unmarked and max(memory_mb) < 300 and growth_mb < 25


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--hours", type=float, default=8)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(not soak(Path(scratch), arguments.hours, arguments.seed))
