"""NumPy's and MATLAB's files, and MNE's epochs."""

import io

import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import savemat

from onlinebci import InputError, read_recording
from onlinebci.base.recording import Cue
from tests.storage.samples import START_S, signal

DATA = signal(3, 2000) - signal(3, 2000).mean(axis=1, keepdims=True).round()
NAMES = np.array(["C3", "Cz", "C4"], dtype=object)
SIDES = np.array(["left", "right"], dtype=object)
CUES = (Cue(400, 400, "left"), Cue(1300, 400, "right"))
TRIALS = DATA.reshape(3, 4, 500).swapaxes(0, 1)
PER_SAMPLE = np.repeat([0, 769, 0, 770, 0], [400, 400, 500, 400, 300])


def cells(*items):
    held = np.empty(len(items), dtype=object)
    for i, item in enumerate(items):
        held[i] = item
    return held


@pytest.fixture
def read(tmp_path):
    def read(kind, variables, **options):
        with (tmp_path / "a").open("wb") as file:
            savemat(file, variables, do_compression=True) if kind == "mat" else np.savez(file, **variables)
        return read_recording(tmp_path / "a", **options)

    return read


COUNTS = (DATA.T * 10).round().astype(np.int16)
CONTINUOUS = {
    "competition III": {
        "cnt": COUNTS,
        "mrk": {"pos": [401, 1301, 1800], "y": [2, 1, np.nan], "className": SIDES[::-1]},
        "nfo": {"fs": 100, "clab": NAMES},
    },
    "competition IV": {
        "cnt": COUNTS,
        "mrk": {"pos": [401, 1301], "y": [-1, 1]},
        "nfo": {"fs": 100, "clab": NAMES, "classes": SIDES},
    },
    "BioSig's events": {
        "s": DATA.T,
        "HDR": {"SampleRate": 100, "EVENT": {"POS": [401, 1301], "TYP": [769, 770], "DUR": [125, 125]}},
    },
    "BioSig's trials": {"s": DATA.T, "HDR": {"SampleRate": 100, "TRIG": [101, 1001], "Classlabel": [769, 770]}},
    "EEGLAB's struct": {
        "EEG": {
            "data": DATA,
            "srate": 100,
            "chanlocs": np.rec.fromarrays([NAMES], names="labels"),
            "event": np.rec.fromarrays([SIDES, [401.0, 1301.0]], names="type,latency"),
        }
    },
    "a label a sample": {"X": DATA.T, "Y": PER_SAMPLE[:, None], "Fs": 100},
    "any name": {"o": {"recorded": DATA, "marker": PER_SAMPLE, "sampFreq": 100, "chnames": NAMES}},
    "two sets": {
        "train": {"x": DATA.T, "t": [401, 1301], "y_dec": [769, 770], "fs": 100, "chan": NAMES},
        "test": {"x": DATA.T * 2, "t": [1, 2], "y_dec": [1, 1], "fs": 100},
    },
}


@pytest.mark.parametrize("layout", CONTINUOUS)
def test_matlabs_continuous_layouts(read, layout):
    recording = read("mat", CONTINUOUS[layout])
    assert (recording.sfreq, recording.cues) == (100, CUES)
    np.testing.assert_allclose(recording.data, DATA, atol=0.06)


def test_bnci_horizons_runs_are_joined_and_cued_after_the_trials_start(read):
    def run(starts, codes):
        classes = cells("left hand", "right hand")
        return {"X": np.vstack([DATA, DATA]).T, "trial": starts, "y": codes, "fs": 250, "classes": classes}

    recording = read("mat", {"data": cells(run([], []), run([1, 201], [2, 1]), run(101, 1))})
    assert (recording.ch_names, recording.joints) == (("C3", "Cz", "C4"), (2000, 4000))
    assert recording.cues == (Cue(2750, 1000, "right"), Cue(2950, 1000, "left"), Cue(4850, 1000, "left"))


