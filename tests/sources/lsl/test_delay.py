"""A late sender's stamps, through the gauge to the clock fit and the hint, on a virtual clock."""

import numpy as np
import pytest

from onlinebci.base.stream import StreamInfo
from onlinebci.sources.lsl.delay import DelayGauge
from onlinebci.sources.source import Block
from onlinebci.sources.timeline import Timeline

START_S = 5000


def follow(delay, stamp=lambda sample, measured_s: measured_s, true_hz=250):
    """For a minute's chunks: the error in seconds of a cue at each from second 20 on, and the hints given."""
    random, gauge, timeline = np.random.default_rng(0), DelayGauge(250), Timeline(StreamInfo(250, ("C3",), ""), 100)
    errors, hints, arrival_s = [], [], 0
    for sample in range(9, 60 * 250, 10):
        since_s = sample / true_hz
        arrival_s = max(arrival_s, START_S + since_s + delay(since_s) + random.exponential(0.004))
        stamp_s = stamp(sample, START_S + since_s)
        timeline.add([Block(np.zeros((1, 10)), 0, arrival_s, gauge.delay_s(stamp_s, arrival_s - stamp_s))])
        hints += [hint for hint in timeline.hints if hint not in hints]
        if since_s > 20:
            errors.append(timeline.clock.sample_at(arrival_s) / true_hz - (arrival_s - START_S))
    return np.abs(errors), [hint.split(". ")[0] for hint in hints]


@pytest.mark.parametrize(
    ("delay", "told"),
    [
        (lambda _: 0, []),
        (lambda _: 0.15, []),
        (lambda _: 2, ["Samples arrive 2.0 s late"]),
        (lambda s: 2 * (s > 30), ["Samples arrive 2.0 s late"]),
        (lambda s: 2 * (s < 30), ["Samples arrive 2.0 s late", "Samples no longer seem to arrive late."]),
        (lambda s: 3 * (30 < s < 30.1), []),
    ],
    ids=["none", "slight", "steady", "begins", "ends", "one stall"],
)
def test_true_stamps_line_the_cues_up_and_a_lasting_delay_is_told(delay, told):
    errors_s, hints = follow(delay)
    assert (errors_s.max() < 0.01, hints) == (True, told)


def test_measured_stamps_are_followed_through_a_growing_backlog():
    errors_s, hints = follow(lambda s: 0.5 + s / 50, true_hz=250.55)
    assert errors_s.max() < 0.01
    assert hints[-1] == "Samples arrive 1.2 s late"


@pytest.mark.parametrize(
    "stamp",
    [
        lambda _, measured_s: measured_s + 1.8e9,
        lambda _, measured_s: measured_s - START_S,
        lambda sample, measured_s: measured_s - 7 * (sample > 6000),
        lambda sample, measured_s: measured_s + 0.05 * np.sin(sample),
    ],
    ids=["Unix time", "from zero", "a jump back", "uneven"],
)
def test_other_stamps_make_no_delay(stamp):
    errors_s, hints = follow(lambda _: 0, stamp)
    assert (errors_s.max() < 0.01, hints) == (True, [])


def test_stamps_counted_at_the_stated_rate_are_found_out_when_they_fall_behind():
    errors_s, hints = follow(lambda _: 0, lambda sample, _: START_S - 3 + sample / 250, true_hz=249.5)
    assert errors_s.max() < 0.01
    assert hints[-1] == "Samples no longer seem to arrive late."
