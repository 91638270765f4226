import numpy as np
import pytest

from onlinebci.sources.brainflow.opening import Opening
from onlinebci.sources.source import Block
from tests.sources.virtual import signal_of

DRY = signal_of(np.arange(40))
GEL = np.random.default_rng(0).normal(0, 5, (8, 40)) + 100 * np.arange(8)[:, None]
SPOIL = {"zeros": lambda sample: 0 * sample, "shifted": lambda sample: np.roll(sample, 1), "half": lambda x: x / 2}


def passed(data, size):
    opening = Opening()
    blocks = [Block(data[:, first : first + size], 0, 0.0) for first in range(0, data.shape[1], size)]
    return np.hstack([out.data for block in blocks for out in opening.take([block])])


@pytest.mark.parametrize("size", [1, 2, 40])
@pytest.mark.parametrize("signal", [DRY, GEL], ids=["dry", "gel"])
@pytest.mark.parametrize("start", ["", "zeros", "shifted", "zeros shifted", "zeros zeros", "zeros shifted half"])
def test_a_false_start_is_left_out_and_nothing_else(start, signal, size):
    data = signal.copy()
    for sample, kind in enumerate(start.split()):
        data[:, sample] = SPOIL[kind](data[:, sample])
    np.testing.assert_array_equal(passed(data, size), signal[:, len(start.split()) :])


def test_zeros_are_left_out_even_where_there_is_no_offset_to_leap_to():
    data = np.sin(np.arange(40) * np.arange(1, 9)[:, None])
    np.testing.assert_array_equal(passed(data, 1), data[:, 1:])


def test_a_board_that_sends_only_zeros_is_heard():
    assert passed(np.zeros((8, 40)), 1).shape == (8, 40)
