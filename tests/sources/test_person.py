import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

import onlinebci
from onlinebci.base.montage import DEFAULT_CHANNELS
from onlinebci.sources.person import SimulatedPerson, Traits
from tests.simulation import simulate


def power(recording, channel, label, low, high):
    row = recording.data[recording.ch_names.index(channel)].astype(float)
    trials = [row[cue.sample + 125 : cue.sample + cue.length] for cue in recording.cues if cue.label == label]
    freqs, density = signal.welch(np.array(trials), 250, nperseg=250)
    return density[:, (freqs >= low) & (freqs <= high)].mean()


@pytest.mark.parametrize(("label", "channel"), [("right", "C3"), ("left", "C4"), ("feet", "Cz")])
def test_imagining_weakens_the_rhythms_of_its_own_area(label, channel):
    recording = simulate(90, classes=("left", "right", "feet"), skill=0.9)
    for other in {"left", "right", "feet"} - {label}:
        assert power(recording, channel, label, 10, 12) < 0.75 * power(recording, channel, other, 10, 12)
        assert power(recording, channel, label, 21, 23) < 0.95 * power(recording, channel, other, 21, 23)


def test_the_rhythm_is_where_it_is_set():
    recording = simulate(rhythm_hz=22.0)
    assert power(recording, "C3", "left", 21, 23) > 3 * power(recording, "C3", "left", 16, 18)


@pytest.mark.parametrize("mains_hz", [50, 60])
def test_it_has_a_cytons_offsets_and_mains(mains_hz):
    data = SimulatedPerson(DEFAULT_CHANNELS, 250, Traits(mains_hz=mains_hz)).generate(2500)
    freqs, density = signal.welch(data, 250, nperseg=250)
    assert 20_000 < np.abs(data).max() < 70_000
    assert freqs[5:][density.mean(axis=0)[5:].argmax()] == mains_hz


@given(st.lists(st.integers(0, 700), min_size=1, max_size=6), st.sampled_from([0, 1]))
def test_chunk_sizes_do_not_change_the_signal(sizes, real):
    whole, parts = (SimulatedPerson(("C3", "Fp1"), 250, Traits(seed=3, real=real)) for _ in range(2))
    for person in (whole, parts):
        person.imagine("left")
        person.generate(300)
        person.imagine("right")
    np.testing.assert_allclose(np.hstack([parts.generate(n) for n in sizes]), whole.generate(sum(sizes)), atol=1e-6)


def test_with_no_skill_the_signal_says_nothing_of_what_is_imagined():
    left, right = (SimulatedPerson(DEFAULT_CHANNELS, 250, Traits(skill=0)) for _ in range(2))
    left.imagine("left")
    right.imagine("right")
    np.testing.assert_array_equal(left.generate(1000), right.generate(1000))


@pytest.mark.parametrize(("traits", "low", "high"), [({"skill": 0.0}, 0.37, 0.63), ({}, 0.85, 0.97)])
def test_accuracy_follows_skill(traits, low, high):
    model = onlinebci.train(simulate(80, 1, **traits))
    assert low < onlinebci.replay(simulate(160, 2, **traits), model).accuracy < high


def beta_after_cues(recording):
    """At C3, in the second that follows right-hand imagery, over that before the cues."""
    sos = signal.butter(4, (20, 24), "bandpass", fs=250, output="sos")
    beta = signal.sosfiltfilt(sos, recording.data[2] - recording.data[2, 0]) ** 2
    cues = [cue for cue in recording.cues if cue.label == "right"]
    after = [beta[cue.sample + cue.length + 125 :][:250] for cue in cues]
    return np.mean(after) / np.mean([beta[cue.sample - 125 : cue.sample] for cue in recording.cues])


def test_a_real_person_has_a_rebound():
    assert beta_after_cues(simulate(80, skill=1, real=1)) > 1.3 * beta_after_cues(simulate(80, skill=1))


def test_a_real_persons_rhythms_wax_and_wane_at_rest():
    def swing(real):
        x = SimulatedPerson(("C3",), 250, Traits(real=real)).generate(250 * 900)[0]
        freqs, _, density = signal.spectrogram(x, 250, nperseg=500)
        return np.log(density[(freqs >= 10) & (freqs <= 12)].mean(axis=0)).std()

    assert swing(1) > 1.04 * swing(0)


def test_a_real_person_has_lapses():
    def is_lapse(seed):
        person, twin = (SimulatedPerson(("C3",), 250, Traits(seed, real=1)) for _ in range(2))
        person.imagine("right")
        return np.array_equal(person.generate(100), twin.generate(100))

    assert 0.05 < np.mean([is_lapse(seed) for seed in range(60)]) < 0.3


def test_a_real_person_is_as_hard_as_recorded_people_and_another_day_needs_adaptation():
    model = onlinebci.train(simulate(80, 1, real=1))
    assert 0.68 < onlinebci.replay(simulate(160, 2, real=1), model, "fixed").accuracy < 0.85
    days = [simulate(40, 2, real=1, day=day) for day in (1, 2, 3, 4)]
    off, on = (
        np.mean([onlinebci.replay(day, model, "fixed", adapt=how).accuracy for day in days])
        for how in ("off", "unsupervised")
    )
    assert on > off + 0.03
