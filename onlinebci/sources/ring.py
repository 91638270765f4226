"""The buffer between the acquisition thread and its one reader."""

import threading

import numpy as np

from onlinebci.base.errors import DeviceError
from onlinebci.base.stream import Chunk
from onlinebci.base.types import Floats, Mask


class Ring:
    """Preallocated. An unread sample is never overwritten: the reader gets all that fitted, and then an error."""

    def __init__(self, channels: int, capacity: int) -> None:
        self.capacity = capacity
        # Filled now, so that the memory in use does not creep up during the first lap.
        self._data = np.full((channels, capacity), np.nan, dtype=np.float32)
        self._lost = np.ones(capacity, dtype=bool)
        self._written = self._read = 0
        self._error: DeviceError | None = None
        self._changed = threading.Condition()

    @property
    def failed(self) -> bool:
        return self._error is not None

    def write(self, data: Floats, lost: Mask) -> None:
        """Append (channels, samples) and their marks."""
        with self._changed:
            if self._error:
                return
            count = min(len(lost), self.capacity - (self._written - self._read))
            at = self._written % self.capacity
            first = min(count, self.capacity - at)
            self._data[:, at : at + first], self._lost[at : at + first] = data[:, :first], lost[:first]
            if first < count:
                self._data[:, : count - first], self._lost[: count - first] = data[:, first:count], lost[first:count]
            self._written += count
            if count < len(lost):
                self._error = DeviceError(
                    f"This computer fell more than {self.capacity} samples behind the signal. "
                    "Close other programs and start again."
                )
            self._changed.notify_all()

    def fail(self, error: DeviceError) -> None:
        """Take no more samples, and raise `error` to the reader after the last one."""
        with self._changed:
            self._error = self._error or error
            self._changed.notify_all()

    def read(self, limit: int, timeout_s: float) -> Chunk:
        """Return from 0 to `limit` samples, as soon as there is one."""
        with self._changed:
            self._changed.wait_for(lambda: self._written > self._read or self._error, timeout_s)
            if self._error and self._written == self._read:
                raise self._error
            start, count = self._read, max(0, min(limit, self._written - self._read))
            self._read += count
            at = start % self.capacity
            if at + count <= self.capacity:
                return Chunk(start, self._data[:, at : at + count].copy(), self._lost[at : at + count].copy())
            places = np.arange(at, at + count) % self.capacity
            return Chunk(start, self._data.take(places, axis=1), self._lost[places])
