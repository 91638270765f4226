from dataclasses import replace
from itertools import cycle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import onlinebci
from onlinebci.base.errors import InputError
from onlinebci.base.events import Decision, Feedback
from onlinebci.base.montage import numbered
from onlinebci.base.recording import Cue, Span
from onlinebci.control.scoring import Result, Trial
from onlinebci.control.select import control_with
from onlinebci.decoding.interface import Settings
from tests.sessions import model
from tests.simulation import simulate


def run(recording, sizes, chosen):
    engine, lost = control_with(model(), recording.ch_names, recording.sfreq, chosen), recording.lost_mask()
    for cue in () if chosen.free else recording.cues:
        engine.cue(cue)
    events, first = [], 0
    for size in cycle(sizes):
        events += engine.push(recording.data[:, first : first + size], lost[first : first + size])
        if (first := first + size) >= recording.n_samples:
            return events + engine.finish()
    return None


@settings(max_examples=12)
@given(
    st.lists(st.integers(0, 400), min_size=1, max_size=5).filter(lambda sizes: sum(sizes) > 4 * len(sizes)),
    st.sampled_from([Settings(), Settings(stop="fixed", adapt="supervised"), Settings(free=True)]),
)
def test_events_do_not_depend_on_chunk_sizes(sizes, chosen):
    recording = replace(simulate(3, 5), losses=(Span(5203, 41),))
    assert run(recording, sizes, chosen) == run(recording, [recording.n_samples], chosen)


def test_feedback_comes_every_40_ms_and_leans_to_the_imagined_side():
    recording, events = simulate(10, 5, skill=0.9), []
    onlinebci.replay(recording, model(), "fixed", on_event=events.append)
    values = {event.sample: event.value for event in events if isinstance(event, Feedback)}
    assert list(values) == list(range(9, recording.n_samples, 10))
    assert [event.sample for event in events] == sorted(event.sample for event in events)
    for cue in recording.cues:
        assert (values[cue.sample + cue.length - 11] > 0) == (cue.label == "right")


@pytest.mark.parametrize("stop", ["early", "fixed"])
def test_swapping_the_labels_changes_no_decision(stop):
    recording, other = simulate(20, 5), {"left": "right", "right": "left"}
    swapped = replace(recording, cues=tuple(cue._replace(label=other[cue.label]) for cue in recording.cues))
    first, second = (onlinebci.replay(r, model(), stop) for r in (recording, swapped))
    assert [(t.decision, t.seconds) for t in first.trials] == [(t.decision, t.seconds) for t in second.trials]
    assert first.accuracy > 0.7 > 0.3 > second.accuracy


def test_every_cue_gives_one_trial_however_awkward():
    recording = simulate(3, 5)
    n = recording.n_samples - 3
    onsets = [(0, 1000), (1000, 1000), (1503, 1000), (3001, 2), (3003, 500), (n - 300, 1000), (n - 1, 1000)]
    cues = tuple(Cue(sample, length, "left") for sample, length in onsets)
    trials = onlinebci.replay(replace(recording, data=recording.data[:, :n], cues=cues), model(), "fixed").trials
    assert [trial.onset_s for trial in trials] == [sample / 250 for sample, _ in onsets]
    assert [trial.seconds for trial in trials[:3]] == pytest.approx([4, 2, 3.988])
    assert all(0 < trial.seconds <= cue.length / 250 + 0.1 for trial, cue in zip(trials, cues, strict=True))


def test_no_decision_uses_a_later_sample():
    recording, events = simulate(3, 5), []
    onlinebci.replay(recording, model(), on_event=events.append)
    decision = next(event for event in events if isinstance(event, Decision))
    data, changed = recording.data.copy(), []
    data[:, decision.sample + 1 :] = np.random.default_rng(0).normal(size=data[:, decision.sample + 1 :].shape)
    onlinebci.replay(replace(recording, data=data), model(), on_event=changed.append)
    assert changed[: events.index(decision) + 1] == events[: events.index(decision) + 1]


def test_channels_are_found_by_name_or_else_taken_in_order():
    recording = simulate(6, 5)
    expected = onlinebci.replay(recording, model())
    assert onlinebci.replay(recording.pick(recording.ch_names[::-1]), model()) == expected
    assert onlinebci.replay(replace(recording, ch_names=numbered(8), named=False), model()) == expected


@pytest.mark.parametrize(
    ("recording", "cause"),
    [
        (lambda: simulate(2, channels=("C3", "C4")), "needs channel FC3, FC4, Cz"),
        (lambda: simulate(2, sfreq=160.0), "is for 250 Hz, but this signal is at 160 Hz"),
        (lambda: simulate(2, classes=("left", "feet")), "cues for feet"),
    ],
)
def test_a_model_for_another_signal_is_refused(recording, cause):
    with pytest.raises(InputError, match=cause):
        onlinebci.replay(recording(), model())


def test_scores_count_rejections_as_misses_and_pauses_in_the_wall_rate():
    decisions = ["left"] * 8 + ["right", None]
    result = Result(("left", "right"), [Trial("left", decision, 8.0 * i, 2.0) for i, decision in enumerate(decisions)])
    assert (result.accuracy, result.chance_limit) == (0.8, 0.8)
    assert (result.itr_decision, result.itr_wall) == pytest.approx((8.34, 2.09), abs=0.01)
