"""The one clock by which samples, cues and commands are timed."""

import time


def monotonic() -> float:
    """Seconds that never run backwards, precise to a microsecond, and the same in every process of this computer.

    `time.monotonic` will not do: on Windows before Python 3.13 it ticks only every 15.6 ms, which is four samples.
    """
    return time.perf_counter()
