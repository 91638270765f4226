import numpy as np
import pytest

from onlinebci.base.errors import InputError
from onlinebci.comparison.cut_trials import read_cut_trials

X = np.random.default_rng(0).normal(0, 10, (6, 3, 200))
Y = np.array([1, 2, 2, 1, 1, 2])


@pytest.fixture
def read(tmp_path):
    def save_and_read(arrays, *arguments, **options):
        np.savez(tmp_path / "trials.npz", **arrays)
        return read_cut_trials(tmp_path / "trials.npz", *arguments, **options)

    return save_and_read


@pytest.mark.parametrize(
    ("arrays", "options"),
    [
        ({"X": X, "y": Y, "sfreq": 100}, {}),
        ({"data": X + 60_000, "Labels": Y[:, None].astype(float), "Fs": [[100.0]]}, {}),
        ({"epochs": X.swapaxes(1, 2), "targets": Y.astype("S")}, {"sfreq": 100}),
        ({"x": X * 1e-6, "y": Y.astype(str), "srate": 100}, {}),
        ({"x": X * 1e-3, "y": Y, "rate": 500}, {"unit": "mV", "sfreq": 100}),
    ],
)
def test_every_spelling_gives_the_trials_under_their_cues(read, arrays, options):
    (recording,) = read(arrays, **options)
    assert (recording.sfreq, [cue.label for cue in recording.cues]) == (100, list("122112"))
    cut = [recording.data[:, cue.sample : cue.sample + cue.length] for cue in recording.cues]
    np.testing.assert_allclose(cut, X - X.mean(axis=2, keepdims=True), atol=1e-4)


def test_names_runs_events_and_tmin(read):
    arrays = {"X": X, "y": Y, "sfreq": 100, "ch_names": ["c3.", "Cz", "C4"], "runs": list("bbbaaa"), "tmin": -0.5}
    first, second = read(arrays, ["C4", "C3"], {"1": "left", "2": "right"})
    assert (first.ch_names, [cue.label for cue in second.cues]) == (("C4", "C3"), ["left", "left", "right"])
    sample, length, _ = first.cues[0]
    np.testing.assert_allclose(first.data[0, sample : sample + length], X[0, 2, 50:] - X[0, 2].mean(), atol=1e-4)


def test_standard_codes_are_left_and_right(read):
    assert {cue.label for cue in read({"X": X, "y": Y + 768, "sfreq": 100})[0].cues} == {"left", "right"}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"X": None}, "no array X, only: y, sfreq"),
        ({"sfreq": None}, "--sfreq"),
        ({"sfreq": "fast"}, "must be one number"),
        ({"sfreq": 0}, "cannot be right"),
        ({"X": X[0]}, r"shaped \(3, 200\)"),
        ({"X": X.astype(complex)}, "complex"),
        ({"X": np.where(np.arange(6)[:, None, None] == 3, np.nan, X)}, "Trial 4"),
        ({"y": Y[:5]}, "6 trials, but its labels"),
        ({"y": [1, 2, np.nan, 1, 2, 1]}, "no value for trial 3"),
        ({"y": Y.astype(object)}, "pickle"),
        ({"ch_names": ["C3"]}, "names 1 channels"),
        ({"tmin": -2}, "tmin"),
    ],
)
def test_bad_arrays_are_named(read, change, message):
    arrays = {"X": X, "y": Y, "sfreq": 100} | change
    with pytest.raises(InputError, match=message):
        read({key: value for key, value in arrays.items() if value is not None})


def test_a_missing_or_damaged_file(tmp_path):
    path = tmp_path / "trials.npz"
    with pytest.raises(InputError, match="Check the path"):
        read_cut_trials(path)
    np.savez_compressed(path, X=X, y=Y, sfreq=100)
    whole = path.read_bytes()
    for damaged in (b"", whole[:5000], whole[:500] + bytes(100) + whole[600:]):
        path.write_bytes(damaged)
        with pytest.raises(InputError, match="damaged"):
            read_cut_trials(path)
