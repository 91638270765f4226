"""Public recordings as train and test splits, and three standard decoders to score beside ours on them."""

from dataclasses import dataclass
from pathlib import Path

import mne
import numpy as np
from pyriemann.estimation import Covariances
from pyriemann.tangentspace import TangentSpace
from pyriemann.utils.geodesic import geodesic_riemann
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline

import onlinebci
from onlinebci.decoding.signal.filters import butterworth

PHYSIONET_RUNS = {"imagined": (4, 8, 12), "executed": (3, 7, 11)}
SUITES = (*PHYSIONET_RUNS, "next-day", "openbci", "best-pair", "one-hand")
PEER_START_S = 0.5
CYTON_CHANNELS = ("C3", "C4", "CP1", "CP2", "FC1", "FC2", "CP5", "CP6")
CYTON_RUNS = {"T1": (range(2, 8), range(8, 16)), "Mx": ((9, 11, 12, 13, 14, 15), range(16, 20))}


@dataclass(frozen=True)
class Split:
    suite: str
    person: str
    train: list
    tests: list


def splits(suite, folder, people, channels):
    """docs/figures.md describes the suites. With no `folder`, MNE downloads PhysioNet's, and there are no others."""
    mne.set_log_level("ERROR")
    if suite in PHYSIONET_RUNS:
        for number in people:
            paths = physionet_paths(number, PHYSIONET_RUNS[suite], folder and Path(folder, "eegmmidb"))
            runs = _read(paths, channels, {"T1": "left", "T2": "right"})
            yield from (Split(suite, f"S{number:03}", [r for r in runs if r is not test], [test]) for test in runs)
    elif folder and suite in ("openbci", "best-pair"):
        events = {name: name for name in ("left", "right", "rest")[: 3 if suite == "best-pair" else 2]}
        for person, parts in CYTON_RUNS.items():
            paths = [[p for n in part for p in Path(folder).glob(f"cyton/{person}_*_run{n:02}_*")] for part in parts]
            if all(paths):
                yield Split(suite, person, *(_read(part, CYTON_CHANNELS, events) for part in paths))
    elif folder:
        pattern, events = {
            "next-day": ("graz2b/B{:02}S[123].edf", None),
            "one-hand": ("one-hand/D{:02}_run[1234].edf", {"right": "right", "rest": "rest"}),
        }[suite]
        for number in people:
            if len(runs := _read(sorted(Path(folder).glob(pattern.format(number))), None, events)) > 2:
                yield Split(suite, str(number), runs[:2], runs[2:])


def physionet_paths(number, runs, folder):
    if folder:
        return [Path(folder, f"S{number:03}R{run:02}.edf") for run in runs]
    return mne.datasets.eegbci.load_data(number, list(runs), update_path=False)


def _read(paths, channels, events):
    return [onlinebci.read_recording(path, channels, events) for path in paths]


def csp_lda(n_channels):
    return make_pipeline(mne.decoding.CSP(min(6, n_channels)), LinearDiscriminantAnalysis())


def fit_csp_lda(runs, labels, sfreq):
    return csp_lda(runs[0].shape[1]).fit(np.concatenate(runs), labels).predict


def fit_tangent_space(runs, labels, sfreq):
    pipeline = make_pipeline(Covariances("oas"), TangentSpace(), LogisticRegression())
    return pipeline.fit(np.concatenate(runs), labels).predict


def fit_augmented(runs, labels, sfreq):
    """The tangent space of covariances with copies delayed by 20 and 40 ms, recentred after each trial."""
    delay = round(sfreq / 50)

    def covariances(run):
        copies = np.lib.stride_tricks.sliding_window_view(run, run.shape[2] - 2 * delay, axis=2)[:, :, ::delay]
        return Covariances("oas").transform(copies.reshape(len(run), -1, copies.shape[-1]))

    each = [covariances(run) for run in runs]
    regression = LogisticRegression().fit(np.vstack([TangentSpace().fit_transform(run) for run in each]), labels)
    start = TangentSpace().fit(np.concatenate(each)).reference_

    def predict(run):
        centre, vectors = start, []
        for count, trial in enumerate(covariances(run), 3):
            centre = geodesic_riemann(centre, trial, 1 / min(count, 30))
            vectors.append(TangentSpace().fit(centre[None]).transform(trial[None])[0])
        return regression.predict(vectors)

    return predict


PEERS = {"MNE CSP": fit_csp_lda, "pyRiemann static": fit_tangent_space, "pyRiemann adaptive": fit_augmented}
"""Each takes every training run's `epochs`, and returns a function from a test run's to its labels."""


def epochs(run, stop_s):
    """The peers' input: 8-30 Hz by a causal filter, from half a second after each cue. Also the labels."""
    x = butterworth(8, 30, run.sfreq).apply(run.data - run.data[:, :1].astype(float))
    length = int((stop_s - PEER_START_S) * run.sfreq)
    firsts = [min(cue.sample + round(PEER_START_S * run.sfreq), run.n_samples - length) for cue in run.cues]
    return np.array([x[:, first : first + length] for first in firsts]), np.array([cue.label for cue in run.cues])
