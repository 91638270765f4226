from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg
from scipy.special import softmax
from sklearn.base import clone
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

import onlinebci
from onlinebci.base.montage import DEFAULT_CHANNELS
from onlinebci.decoding.methods.belwafi import csp_lda, designs
from onlinebci.decoding.methods.belwafi.classifier import belwafi
from onlinebci.decoding.methods.belwafi.search import FilterSearch, covariances, cross_spectra
from onlinebci.decoding.methods.registry import method
from onlinebci.decoding.signal.filters import butterworth
from onlinebci.decoding.trials import gather
from tests.simulation import simulate

FREQS_HZ = np.arange(72) / 2


def random_covariances(trials, channels):
    return covariances(np.random.default_rng(0).normal(size=(trials, channels, 50)))


def test_equations_1_to_7_on_two_channels():
    # Over their traces the classes are diag(0.8, 0.2) and diag(0.2, 0.8), whose sum is already white.
    X = np.array([np.diag([4.0, 1]), np.diag([100.0, 400])])
    csp = csp_lda.TraceCSP().fit(X, [0, 1])
    assert_allclose(np.abs(csp.filters_), [[0, 1], [1, 0]], atol=1e-9)
    assert_allclose(csp.transform(X), np.log([[0.2, 0.8], [0.8, 0.2]]), atol=1e-5)


def test_the_six_filters_are_the_outermost_generalised_eigenvectors():
    X, y = csp_lda.trace_normalised(random_covariances(20, 8)), np.arange(20) % 2
    first, second = X[y == 0].mean(axis=0), X[y == 1].mean(axis=0)
    expected = linalg.eigh(first, first + second)[1].T[[0, 7, 1, 6, 2, 5]]
    assert_allclose(np.abs(csp_lda.csp_filters(X, y)), np.abs(expected), atol=1e-8)
    assert csp_lda.csp_filters(X[:, :3, :3], y).shape == (3, 3)


def test_lda_by_its_formula_and_beside_scikit_learn():
    # Means 0 and 4 with variance 1: the log odds are 4 (x - 2).
    found = csp_lda.LinearDiscriminant().fit(np.array([[-1.0], [1], [3], [5]]), [0, 0, 1, 1])
    assert_allclose(np.diff(found.scores(np.array([[2.0], [3]]))), [[0], [4]], atol=1e-3)
    X, y = np.random.default_rng(0).normal(size=(60, 4)), np.arange(60) % 3
    expected = LinearDiscriminantAnalysis(solver="lsqr").fit(X, y).predict_proba(X)
    assert_allclose(softmax(csp_lda.LinearDiscriminant().fit(X, y).scores(X), axis=1), expected, atol=1e-3)


@pytest.mark.parametrize("sfreq", [100.0, 250.0, 1000.0])
def test_the_candidates_cover_the_papers_range_and_meet_their_specifications(sfreq):
    found, gains = designs.candidates(sfreq, tuple(FREQS_HZ))
    assert len(found) > 300
    assert {design.family for design in found} == set(designs.FAMILIES)
    assert {design.attenuation_db for design in found} == set(range(10, 101, 10))
    for design, gain in list(zip(found, gains, strict=True))[::7]:
        band = design.build()
        assert_allclose(band.gain(FREQS_HZ, sfreq), gain, atol=0.02)
        outside = np.maximum(design.low_hz - FREQS_HZ, FREQS_HZ - design.high_hz)
        assert 20 * np.log10(gain[outside >= 3].max()) < 1.01 - design.attenuation_db, design
        assert np.abs(20 * np.log10(gain[outside <= 0])).max() < 1.1, design
        energy = band.apply(np.eye(1, round(20 * sfreq))[0]) ** 2
        assert np.arange(len(energy)) @ energy / energy.sum() / sfreq < 0.5, design


def test_slow_and_unstable_designs_are_left_out(monkeypatch):
    assert designs.Design("Kaiser", 100, 8, 30, 250.0).gain(FREQS_HZ) is None
    assert designs.Design("Butterworth", 100, 8, 13, 250.0).gain(FREQS_HZ) is None
    design = designs.Design("Butterworth", 20, 8, 13, 250.0)
    assert design.gain(FREQS_HZ) is not None
    zeros, poles, scale = design._zeros_poles_gain()
    monkeypatch.setattr(designs.signal, "iirdesign", lambda *_, **__: (zeros, 1 / poles, scale))
    assert design.gain(FREQS_HZ) is None


def test_weighted_spectra_give_the_filtered_covariance():
    trials, band = gather([simulate(40)]), butterworth(8, 13, 250.0)
    freqs_hz, spectra = cross_spectra(trials.cut(0.5, 4), 250.0)
    quick = np.tensordot(band.gain(freqs_hz, 250.0) ** 2, spectra, 1).mean(axis=0)
    exact = covariances(trials.cut(0.5, 4, band)).mean(axis=0)
    assert np.linalg.norm(quick - exact) < 0.05 * np.linalg.norm(exact)


@pytest.mark.parametrize("hz", [9, 12, 22])
@pytest.mark.parametrize("seed", [20, 21])
def test_the_search_finds_the_rhythm_and_says_so(hz, seed):
    shown = onlinebci.train(simulate(60, seed, rhythm_hz=hz), "belwafi", estimate=False).explain()
    low, high = map(float, shown.summary[0].split()[1].split("-"))
    assert low <= hz <= high <= low + 6
    assert np.interp(hz, shown.freqs_hz, shown.filter_gain) > 0.8


def test_the_search_does_not_choose_a_filter_for_letting_the_eyes_through():
    random, y = np.random.default_rng(0), np.arange(40) % 2
    X = random.normal(0, 5, (40, 4, 500))
    X[y == 1, 0] += 100 * np.sin(2 * np.pi * 2 * np.arange(500) / 250)
    assert FilterSearch(250.0).fit(X, y).band_.gain(np.array([2.0]), 250.0)[0] < 0.02


def test_the_pipeline_works_on_cut_trials():
    trials = gather([simulate(40, skill=0.8)])
    X, y = trials.cut(0, 4), trials.labels
    assert clone(belwafi(250.0)).fit(X[:24], y[:24]).score(X[24:], y[24:]) >= 0.85


def test_a_fold_sees_no_label_outside_it():
    trials, rows = gather([simulate(40)]), np.arange(24)
    swapped = replace(trials, labels=np.where(np.arange(40) < 24, trials.labels, 1 - trials.labels))
    assert method("belwafi").prepare(trials)(rows).to_json() == method("belwafi").prepare(swapped)(rows).to_json()


def test_the_estimate_is_not_the_winners_own_score():
    estimates = [onlinebci.train(simulate(24, seed, skill=0), "belwafi").estimated_accuracy for seed in range(4)]
    assert np.mean(estimates) < 0.62


@pytest.mark.parametrize("decoder", ["belwafi", "csp-fixed"])
def test_real_eeg(real_data, decoder):
    paths = (real_data / "eegmmidb" / f"S007R{run}.edf" for run in ("04", "08", "12"))
    runs = [onlinebci.read_recording(path, DEFAULT_CHANNELS, {"T1": "left", "T2": "right"}) for path in paths]
    model = onlinebci.train(runs[:2], decoder)
    assert min(onlinebci.replay(runs[2], model, stop).accuracy for stop in ("early", "fixed")) >= 0.8
