"""Make the decoder's prior for the left hand against the right, from PhysioNet's imagined runs.

    python scripts/make_prior.py [--data DIR] [--people 1 2 3] [--out FILE]

Without DIR, which holds eegmmidb-wide/S001R04.edf and so on, MNE downloads the runs. The table holds only means over
all the people and their mirror images: the usual cross-spectrum, and half of the left hand's minus the right hand's.
"""

import argparse
import json
from functools import cache
from pathlib import Path

import mne
import numpy as np
import suites

import onlinebci
from onlinebci.base import montage
from onlinebci.decoding.methods.csp import prior
from onlinebci.decoding.methods.csp.features import Bands, filter_bank
from onlinebci.decoding.methods.csp.weights import usual_time_course
from onlinebci.decoding.signal import whitening
from onlinebci.decoding.trials import gather

CHANNELS = (
    *("Fp1", "Fp2", "F7", "F3", "Fz", "F4", "F8", "FC5", "FC3", "FC1", "FCz", "FC2", "FC4", "FC6"),
    *("T7", "C3", "C1", "Cz", "C2", "C4", "T8", "CP5", "CP3", "CP1", "CPz", "CP2", "CP4", "CP6"),
    *("P7", "P3", "Pz", "P4", "P8", "O1", "O2"),
)
PEOPLE = range(1, 13)
CREDIT = (
    "Means over people of the EEG Motor Movement/Imagery set: Schalk et al. (2004), on PhysioNet (Goldberger et al. "
    "2000), under ODC-By 1.0. Made by scripts/make_prior.py."
)


@cache
def class_spectra(number, folder):
    """One person's (left and right, bands, channels, channels), with each electrode at unit power."""
    paths = suites.physionet_paths(number, suites.PHYSIONET_RUNS["imagined"], folder and Path(folder, "eegmmidb-wide"))
    trials = gather([onlinebci.read_recording(path, CHANNELS, {"T1": "left", "T2": "right"}) for path in paths])
    layout, sums = trials.layout, [0, 0]
    course = usual_time_course(trials.n_hops.max(), layout.hop_s)
    for index, run in enumerate(trials.screening.runs):
        bands = Bands.of(run.band, filter_bank(layout.sfreq), layout.sfreq, run.clean, np.ones(len(CHANNELS), bool))
        power = np.mean(bands.signal**2, axis=(2, 3))
        weights = np.zeros((2, len(run.clean)))
        for i in np.flatnonzero(trials.runs == index):
            weights[trials.labels[i], trials.first_hops[i] + np.arange(trials.n_hops[i])] = course[: trials.n_hops[i]]
        weights *= run.clean
        # Loud moments count for less, as they do in the decoder.
        quiet = 1 / (power + np.median(power, axis=1, keepdims=True))
        sums = [total + bands.mean(quiet * own / own.sum()) for total, own in zip(sums, weights, strict=True)]
    scale = np.diagonal(sums[0] + sums[1], axis1=1, axis2=2) ** -0.5
    return 2 * np.array(sums) * scale[:, :, None] * scale[:, None, :]


def table(people, folder):
    """What `hands.json` holds, from the people with these numbers."""
    places = np.array([montage.position(name) for name in CHANNELS])
    mirror = [np.abs(places - place * [-1, 1]).sum(axis=1).argmin() for place in places]
    spectra = np.mean([class_spectra(number, folder) for number in people], axis=0)
    left, right = (spectra + spectra[::-1][..., mirror, :][..., mirror]) / 2
    reference, difference = (left + right) / 2, (left - right) / 2
    # One pattern serves all bands, each as far as it shows that pattern on the default cap.
    cap = [CHANNELS.index(name) for name in montage.DEFAULT_CHANNELS]
    white = whitening.whitener(reference[:, cap][..., cap])
    changes = white @ difference[:, cap][..., cap] @ white.mT
    weights = np.sum(changes * changes.mean(axis=0), axis=(1, 2))
    weights /= np.sqrt(np.mean(weights**2))
    return {
        "credit": CREDIT,
        "ch_names": CHANNELS,
        "band_weights": weights.round(2).tolist(),
        "reference": np.average(reference, axis=0, weights=weights).round(4).tolist(),
        "difference": np.average(difference, axis=0, weights=weights).round(5).tolist(),
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--data")
    parser.add_argument("--people", nargs="+", type=int, default=PEOPLE)
    parser.add_argument("--out", type=Path, default=Path(prior.__file__).with_name("hands.json"))
    options = parser.parse_args()
    mne.set_log_level("ERROR")
    made = table(options.people, options.data)
    lines = (f' "{key}": {json.dumps(value)}' for key, value in made.items())
    options.out.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


if __name__ == "__main__":
    main()
