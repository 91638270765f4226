"""Waiting on real threads."""

import time

import numpy as np

from onlinebci.base.stream import Chunk


def wait_until(condition, limit_s=30):
    deadline_s = time.monotonic() + limit_s
    while not condition():
        assert time.monotonic() < deadline_s, "timed out"
        time.sleep(0.005)


def read_to(source, end):
    """All unread samples before `end`."""
    chunks, deadline_s = [source.read(0, 0)], time.monotonic() + 60
    while chunks[-1].end < end:
        assert time.monotonic() < deadline_s, "timed out"
        chunks.append(source.read(end - chunks[-1].end, 1))
    return Chunk(chunks[0].start, np.hstack([c.data for c in chunks]), np.concatenate([c.lost for c in chunks]))
