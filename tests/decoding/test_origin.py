from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

import onlinebci
from onlinebci.base import montage
from onlinebci.decoding.origin import band_powers, doubts
from onlinebci.decoding.trials import gather
from tests.decoding.helpers import changed, noise
from tests.simulation import simulate


def person(skill):
    return simulate(24, classes=("right", "rest"), sfreq=125.0, skill=skill)


def with_habit(run, during, band_hz, at, size_uv):
    """Noise of this band, from this place, during each cue of one class."""
    wave = signal.sosfilt(signal.butter(2, band_hz, "bandpass", fs=run.sfreq, output="sos"), noise(run.n_samples))
    on = np.zeros(run.n_samples)
    for cue in run.cues:
        on[cue.sample : cue.sample + cue.length] = cue.label == during
    distances = np.linalg.norm(np.array([montage.position(n) for n in run.ch_names]) - montage.position(at), axis=1)
    reach = (distances.min() + 0.5) ** 2 / (distances + 0.5) ** 2
    return changed(run, lambda x: np.add(x, np.outer(reach, size_uv * on * wave / wave.std()), out=x))


def doubts_of(run):
    trials = gather([run])
    return " ".join(doubts(band_powers(trials), trials.labels, trials.layout))


@pytest.mark.parametrize(
    ("habit", "word"),
    [
        (("right", (20, 60), "Iz", 12), "muscles"),
        (("rest", (20, 60), "T7", 12), "muscles"),
        (("rest", (1, 7), "Fpz", 80), "the eyes rather"),
        (("rest", (9, 11), "Oz", 25), "drowsiness or closed eyes"),
    ],
    ids=["neck", "jaw at rest", "blinks", "dozing"],
)
def test_a_habit_that_follows_the_cues_is_named(habit, word):
    assert word in doubts_of(with_habit(person(0), *habit))


def test_a_true_motor_rhythm_raises_no_doubt_even_beside_eye_movements():
    assert doubts_of(person(0.9)) == ""
    assert doubts_of(with_habit(person(0.9), "rest", (0.5, 2), "Fpz", 60)) == ""


def test_it_says_when_it_cannot_check():
    assert "could not be checked" in doubts_of(replace(person(0.9), ch_names=montage.numbered(8)))


def test_the_verdict_passes_the_doubt_on():
    model = onlinebci.train(with_habit(person(0), "rest", (9, 11), "Oz", 25))
    assert model.usable
    assert any("drowsiness" in line for line in model.advice)
