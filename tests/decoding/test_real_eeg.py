"""Stored scores on public recordings. A change that lowers one needs a reason; docs/figures.md has the full suites."""

import numpy as np
import pytest

import onlinebci
from onlinebci.base.montage import DEFAULT_CHANNELS


def physionet(folder, person):
    paths = [folder / "eegmmidb" / f"S{person:03}R{run:02}.edf" for run in (4, 8, 12)]
    return [onlinebci.read_recording(path, DEFAULT_CHANNELS, {"T1": "left", "T2": "right"}) for path in paths]


@pytest.mark.parametrize("decoder", ["csp", "belwafi"])
def test_a_good_subject_is_usable_and_decodes_early(decoder, real_data):
    *calibration, test = physionet(real_data, 7)
    model = onlinebci.train(calibration, decoder)
    assert model.usable
    assert onlinebci.replay(test, model).accuracy >= 0.8


def test_the_last_imagined_run_of_twelve_people(real_data):
    stored_hits = [13, 11, 8, 13, 9, 9, 15, 10, 12, 11, 7, 11]
    hits = []
    for person in range(1, 13):
        *calibration, test = physionet(real_data, person)
        hits.append(15 * onlinebci.replay(test, onlinebci.train(calibration, estimate=False), "fixed").accuracy)
    assert sum(hits) >= sum(stored_hits) - 3
    np.testing.assert_array_less(np.subtract(stored_hits, hits), 2.5)
