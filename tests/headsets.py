"""Made-up EEG whose electrodes are as alike as those of a typical head."""

import numpy as np

from onlinebci.session.headset import typical_correlations


def worn_at(places, seconds=10):
    mixing = np.linalg.cholesky(typical_correlations().among(places))
    return mixing @ np.random.default_rng(0).normal(0, 20, (len(places), 250 * seconds))


def write_table(path, places, seconds=10):
    """As a file with numbered channels, at 250 Hz."""
    header = ",".join(f"Ch{i + 1}" for i in range(len(places)))
    np.savetxt(path, worn_at(places, seconds).T, "%.2f", ",", header=header, comments="")
    return path