@pytest.mark.parametrize(
    ("kind", "variables"),
    [
        ("npz", {"X": TRIALS, "y": np.repeat(["left", "right"], 2), "sfreq": 100}),
        ("npz", {"data": TRIALS * 1e-6, "y": np.eye(2)[[0, 0, 1, 1]], "fs": 100, "class_names": ["left", "right"]}),
        ("mat", {"x_train": TRIALS.T, "y_train": [769, 769, 770, 770], "x_test": TRIALS.T, "fs": 100}),
        ("mat", {"d": {"trial": cells(*TRIALS), "label": NAMES, "fsample": 100, "trialinfo": [769, 769, 770, 770]}}),
    ],
    ids=["numpy", "one-hot in volts", "trials last", "FieldTrip"],
)
def test_cut_trials_are_laid_end_to_end(read, kind, variables):
    recording = read(kind, variables)
    assert recording.cues == tuple(Cue(500 * i, 500, SIDES[i // 2]) for i in range(4))
    assert recording.joints == (500, 1000, 1500)
    np.testing.assert_allclose(recording.data, DATA, atol=1e-3)


def test_competition_iis_set_is_known_by_its_shape(read):
    recording = read("mat", {"x_train": signal(6, 1152).T.reshape(1152, 3, 2), "y_train": [2, 1]})
    assert (recording.sfreq, recording.cues) == (128, (Cue(384, 768, "right"), Cue(1536, 768, "left")))


@pytest.mark.parametrize("turned", [False, True])
def test_a_bare_array_is_a_table(tmp_path, turned):
    rows = np.vstack([np.arange(2000), DATA, START_S + np.arange(2000) / 100, PER_SAMPLE])
    np.save(tmp_path / "a.npy", rows.T if turned else rows)
    recording = read_recording(tmp_path / "a.npy")
    assert (recording.sfreq, recording.cues) == (100, CUES)
    np.testing.assert_allclose(recording.data, DATA, atol=1e-3)


@pytest.mark.parametrize(
    ("kind", "variables", "cause"),
    [
        ("npz", {"X": TRIALS}, "--sfreq"),
        ("npz", {"X": cells(DATA, DATA[:2])}, "pickle"),
        ("mat", {"note": "hello", "n": 3}, "no array X, only: note, n"),
        ("mat", {"X": DATA, "y": [1, 2, 1], "fs": 100}, "labels are shaped"),
    ],
)
def test_what_is_missing_is_named(read, kind, variables, cause):
    with pytest.raises(InputError, match=cause):
        read(kind, variables)


@pytest.mark.parametrize("name", ["a-epo.fif", "a-epo.fif.gz", "epochs.fif"])
def test_mnes_epochs(tmp_path, name):
    info = mne.create_info(["C3", "Cz", "eye"], 100, ["eeg", "eeg", "eog"])
    events = np.array([[1000 * i, 0, 1 + i // 2] for i in range(4)])
    epochs = mne.EpochsArray(TRIALS * 1e-6, info, events, -1, {"left": 1, "cue/up": 2}, verbose="error")
    epochs.save(tmp_path / name, verbose="error")
    recording = read_recording(tmp_path / name)
    assert recording.cues == tuple(Cue(500 * i + 100, 400, ["left", "up"][i // 2]) for i in range(4))
    assert recording.joints == (500, 1000, 1500)
    np.testing.assert_allclose(recording.data, DATA[:2], atol=1e-3)


def saved(save):
    save(file := io.BytesIO())
    return file.getvalue()


SMALL = {"cnt": COUNTS[:40], "mrk": {"pos": [1, 9], "y": [1, 2]}, "nfo": {"fs": 100, "clab": NAMES}}
FILES = [saved(lambda file: savemat(file, SMALL)), saved(lambda file: np.save(file, DATA[:, :40]))]


@given(st.sampled_from(FILES), st.lists(st.tuples(st.floats(0, 0.999), st.integers(0, 255)), max_size=3))
def test_any_damage_gives_a_sound_recording_or_a_refusal(tmp_path_factory, content, edits):
    damaged = bytearray(content)
    for share, byte in edits:
        damaged[int(share * len(damaged))] = byte
    (path := tmp_path_factory.getbasetemp() / "damaged-array").write_bytes(damaged)
    try:
        recording = read_recording(path)
    except InputError:
        return
    assert np.isfinite(recording.data).all()
