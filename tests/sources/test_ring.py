import threading

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from onlinebci.base.errors import DeviceError
from onlinebci.sources.ring import Ring


def write(ring, start, count):
    samples = np.arange(start, start + count)
    ring.write(np.array([samples, -samples]), samples % 3 == 0)


@given(st.lists(st.tuples(st.integers(0, 16), st.integers(0, 20))))
def test_every_sample_comes_once_in_order(steps):
    ring, written, read = Ring(2, 16), 0, 0
    for count, limit in steps:
        count = min(count, 16 - (written - read))
        write(ring, written, count)
        written += count
        chunk = ring.read(limit, 0)
        expected = np.arange(read, min(read + limit, written))
        assert chunk.start == read
        np.testing.assert_array_equal(chunk.data, [expected, -expected])
        np.testing.assert_array_equal(chunk.lost, expected % 3 == 0)
        read = chunk.end


def test_a_reader_that_falls_behind_gets_what_fitted_and_is_then_told():
    ring = Ring(2, 10)
    write(ring, 0, 8)
    write(ring, 8, 8)
    assert ring.read(100, 0).data[0].tolist() == list(range(10))
    write(ring, 16, 2)
    with pytest.raises(DeviceError, match="behind"):
        ring.read(100, 0)


def test_a_chunk_survives_the_next_lap():
    ring = Ring(2, 4)
    write(ring, 0, 4)
    chunk = ring.read(4, 0)
    write(ring, 4, 4)
    assert chunk.data[0].tolist() == [0, 1, 2, 3]


def test_a_waiting_reader_wakes_for_a_sample():
    ring = Ring(2, 4)
    threading.Timer(0.05, write, (ring, 0, 1)).start()
    assert ring.read(4, 1000).end == 1
