"""A Cyton's packets on a virtual clock, through the decoder and the timeline."""

import numpy as np

from onlinebci.base.montage import DEFAULT_CHANNELS
from onlinebci.base.recording import spans_of
from onlinebci.base.stream import StreamInfo
from onlinebci.sources.acquisition import Watchdog
from onlinebci.sources.brainflow.packets import PacketDecoder
from onlinebci.sources.timeline import Timeline

OFFSETS_UV = np.array([0, -25_000, 60_000, 10_000, 3_000, -8_000, 40_000, 20_000])[:, None]


def signal_of(samples):
    """Offsets, hum and noise that depend on the sample alone; channel 0 holds the sample's number."""
    samples = np.asarray(samples)
    noise = np.sin((samples * 12.9898 + np.arange(8)[:, None]) * 78.233) * 43758.5453 % 1
    data = OFFSETS_UV + 150 * np.sin(2 * np.pi * samples / 5 + np.arange(8)[:, None]) + 10 * noise
    data[0] = samples
    return data


class VirtualLink:
    def __init__(self, true_sfreq=250.0, burst=1, counter_step=1, first_counter=0, seed=0, signal=signal_of):
        sfreq = 250 / counter_step
        self.decoder = PacketDecoder(sfreq, counter_step)
        self.timeline = Timeline(StreamInfo(sfreq, DEFAULT_CHANNELS, "Virtual"), buffer_s=1500)
        self.true_sfreq, self.burst, self.stalled = true_sfreq, burst, False
        self.measured, self.now_s = 0, 1000.0
        self.random = np.random.default_rng(seed)
        self._counter_step, self.first_counter, self._signal = counter_step, first_counter, signal
        self._waiting = []
        self._watchdog, self.longest_silence_s = Watchdog(self.now_s), 0.0

    def time_of(self, sample):
        return 1000.0 + sample / self.true_sfreq

    def send(self, count):
        samples = self.measured + np.arange(count)
        for sample, values in zip(samples, self._signal(samples).T, strict=True):
            self._waiting.append((self.counter_of(sample), values))
            self.measured += 1
            self._pass_time()

    def counter_of(self, sample):
        return (self.first_counter + sample * self._counter_step) % 256

    def lose(self, count):
        for _ in range(count):
            self.measured += 1
            self._pass_time()

    def insert(self, counter, values=None):
        self._waiting.append((counter % 256, self.random.uniform(-187_500, 187_500, 8) if values is None else values))

    def _pass_time(self):
        full = len(self._waiting) >= self.burst
        if self.stalled or not (full or self.measured % 10 == 0):
            return
        self.now_s = max(self.now_s, self.time_of(self.measured - 1) + self.random.exponential(0.002))
        if not full:
            self._deliver([])
            return
        waiting, self._waiting = self._waiting, []
        cut = int(self.random.integers(len(waiting))) if len(waiting) > 1 else 0  # a poll can fall inside a burst
        if cut:
            self._deliver(waiting[:cut])
            self.now_s += 0.002
        self._deliver(waiting[cut:])

    def _deliver(self, packets):
        counters = np.array([counter for counter, _ in packets], dtype=float)
        blocks = self.decoder.feed(counters, np.array([values for _, values in packets]).T, self.now_s)
        self.timeline.add(blocks)
        self._watchdog.look(self.now_s, heard=bool(blocks))
        self.longest_silence_s = max(self.longest_silence_s, self._watchdog.silence_s)

    def losses(self):
        """Run on a little, check that every sample is the right one or marked, and return the marked spans."""
        self.burst = 1
        self.send(200)
        self.chunk = chunk = self.timeline.ring.read(10**7, 0)
        assert chunk.end == self.measured
        kept = np.flatnonzero(~chunk.lost)
        np.testing.assert_allclose(chunk.data[:, kept], self._signal(np.arange(chunk.end))[:, kept], atol=0.01)
        return list(spans_of(chunk.lost))
