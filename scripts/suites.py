"""Public recordings as train and test splits, and two standard decoders to score beside ours on them."""

from dataclasses import dataclass
from pathlib import Path

import mne
import numpy as np
from pyriemann.estimation import Covariances
from pyriemann.tangentspace import TangentSpace
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline

import onlinebci
from onlinebci.decoding.signal.filters import butterworth

PHYSIONET_RUNS = {"imagined": (4, 8, 12), "executed": (3, 7, 11)}
SUITES = (*PHYSIONET_RUNS, "next-day")
PEER_START_S = 0.5


@dataclass(frozen=True)
class Split:
    suite: str
    person: str
    train: list
    test: onlinebci.Recording


def splits(suite, folder, people, channels):
    """PhysioNet: each of three runs is tested after the other two. Graz: the third day after the first two.

    With no `folder`, MNE downloads the PhysioNet runs, and there is no Graz suite.
    """
    mne.set_log_level("ERROR")
    for number in people:
        if suite in PHYSIONET_RUNS:
            person, numbers = f"S{number:03}", PHYSIONET_RUNS[suite]
            if folder:
                paths = [Path(folder, "eegmmidb", f"{person}R{run:02}.edf") for run in numbers]
            else:
                paths = mne.datasets.eegbci.load_data(number, list(numbers), update_path=False)
            runs = [onlinebci.read_recording(p, channels=channels, events={"T1": "left", "T2": "right"}) for p in paths]
            yield from (Split(suite, person, [run for run in runs if run is not test], test) for test in runs)
        elif folder and len(paths := sorted(Path(folder, "graz2b").glob(f"B{number:02}S[123].edf"))) == 3:
            runs = [onlinebci.read_recording(path) for path in paths]
            yield Split(suite, f"B{number:02}", runs[:2], runs[2])


def csp_lda(n_channels):
    return make_pipeline(mne.decoding.CSP(min(6, n_channels)), LinearDiscriminantAnalysis())


def tangent_space(n_channels):
    return make_pipeline(Covariances("oas"), TangentSpace(), LogisticRegression())


PEERS = {"MNE CSP + LDA": csp_lda, "pyRiemann tangent space": tangent_space}


def epochs(runs, stop_s):
    """The peers' input: 8-30 Hz by a causal filter, from half a second after each cue. Also the labels."""
    windows = []
    for run in runs:
        x = butterworth(8, 30, run.sfreq).apply(run.data - run.data[:, :1].astype(float))
        length = int((stop_s - PEER_START_S) * run.sfreq)
        firsts = [min(cue.sample + round(PEER_START_S * run.sfreq), run.n_samples - length) for cue in run.cues]
        windows += [x[:, first : first + length] for first in firsts]
    return np.array(windows), np.array([cue.label for run in runs for cue in run.cues])
