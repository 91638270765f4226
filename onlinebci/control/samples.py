"""Samples from another program, made into what a session would have recorded."""

import numpy as np
from numpy.typing import ArrayLike

from onlinebci.base.errors import InputError
from onlinebci.base.types import Floats, Mask


class Intake:
    def __init__(self, n_channels: int) -> None:
        self._last: Floats = np.zeros((n_channels, 1), dtype=np.float32)
        self.received = 0

    def take(self, microvolts: ArrayLike, lost: Mask | None = None) -> tuple[Floats, Mask]:
        """As float32, with each sample that holds a NaN or an infinity marked as lost and bridged."""
        wanted = f"Give microvolts as ({len(self._last)} channels, samples)"
        try:
            data = np.asarray(microvolts, dtype=np.float32)
        except (TypeError, ValueError) as error:
            raise InputError(f"These samples are not an array of numbers. {wanted}.") from error
        if data.ndim != 2 or len(data) != len(self._last):
            raise InputError(f"These samples have the shape {data.shape}. {wanted}.")
        if lost is None:
            finite, lost = np.isfinite(data), np.zeros(data.shape[1], dtype=bool)
            if np.count_nonzero(finite) < finite.size:
                lost = np.asarray(~finite.all(axis=0))
                latest_good = np.maximum.accumulate(np.where(lost, 0, np.arange(1, len(lost) + 1)))
                data = np.hstack((self._last, data))[:, latest_good]
        if len(lost):
            self._last = data[:, -1:].copy()
        self.received += len(lost)
        return data, lost
