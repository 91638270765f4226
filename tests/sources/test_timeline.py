"""The clock fit, bridging and hints, on a virtual clock."""

import numpy as np
import pytest

from onlinebci.base.stream import StreamInfo
from onlinebci.sources.clock import ClockFit
from onlinebci.sources.source import Block
from onlinebci.sources.timeline import Timeline

INFO = StreamInfo(250.0, ("C3", "C4"), "Test", burst_remedy="Set the timer.")


def arrivals(true_sfreq, burst, seconds):
    """The last sample of each burst and when it comes: a few milliseconds late, and now and then very late."""
    random = np.random.default_rng(0)
    samples = np.arange(burst - 1, seconds * true_sfreq, burst).astype(int)
    delays = random.exponential(0.003, len(samples)) + 0.15 * (random.random(len(samples)) < 0.02)
    return zip(samples.tolist(), np.maximum.accumulate(5000 + samples / true_sfreq + delays).tolist(), strict=True)


@pytest.mark.parametrize("true_sfreq", [249.5, 250.55])
@pytest.mark.parametrize("burst", [5, 120])
def test_a_time_maps_to_its_sample_from_the_first_second_to_minute_20(true_sfreq, burst):
    clock, worst_s = ClockFit(250), 0
    for sample, arrived_s in arrivals(true_sfreq, burst, 1200):
        if arrived_s > 5001:  # asked just before a burst, when the fit has been left alone longest
            worst_s = max(worst_s, abs(clock.sample_at(arrived_s) / true_sfreq - (arrived_s - 5000)))
        clock.add(sample, arrived_s)
    assert worst_s < 0.015
    assert clock.true_sfreq == pytest.approx(true_sfreq, abs=0.03)


@pytest.mark.parametrize("true_sfreq", [100, 220, 2500])
def test_a_rate_far_from_the_stated_one_is_followed(true_sfreq):
    clock = ClockFit(250)
    for sample, arrived_s in arrivals(true_sfreq, 10, 30):
        if arrived_s > 5003:
            assert clock.sample_at(arrived_s) / true_sfreq == pytest.approx(arrived_s - 5000, abs=0.025)
        clock.add(sample, arrived_s)
    assert clock.true_sfreq == pytest.approx(true_sfreq, rel=0.001)


@pytest.mark.parametrize(("pause_s", "sfreq_after"), [(0.4, 250), (0, 125)])
def test_the_fit_recovers_from_an_uncounted_loss_or_a_change_of_pace(pause_s, sfreq_after):
    clock = ClockFit(250)
    for sample in range(5000):
        clock.add(sample, sample / 250)
    for after in range(5 * sfreq_after):
        clock.add(5000 + after, 20 + pause_s + after / sfreq_after)
    assert clock.sample_at(25 + pause_s) == 5000 + 5 * sfreq_after


def test_an_outage_becomes_lost_samples_so_that_the_index_follows_time():
    timeline = Timeline(INFO)
    for sample in range(2000):
        timeline.add([Block(np.full((2, 1), 60_000.0), 0, sample / 250.55)])
    timeline.reconnected()
    timeline.add([Block(np.full((2, 10), 50_000.0), 0, 9009 / 250.55)])
    chunk = timeline.ring.read(10**6, 0)
    assert np.flatnonzero(chunk.lost).tolist() == list(range(2000, 9000))
    assert np.abs(np.diff(chunk.data)).max() < 2


def test_values_that_are_no_numbers_are_bridged_and_marked():
    timeline = Timeline(INFO)
    timeline.add([Block(np.array([[10, np.nan, 30, np.inf], [5, 5, 5, 5]]), 0, 1.0)])
    timeline.add([Block(np.array([[1e300, 50], [5, 5]]), 0, 1.01)])
    chunk = timeline.ring.read(100, 0)
    assert chunk.data.tolist() == [[10, 20, 30, 30, 40, 50], [5] * 6]
    assert chunk.lost.tolist() == [False, True, False, True, True, False]


def test_a_channel_that_never_has_a_number_is_flat_and_costs_the_others_nothing():
    timeline = Timeline(INFO)
    for i in range(3):
        timeline.add([Block(np.array([[np.nan], [7.0]]), 0, i / 250)])
    chunk = timeline.ring.read(100, 0)
    assert chunk.data.tolist() == [[0] * 3, [7] * 3]
    assert not chunk.lost.any()


@pytest.mark.parametrize(
    ("burst", "host_paused", "hinted"), [(1, False, False), (10, False, False), (120, False, True), (120, True, False)]
)
def test_only_bursts_bring_the_hint(burst, host_paused, hinted):
    timeline = Timeline(INFO)
    for _, arrived_s in arrivals(250, burst, 4):
        for _ in range(1 if host_paused else 2 * burst):
            timeline.add([])
        timeline.add([Block(np.zeros((2, burst)), 0, arrived_s)])
    assert timeline.hints == (("Data arrives in bursts 0.5 s apart, so feedback lags. Set the timer.",) * hinted)
