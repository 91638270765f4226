"""Each step of the four window pipelines against its equation, on cases small enough to work on paper."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from scipy.special import expit, softmax
from sklearn.naive_bayes import GaussianNB
from sklearn.neighbors import KNeighborsClassifier

from onlinebci.decoding.methods.pipelines import aparna, nakayama, rasmy, sridhar
from onlinebci.decoding.methods.pipelines.classifiers import (
    DiagonalBayes,
    MinimumDistance,
    NaiveBayes,
    NearestNeighbours,
)
from onlinebci.decoding.methods.pipelines.network import Network, with_bias
from onlinebci.decoding.methods.pipelines.steps import Detrend, RangeScaler, time_blocks


def trial(*channels):
    return np.array([channels], dtype=float)


def column(*values):
    return np.array(values, dtype=float)[:, None]


def noise(*shape):
    return np.random.default_rng(0).normal(size=shape)


def test_detrend_leaves_what_is_not_a_line():
    assert_allclose(Detrend().transform(trial(60_000 + 7 * np.arange(3) + [1, -2, 1])), trial([1, -2, 1]), atol=1e-9)


def test_range_scaler_maps_the_training_range_and_ignores_a_constant():
    scaler = RangeScaler(low=-1.0).fit(np.array([[2.0, 5], [6, 5]]))
    assert_allclose(scaler.transform(np.array([[3.0, 9], [6, 5]])), [[-0.5, -1], [1, -1]])


def test_time_blocks_are_contiguous_in_each_class():
    assert_array_equal(time_blocks(np.array([0, 0, 1, 0, 0, 1]), 2), [[1, 1, 1, 0, 0, 0], [0, 0, 0, 1, 1, 1]])


def test_p_values_are_students():
    # Means 2 and 5, each variance 1: t = 3 / sqrt(2 / 3), on 4 degrees of freedom.
    p = rasmy.p_values(np.array([1.0, 2, 3, 4, 5, 6]), np.repeat([0, 1], 3))
    assert p == pytest.approx(2 * stats.t.sf(3 / np.sqrt(2 / 3), 4))
    values = noise(3, 5)
    assert rasmy.p_values(values.ravel(), np.repeat([0, 1, 2], 5)) == pytest.approx(stats.f_oneway(*values).pvalue)


def test_t_test_keeps_the_channels_that_differ_in_power_or_waveform():
    X, y = noise(40, 6, 50), np.arange(40) % 2
    X[y == 1, 1] *= 2
    X[:, 4, 10] += np.where(y, 2, -2)
    X[:, 5] = 0
    assert list(rasmy.TTestChannels(alpha=0.001, fewest=1).fit(X, y).channels_) == [1, 4]


def test_spectral_subtraction_takes_the_floor_from_the_power_and_keeps_the_phase():
    # The upper bins have power 9 ln 2, so the floor is 9: power 25 becomes 16, and power 4 nothing.
    upper = 3 * np.sqrt(np.log(2))
    cleaned = rasmy.SpectralSubtraction().transform(trial(np.fft.irfft([2, 3 + 4j, upper, upper * 1j, upper])))
    assert_allclose(np.fft.rfft(cleaned[0, 0]), [0, 2.4 + 3.2j, 0, 0, 0], atol=1e-9)


def test_noise_floor_is_the_level_of_white_noise_beside_mains():
    x = 3 * noise(20_000) + 100 * np.sin(2 * np.pi * 0.3 * np.arange(20_000))
    assert rasmy.noise_floor(np.abs(np.fft.rfft(x)) ** 2 / len(x))[0] == pytest.approx(9, rel=0.05)


def test_each_channel_gets_its_own_principal_axes():
    X = np.array([[[3.0, 4], [1, 3]], [[-3, -4], [1, -1]]])
    assert_allclose(np.abs(rasmy.ChannelPCA().fit_transform(X)), [[5, 2], [5, 2]])
    assert rasmy.ChannelPCA().fit_transform(noise(30, 2, 100)).shape == (30, 40)


def test_the_three_gaussian_rules():
    # One class has mean 0 and variance 1, the other mean 10 and variance 25.
    X, y = column(-1, 1, 5, 15), ["a", "a", "b", "b"]
    assert_allclose(MinimumDistance().fit(X, y).scores(column(2)), [[-2, -8]])
    assert_allclose(DiagonalBayes().fit(X, y).scores(column(2)), [[-4, -64 / 25]], rtol=1e-6)
    expected = np.log(0.5) + np.array([[-2, -32 / 25 - np.log(5)]])
    assert_allclose(NaiveBayes().fit(X, y).scores(column(2)), expected, rtol=1e-6)
    rules = MinimumDistance(), DiagonalBayes(), NaiveBayes()
    assert [rule.fit(X, y).predict(column(2))[0] for rule in rules] == ["a", "b", "a"]


def test_naive_bayes_and_neighbours_agree_with_scikit_learn():
    X, y = noise(60, 4), np.arange(40) % 3 // 2
    expected = GaussianNB().fit(X[:40], y).predict_proba(X[40:])
    assert_allclose(softmax(NaiveBayes().fit(X[:40], y).scores(X[40:]), axis=1), expected)
    for k in (1, 3, 5):
        expected = KNeighborsClassifier(k).fit(X[:40], y).predict(X[40:])
        assert_array_equal(NearestNeighbours((k,)).fit(X[:40], y).predict(X[40:]), expected)


def test_neighbours_take_the_first_of_equals_and_outvote_wrong_labels():
    assert NearestNeighbours().fit(column(1, -1), [1, 0]).predict(column(0)) == [1]
    side = np.arange(120) % 2
    wrong = np.random.default_rng(1).random(120) < 0.2
    assert NearestNeighbours((1, 3, 5)).fit(noise(120, 1) + 10 * side[:, None], side ^ wrong).k_ > 1


def test_ib1_weighs_features_by_their_range():
    X, y, query = np.array([[0.0, 0], [1, 100]]), [0, 1], np.array([[1.0, 40]])
    assert NearestNeighbours().fit(X, y).predict(query) == [0]
    assert aparna.dct_ib1(250.0)[-2:].fit(X, y).predict(query) == [1]


def test_cosine_transform():
    # S(0) = sum / sqrt 2 and S(1) = (first - second) / sqrt 2.
    assert_allclose(aparna.CosineTransform().transform(trial([3, 1])), trial([4, 2]) / np.sqrt(2))


def test_butterworth_weighting():
    # 50 coefficients at 100 Hz are 1 Hz apart. At 10 Hz, order 1: 2 / sqrt 5 times 3 / sqrt 10.
    weights = aparna.ButterworthWeighting(100.0, order=1).transform(np.ones((1, 1, 50)))[0, 0]
    assert_allclose(weights[[0, 10]], [0, 6 / np.sqrt(50)])
    weights = aparna.ButterworthWeighting(100.0).transform(np.ones((1, 1, 50)))[0, 0]
    assert_allclose(weights[[5, 30]], 0.5**0.5, rtol=1e-5)


def test_max_min_mean():
    assert_allclose(aparna.MaxMinMean().transform(trial([1, -4, 6], [2, 2, 2])), [[6, -4, 1, 2, 2, 2]])


def test_the_hilbert_transform_of_a_cosine_is_a_sine():
    assert_allclose(sridhar.AnalyticSignal().transform(trial([1, 0, -1, 0])), [[[1, 1j, -1, -1j]]], atol=1e-12)


@pytest.mark.parametrize("hz", [3, 5, 12, 20, 25])
def test_chebyshev_gain(hz):
    # Twice through 1 / sqrt(1 + e^2 T4(w)^2), with w the frequency warped and mapped to a low-pass.
    low, high, at = np.tan(np.pi * np.array([5, 20, hz]) / 250)
    w = (at**2 - low * high) / (at * (high - low))
    expected = 1 / (1 + (10**0.05 - 1) * (8 * w**4 - 8 * w**2 + 1) ** 2)
    wave = np.exp(2j * np.pi * hz * np.arange(5000) / 250)
    assert abs(sridhar.ChebyshevBand(250.0).transform(wave[None, None])[0, 0, 2500]) == pytest.approx(expected, 1e-3)


def test_energy_extremes():
    assert_allclose(sridhar.EnergyExtremes().transform(np.array([[[3 + 4j, 1j, -2]]])), [[25, 1]])


def test_standard_pca_merges_features_that_move_together():
    reduced = sridhar.StandardPCA().fit_transform(np.array([[1.0, 100, 7], [3, 300, 7]] * 2))
    assert_allclose(np.abs(reduced), np.full((4, 1), np.sqrt(2)))


def test_one_step_of_back_propagation():
    # The hidden unit and the output are both 0.5. Output delta: 0.5 * 0.5 * (1 - 0.5); hidden delta: 0.25 * 2 * that.
    weights = [np.array([[1.0], [-3]]), np.array([[2.0], [-1]])]
    error, (hidden, output) = Network(activation="sigmoid").descent(np.array([[3.0, 1]]), 1, 1, weights)
    assert error.item() == 0.125
    assert_allclose(output, [[0.0625], [0.125]])
    assert_allclose(hidden, [[0.1875], [0.0625]])


def test_a_tanh_network_descends_its_error():
    network, inputs, targets = Network(activation="tanh"), with_bias(noise(5, 2)), np.eye(2)[[0, 1, 1, 0, 1]]
    weights = [noise(3, 4), noise(5, 2)]
    expected = expit(with_bias(np.tanh(inputs @ weights[0])) @ weights[1])
    assert_allclose(network.forward(inputs, *weights)[1], expected)
    error, downhill = network.descent(inputs, targets, 1, weights)
    weights[0][1, 2] += 1e-6
    assert (error - network.descent(inputs, targets, 1, weights)[0]).item() / 1e-6 == pytest.approx(
        downhill[0][1, 2], 1e-4
    )


def test_momentum_adds_a_share_of_the_last_step():
    def weights(epochs, momentum):
        return Network(epochs=epochs, momentum=momentum).fit(noise(6, 2), [0, 1] * 3).output_weights_

    assert_allclose(weights(2, 0.3) - weights(2, 0.0), 0.3 * (weights(1, 0.0) - weights(0, 0.0)), atol=1e-6)


def test_an_adaptive_rate_solves_xor_where_its_starting_rate_is_too_slow():
    X, y = np.array([[0.0, 0], [1, 1], [0, 1], [1, 0]]), np.array([0, 0, 1, 1])
    fixed, adaptive = (Network(rate=0.01, epochs=800, adaptive=flag).fit(X, y).scores(X) for flag in (False, True))
    assert np.abs(adaptive - np.eye(2)[y]).max() < 0.1 < np.abs(fixed - np.eye(2)[y]).min()


def test_input_noise_is_uniform_and_fresh_each_epoch():
    seen = []

    class Watched(Network):
        def descent(self, inputs, *rest):
            seen.append(inputs)
            return super().descent(inputs, *rest)

    Watched(noise=0.1, epochs=2).fit(np.zeros((200, 5)), np.arange(200) % 2)
    first, second = (inputs[:, :-1].ravel() for inputs in seen[1:])
    assert stats.kstest(first, "uniform", (-0.1, 0.2)).pvalue > 0.01
    assert abs(np.corrcoef(first, second)[0, 1]) < 0.1


def test_gram_schmidt_in_two_orders():
    X = trial([1, 1, 0], [1, 0, 1], [0, 1, 1])
    assert_allclose(nakayama.GramSchmidt().transform(X), trial([1, 1, 0], [0.5, -0.5, 1], [-2 / 3, 2 / 3, 2 / 3]))
    assert_allclose(nakayama.GramSchmidt(1).transform(X), trial([2 / 3, 2 / 3, -2 / 3], [1, 0, 1], [-0.5, 1, 0.5]))


def test_gram_schmidt_leaves_nothing_of_a_flat_or_repeated_channel():
    X = trial([0, 0], [0.1, 0.7], [0.3, 2.1], [0.8, 0.6])
    assert_allclose(nakayama.GramSchmidt().transform(X), trial([0, 0], [0.1, 0.7], [0, 0], [0.7, -0.1]), atol=1e-12)


@pytest.mark.parametrize("sfreq", [250, 1000])
def test_binned_amplitude_ignores_phase_and_has_the_same_bins_at_a_higher_rate(sfreq):
    # 30 Hz lies in the third bin of 12.5 Hz, which has 25 lines; the cosine's own is 2 * sqrt(samples) / 2.
    wave = 2 * np.cos(2 * np.pi * 30 * np.arange(2 * sfreq) / sfreq + 1)
    expected = np.eye(10)[2] * np.sqrt(2 * sfreq) / 25
    assert_allclose(nakayama.BinnedAmplitude(sfreq).transform(trial(wave))[0, 0], expected, atol=1e-9)


def test_log_normalisation_spans_all_channels():
    assert_allclose(nakayama.LogNormalise().transform(trial([5, 14], [104, 5])), [[0, 0.5, 1, 0]])
