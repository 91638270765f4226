"""Leaving out the first samples of a stream where they were never measured.

Of 119 streams in recordings of real Cytons, 113 opened with a packet of zeros and four with its channels shifted.
Beside offsets of tens of millivolts, either would ring in every filter for seconds.
"""

from dataclasses import replace

import numpy as np

from onlinebci.base.types import Floats
from onlinebci.sources.source import Block

DOUBTFUL = 3  # zeros, a shifted packet, and with a Daisy the next sample, which is a mean that includes them
_WITNESSES = 16
_MARGIN_UV = 50.0  # above any step of quiet EEG from one sample to the next


class Opening:
    """Holds a stream's first blocks until there are enough samples to judge the very first by."""

    def __init__(self) -> None:
        self._held: list[Block] | None = []

    def take(self, blocks: list[Block]) -> list[Block]:
        if self._held is None:
            return blocks
        self._held += [block for block in blocks if block.data.size]
        if sum(block.data.shape[1] for block in self._held) < DOUBTFUL + _WITNESSES:
            return []
        held, self._held = self._held, None
        false = _false_samples(np.hstack([block.data for block in held]))
        while false >= held[0].data.shape[1]:
            false -= held.pop(0).data.shape[1]
        return [replace(held[0], data=held[0].data[:, false:], missing=0), *held[1:]]


def _false_samples(data: Floats) -> int:
    """Count up to the last doubtful sample that is all zeros, or that some channel leaves by an unusual leap."""
    steps = np.abs(np.diff(data))
    leaps = steps[:, :DOUBTFUL] > 2 * steps[:, DOUBTFUL:].max(axis=1, keepdims=True) + _MARGIN_UV
    zeros = ~data[:, :DOUBTFUL].any(axis=0) & data[:, DOUBTFUL:].any()
    return int(np.flatnonzero(leaps.any(axis=0) | zeros).max(initial=-1)) + 1
