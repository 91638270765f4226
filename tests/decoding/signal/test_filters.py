import numpy as np
import pytest
from scipy import signal

from onlinebci.decoding.methods.csp.features import filter_bank
from onlinebci.decoding.signal.filters import (
    Filter,
    HopFilter,
    butterworth,
    conditioner,
    find_lines,
    find_mains,
    motor_band,
)
from tests.decoding.helpers import noise


def test_hop_by_hop_equals_filtering_the_whole_signal():
    x, first = noise(3, 400), conditioner(250, 50)
    bank = [butterworth(8, 30, 250), Filter(signal.firwin(41, 0.3)), None]
    hops = HopFilter(bank, 10, 3, first)
    found = np.concatenate([hops.push(x[:, i : i + 10].T) for i in range(0, 400, 10)], axis=1)
    for band, output in zip(bank, found, strict=True):
        np.testing.assert_allclose(output.T, band.apply(first.apply(x)) if band else first.apply(x), atol=1e-9)


@pytest.mark.parametrize("sfreq", [125, 160, 250, 1000])
def test_eye_movements_and_mains_do_not_reach_the_default_decoder(sfreq):
    freqs = np.array([0.5, 2, 4, 5, 50, 60, 10.0])
    gain = motor_band(sfreq, ()).gain(freqs, sfreq) * np.max([b.gain(freqs, sfreq) for b in filter_bank(sfreq)], axis=0)
    assert (gain[:-1] < [1e-6, 1e-4, 0.005, 0.03, 1e-3, 1e-3]).all()
    assert gain[-1] > 0.9


@pytest.mark.parametrize(("hz", "sfreq"), [(50, 250), (60, 250), (60, 125), (50, 125)])
def test_mains_is_found_from_the_signal(hz, sfreq):
    assert find_mains([noise(2, 10 * sfreq) + np.sin(2 * np.pi * hz * np.arange(10 * sfreq) / sfreq)], sfreq) == hz


def test_lines_are_told_from_rhythms():
    x = noise(2, 25_000) + 10 * butterworth(21, 23, 250, 2).apply(noise(25_000))
    assert find_lines([x], 250) == ()
    assert find_lines([x + np.sin(2 * np.pi * 31.25 * np.arange(25_000) / 250)], 250) == (31.25,)
