import numpy as np
import pytest

from onlinebci.base.counters import counting

N = np.arange(400)
NOISE = np.random.default_rng(0).normal(0, 5, len(N))
COUNTING = {
    "a Cyton's counter": N % 256,
    "a Daisy's": 2 * N % 256,
    "a Ganglion's": N // 2 % 100,
    "one that loses packets": np.delete(np.arange(500), np.s_[::5]) % 256,
    "one scaled like the EEG": N % 256 * 0.02235,
    "seconds": 86_400 + N / 250,
    "milliseconds, a chunk at a time": N // 10 * 40,
    "Unix time": 1.8e9 + N / 250,
}
OTHERS = {
    "EEG": 60_000 + NOISE,
    "whole counts": np.rint(NOISE / 5),
    "a drift as fast as a clock": 4 * N + NOISE,
    "an electrode that settles": 100_000 * (1 - np.exp(-N / 300)) + NOISE,
    "a rail": np.full(len(N), 187_500),
    "a test wave": 1875 * np.sign(np.sin(N / 40)),
    "markers": N == 7,
}


@pytest.mark.parametrize("kind", [*COUNTING, *OTHERS])
def test_counters_and_clocks_are_told_from_signals(kind):
    values = (COUNTING | OTHERS)[kind].astype(np.float32)
    assert counting(values[None], 250).tolist() == [kind in COUNTING]
