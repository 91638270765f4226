import csv
import sys
from dataclasses import replace

import mne
import mne_bids
import numpy as np
import pyedflib
import pytest

from onlinebci import InputError, Recording, read_recording
from onlinebci.base.recording import Cue, Marker, Span
from onlinebci.storage.export.writer import export_recording
from tests.storage.samples import signal

DATA = (signal(3, 5003) + np.linspace(0, 3000, 5003)).astype(np.float32)
CUES = (Cue(0, 1000, "left"), Cue(1000, 1000, "left"), Cue(2500, 750, "feet"), Cue(3000, 900, "right"))
MARKERS = (Marker(0, 0, "769"), Marker(0, 0, "=1+1"), Marker(2100, 50, 'Zoë: "blink", twice'), Marker(5002, 0, "-1"))
RECORDING = Recording(DATA, 250.0, ("C3", "Cz", "C4"), CUES, MARKERS, (Span(40, 1), Span(4000, 30)), simulated=True)


def rows_of(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize(
    ("name", "kind", "error_uv"),
    [
        ("a.edf", None, 0.04),
        ("a.BDF", None, 0.005),
        ("a.fif", None, 0.01),
        ("a.csv", None, 0),
        ("a.tsv", None, 0),
        ("a", "fif", 0.01),
        ("a", "bids", 0.01),
    ],
)
def test_our_reader_gets_everything_back(tmp_path, name, kind, error_uv):
    export_recording(RECORDING, tmp_path / name, kind)
    back = read_recording(tmp_path / name)
    assert (back.sfreq, back.ch_names, back.cues, back.losses) == (250, RECORDING.ch_names, CUES, RECORDING.losses)
    assert set(MARKERS) <= set(back.markers)
    assert back.simulated
    np.testing.assert_allclose(back.data, DATA, atol=error_uv + 1e-4, rtol=0)
    assert [path.name for path in tmp_path.iterdir()] == [name]


@pytest.mark.parametrize("name", ["a.edf", "a.bdf", "a.fif", "a.csv"])
@pytest.mark.parametrize(("sfreq", "samples"), [(160, 4160), (512, 4001), (173.61, 4000), (125, 7)])
def test_any_rate_and_length(tmp_path, name, sfreq, samples):
    cue = Cue(samples // 2, samples - samples // 2, "right")
    export_recording(Recording(DATA[:, :samples], sfreq, ("Ch1", "Ch2", "Ch3"), (cue,), named=False), tmp_path / name)
    back = read_recording(tmp_path / name)
    assert (back.sfreq, back.n_samples, back.cues) == (pytest.approx(sfreq, rel=1e-5), samples, (cue,))
    assert not back.named
    assert not back.simulated


@pytest.mark.parametrize(("name", "error_uv"), [("a.edf", 0.05), ("a.bdf", 0.001)])
def test_edflib_reads_edf_and_bdf_despite_60_mv_offsets(tmp_path, name, error_uv):
    export_recording(RECORDING, tmp_path / name)
    with pyedflib.EdfReader(str(tmp_path / name)) as file:
        assert file.getSignalLabels() == ["C3", "Cz", "C4"]
        assert file.getSampleFrequency(0) == pytest.approx(250)
        np.testing.assert_allclose([file.readSignal(i)[:5003] for i in range(3)], DATA, atol=error_uv, rtol=0)
        marks = set(zip(*file.readAnnotations(), strict=True))
    assert {(4.0, 4.0, "left"), (12.0, 3.6, "right"), (16.0, 0.12, "BAD_lost")} <= marks


def test_a_cue_inside_another_survives_a_csv(tmp_path):
    cues = (Cue(10, 3000, "left"), Cue(500, 100, "right"), Cue(4900, 1000, "right"))
    export_recording(replace(RECORDING, cues=cues), tmp_path / "a.csv")
    assert read_recording(tmp_path / "a.csv").cues == cues


def test_compromises_are_told(tmp_path):
    wide = replace(RECORDING, data=DATA * [[50], [1], [0]], ch_names=("C3", "a name of over 16 letters", "Öz"))
    notes = " ".join(export_recording(wide, tmp_path / "a.edf"))
    assert all(words in notes for words in ("swing of C3 is", "BDF", "Öz as Oz", "repeated"))
    assert export_recording(replace(RECORDING, data=DATA[:, :5000], markers=()), tmp_path / "b.edf") == []


def test_mne_reads_fif(tmp_path):
    export_recording(RECORDING, tmp_path / "a.fif")
    raw = mne.io.read_raw_fif(tmp_path / "a.fif", verbose="error")
    np.testing.assert_allclose(raw.get_data(units="uV"), DATA, atol=0.01, rtol=0)
    assert mne.events_from_annotations(raw, {"left": 1}, verbose="error")[0][:, 0].tolist() == [0, 1000]


def test_numpy_reads_csv_and_no_cell_is_a_formula(tmp_path):
    risky = replace(RECORDING, ch_names=("=C3", "@z", "C4"), cues=(Cue(9, 500, "+x"),), markers=MARKERS[1:])
    export_recording(replace(risky, simulated=False), tmp_path / "a.csv")
    export_recording(risky, tmp_path / "b.csv", "trials")
    values = np.loadtxt(tmp_path / "a.csv", delimiter=",", skiprows=1, usecols=(1, 2, 3), encoding="utf-8")
    np.testing.assert_allclose(values.T, DATA, atol=1e-4, rtol=0)
    cells = {cell for name in ("a.csv", "b.csv") for row in rows_of(tmp_path / name) for cell in (*row, *row.values())}
    assert not any(cell.startswith(("=", "@", "+")) for cell in cells)
    assert {"'=1+1", "'+x", "'=C3_uV"} <= cells
    assert read_recording(tmp_path / "a.csv").ch_names == risky.ch_names


def test_mne_bids_reads_bids(tmp_path):
    export_recording(RECORDING, tmp_path / "set", "bids")
    place = mne_bids.BIDSPath(subject="01", task="imagery", datatype="eeg", root=tmp_path / "set")
    raw = mne_bids.read_raw_bids(place, verbose="error")
    np.testing.assert_allclose(raw.get_data(units="uV"), DATA, atol=0.01, rtol=0)
    assert raw.annotations.onset[raw.annotations.description == "left"].tolist() == [0, 4]
    assert "Simulated" in (tmp_path / "set" / "dataset_description.json").read_text()


def test_bids_without_the_extra_gives_the_remedy(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "mne_bids", None)
    with pytest.raises(InputError, match="pip install"):
        export_recording(RECORDING, tmp_path / "set", "bids")
    assert not list(tmp_path.iterdir())


def test_the_table_of_trials_has_a_live_sessions_decisions(tmp_path):
    trials = [
        {"cue": "left", "decision": "left", "onset_s": 0.0, "seconds": 1.2},
        {"cue": "left", "decision": None, "onset_s": 4.0, "seconds": 4.0},
        {"cue": "right", "decision": "left", "onset_s": 12.0, "seconds": 2.0},
    ]
    export_recording(replace(RECORDING, session={"result": {"trials": trials}}), tmp_path / "a.csv", "trials")
    keys = "cue", "onset_s", "lost_samples", "decision", "correct", "seconds"
    assert [[row[key] for key in keys] for row in rows_of(tmp_path / "a.csv")] == [
        ["left", "0.0", "1", "left", "1", "1.2"],
        ["left", "4.0", "0", "", "0", "4.0"],
        ["feet", "10.0", "0", "", "", ""],
        ["right", "12.0", "0", "left", "0", "2.0"],
    ]


def test_nothing_is_overwritten_unasked_and_never_the_source(tmp_path):
    taken = tmp_path / "a.csv"
    taken.write_text("mine")
    for recording, out, options, cause in [
        (RECORDING, taken, {}, "--overwrite"),
        (replace(RECORDING, path=taken), taken, {"overwrite": True}, "never overwritten"),
        (RECORDING, tmp_path, {"name": "bids", "overwrite": True}, "empty folder"),
        (RECORDING, tmp_path / "b.xyz", {}, "does not tell"),
        (RECORDING, tmp_path / "b.edf", {"name": "csv"}, "does not fit"),
    ]:
        with pytest.raises(InputError, match=cause):
            export_recording(recording, out, **options)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]
    export_recording(RECORDING, taken, overwrite=True)
    assert len(rows_of(taken)) == 5003


@pytest.mark.parametrize(("name", "kind"), [("a.edf", None), ("a.fif", None), ("a.csv", None), ("set", "bids")])
def test_names_come_back_the_same_or_with_a_note(tmp_path, name, kind):
    classes = ("влево", "右", r"a\1b", 'é, "x": y;', "back\\")
    cues = tuple(Cue(900 * i, 800, label) for i, label in enumerate(classes))
    channels = ("C3", "Cz", "Körper", "лоб", r"a\1b", "a,b")
    before = Recording(np.vstack([DATA, DATA]), 250.0, channels, cues)
    notes = " ".join(export_recording(before, tmp_path / name, kind))
    back = read_recording(tmp_path / name)
    assert back.cues == cues
    for old, new in zip(channels, back.ch_names, strict=True):
        assert old == new or f"{old} as {new}" in notes or ("backslash" in notes and new == "a/1b")


@pytest.mark.parametrize("name", ["a.edf", "a.fif", "a.csv"])
def test_joints_come_back(tmp_path, name):
    export_recording(replace(RECORDING, joints=(1000, 2400)), tmp_path / name)
    back = read_recording(tmp_path / name)
    assert (back.joints, back.cues) == ((1000, 2400), CUES)
