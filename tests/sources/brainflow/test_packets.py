"""Loss counting and vetting, on a virtual clock."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from onlinebci.sources.acquisition import INTERRUPTED_AFTER_S
from onlinebci.sources.brainflow.pace import Pace
from onlinebci.sources.source import Block
from tests.sources.virtual import VirtualLink, signal_of


@pytest.mark.parametrize("count", [1, 40, 254, 255, 256, 257, 300, 511, 512, 800])
@pytest.mark.parametrize(("true_sfreq", "burst"), [(249.5, 1), (250.55, 120)])
def test_a_loss_is_counted_exactly_and_in_its_place(count, true_sfreq, burst):
    link = VirtualLink(true_sfreq, burst)
    link.send(410)
    link.lose(count)
    link.send(300)
    assert link.losses() == [(410, count)]
    assert (link.longest_silence_s < INTERRUPTED_AFTER_S) == (count <= 300)


def test_a_loss_is_bridged_with_no_step():
    link = VirtualLink()
    link.send(100)
    link.lose(40)
    link.losses()
    assert np.abs(np.diff(link.chunk.data[:, 99:141])).max() < 10


@pytest.mark.parametrize("count", [1, 127, 128, 150])
def test_a_daisy_counts_in_twos(count):
    link = VirtualLink(125.2, counter_step=2)
    link.send(200)
    link.lose(count)
    assert link.losses() == [(200, count)]


@pytest.mark.parametrize("burst", [1, 120])
@pytest.mark.parametrize("stall", [200, 256, 512, 1000])
def test_packets_that_waited_for_a_stalled_host_are_not_lost(stall, burst):
    link = VirtualLink(burst=burst)
    link.send(400)
    link.stalled = True
    link.send(stall)
    link.stalled = False
    link.send(200)
    assert link.losses() == []


@pytest.mark.parametrize("count", [10, 255, 256, 300])
def test_a_loss_behind_waiting_packets_is_put_after_them(count):
    link = VirtualLink()
    link.send(400)
    link.stalled = True
    link.send(124)
    link.lose(count)
    link.stalled = False
    assert link.losses() == [(524, count)]


@pytest.mark.parametrize("burst", [1, 120])
@pytest.mark.parametrize("plausible", [False, True])
def test_a_false_frame_is_dropped_whatever_its_counter(plausible, burst):
    link = VirtualLink(burst=burst)
    link.send(300)
    for step in range(2 if plausible else 0, 256):
        link.insert(link.counter_of(link.measured - 1) + step, signal_of([link.measured])[:, 0] if plausible else None)
        link.send(7)
    assert link.losses() == []


def test_a_packet_that_lost_bytes_half_way_counts_as_lost():
    link = VirtualLink()
    link.send(100)
    link.insert(100, np.append(signal_of([100])[:6, 0], [150_000, -99_000]))
    link.lose(2)
    assert link.losses() == [(100, 2)]


@pytest.mark.parametrize("burst", [1, 120])
@pytest.mark.parametrize(("back", "count"), [(1, 1), (5, 5), (60, 10)])
def test_packets_that_come_twice_are_dropped(back, count, burst):
    link = VirtualLink(burst=burst)
    link.send(470)
    for sample in range(470 - back, 470 - back + count):
        link.insert(sample, signal_of([sample])[:, 0])
    link.send(200)
    assert link.losses() == []


@pytest.mark.parametrize("burst", [1, 120])
@pytest.mark.parametrize(("first", "count", "then"), [(77, 1, 0), (101, 30, 0), (0, 20, 0), (3, 250, 0), (9, 30, 200)])
def test_left_over_packets_do_not_start_the_stream(first, count, then, burst):
    link = VirtualLink(burst=burst, first_counter=then)
    for counter in range(first, first + count):
        link.insert(counter, signal_of([counter + 5000])[:, 0])
    link.send(400)
    assert link.losses() == []


@pytest.mark.parametrize("first_counter", [0, 1, 200, 255])
def test_any_first_counter_is_the_first_sample(first_counter):
    link = VirtualLink(first_counter=first_counter)
    link.send(20)
    link.lose(40)
    assert link.losses() == [(20, 40)]


def test_a_counter_that_starts_again_loses_nothing():
    link = VirtualLink()
    link.send(300)
    link.first_counter = -300
    assert link.losses() == []


@pytest.mark.parametrize(
    "signal",
    [
        lambda n: np.tile(n % 100 * 1800.0, (8, 1)),
        lambda n: np.tile(n // 2 % 2 * 187_500.0, (8, 1)),
        lambda n: signal_of(n) + np.eye(8)[:, [3]] * (n % 50 == 0) * 100_000,
        lambda n: np.sin((n + 1) * np.arange(1, 9)[:, None] * 1e4) * 187_500,
        lambda n: np.zeros((8, len(n))),
    ],
    ids=["sawtooth", "square", "pulses", "full range", "constant"],
)
def test_true_samples_pass_however_they_leap(signal):
    link = VirtualLink(signal=signal)
    link.send(333)
    link.lose(3)
    link.send(210)
    assert link.losses() == [(333, 3)]


@pytest.mark.parametrize("speed", [3, 40])
def test_data_faster_than_real_time_loses_only_what_the_counter_says(speed):
    link = VirtualLink(250 * speed, burst=speed)
    link.send(2000)
    link.lose(40)
    link.send(2000)
    link.lose(255)
    link.send(2000)
    assert link.losses() == [(2000, 40), (4040, 255)]


def test_a_packet_in_order_is_not_held_back():
    link = VirtualLink()
    link.send(100)
    assert link.timeline.ring.read(1000, 0).end == 100


@pytest.mark.parametrize("first", [0, 100, 224])
def test_left_over_packets_are_dropped_before_a_packet_of_zeros_too(first):
    link = VirtualLink(first_counter=1)
    for counter in range(first, first + 30):
        link.insert(counter, signal_of([5000])[:, 0])
    link.insert(0, np.zeros(8))
    link.send(50)
    assert link.losses() == []


def test_false_frames_are_still_dropped_just_after_a_packet_of_zeros():
    link = VirtualLink(signal=lambda n: signal_of(n) * (n > 0))
    link.send(50)
    link.insert(50)
    link.lose(1)
    assert link.losses() == [(50, 1)]


def test_without_a_counter_the_clock_counts_a_long_loss():
    pace, blocks = Pace(200, turn=1), []
    for sample in [*range(400), *range(700, 900)]:
        blocks += pace.take(Block(np.zeros((4, 1)), 0, sample / 200)) + pace.release(sample / 200)
    blocks = [block for block in blocks if block.data.size]
    assert [(i, block.missing) for i, block in enumerate(blocks) if block.missing] == [(400, 300)]


FAULTS = st.one_of(
    st.tuples(st.just("lose"), st.sampled_from([1, 2, 40, 130, 255, 256, 300])),
    st.tuples(st.just("false"), st.integers(0, 255)),
    st.tuples(st.just("stall"), st.integers(10, 600)),
)


@settings(max_examples=25)
@given(st.lists(st.tuples(FAULTS, st.integers(150, 300)), max_size=6), st.sampled_from([1, 4]), st.integers(0, 99))
def test_any_mix_of_faults_leaves_each_sample_once_or_marked(faults, burst, seed):
    link, expected = VirtualLink(250.3, burst, seed=seed), []
    link.send(100)
    for (kind, size), then in faults:
        if kind == "lose":
            expected.append((link.measured, size))
            link.lose(size)
        elif kind == "false":
            link.insert(size)
        else:
            link.stalled = True
            link.send(size)
            link.stalled = False
        link.send(then)
    assert link.losses() == expected
