"""Telling a packet counter or a clock from EEG by its values, where no label says which is which."""

import numpy as np

from onlinebci.base.types import Floats, Mask

_FEWEST_STEPS = 30
_MOST_FALLS = 0.1  # EEG falls at every other step; a counter only where it wraps, at the soonest after 16
_FEWEST_EQUAL_RISES = 0.35  # a Ganglion's counter rises at every other sample, and any may skip a lost packet
_TICKS_A_SECOND = np.array([1, 1e3, 1e6, 1e9])
_CLOCK_TOLERANCE = 0.3  # stamps that are made a chunk at a time can be a chunk short
_UNIX_TIME = 1e9  # as float32 it stands still for minutes; no amplifier's range comes near it


def counting(data: Floats, sfreq: float) -> Mask:
    """Which rows of a second or more of (channels, samples) are counters or clocks."""
    return np.array([_counts(np.asarray(row, dtype=float), sfreq) for row in data], dtype=bool)


def _counts(values: Floats, sfreq: float) -> bool:
    steps = np.diff(values)
    if len(steps) < _FEWEST_STEPS or not np.isfinite(values).all():
        return False
    if values.min() > _UNIX_TIME:
        return True
    rises, falls = steps[steps > 0], np.mean(steps < 0)
    if not len(rises) or falls > _MOST_FALLS:
        return False
    counter = np.isclose(rises, np.median(rises), rtol=1e-3, atol=0).sum() >= _FEWEST_EQUAL_RISES * len(steps)
    clock = falls == 0 and np.isclose(steps.mean() * sfreq, _TICKS_A_SECOND, rtol=_CLOCK_TOLERANCE).any()
    return bool(counter or clock)
