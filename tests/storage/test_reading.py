"""The formats that MNE decodes, and the real files."""

import edfio
import mne
import numpy as np
import pybv
import pytest
from scipy.io import savemat

from onlinebci import InputError, read_recording
from onlinebci.base.recording import Cue, Span
from tests.storage.samples import signal, write_gdf

DATA = signal(3, 2000)
NAMES = ["C3", "Cz", "C4"]
CUES = (Cue(200, 800, "left"), Cue(1100, 800, "right"))


def write_edf(path, unit="uV", scale=1, extra=(), bdf=False):
    signal_type, file_type = (edfio.BdfSignal, edfio.Bdf) if bdf else (edfio.EdfSignal, edfio.Edf)
    labels = ["EEG C3-Ref", "Cz..", "c4"]
    signals = [signal_type(x / scale, 200, label=n, physical_dimension=unit) for n, x in zip(labels, DATA, strict=True)]
    marks = [edfio.EdfAnnotation(1, None, "OVTK_GDF_Left"), edfio.EdfAnnotation(5.5, 4, "OVTK_GDF_Right")]
    file_type([*signals, *extra], annotations=marks).write(path)
    return path


def write_fif(path, scale=1e-6):
    pulses = np.zeros(2100)
    pulses[300:310] = 769
    data = np.vstack([np.pad(DATA, ((0, 0), (100, 0))) * scale, pulses, pulses * 1e-6])
    info = mne.create_info([*NAMES, "STI 014", "eye"], 200, ["eeg"] * 3 + ["stim", "eog"])
    raw = mne.io.RawArray(data, info, first_samp=5000, verbose="error")
    raw.set_annotations(mne.Annotations([6.0], [4.0], ["right"]))
    raw.crop(0.5).save(path.with_name("saved_raw.fif"), verbose="error")
    return path.with_name("saved_raw.fif").rename(path)


def write_brainvision(path):
    events = np.array([[200, 769], [1100, 770]])
    pybv.write_brainvision(
        data=DATA * 1e-6, sfreq=200, ch_names=NAMES, fname_base=path.stem, folder_out=path.parent, events=events
    )
    return path


def patch(path, at, text):
    content = path.read_bytes()
    path.write_bytes(content[:at] + text + content[at + len(text) :])
    return path


def gdf(path):
    return write_gdf(path, DATA, ["EEG:C3", "EEG-Cz", "EEG-C4"], 200, {200: 769, 1100: 770})


def write_eeglab(path):
    events = np.rec.fromarrays([["left", "right"], [201.0, 1101.0], [0.0, 0.0]], names="type,latency,duration")
    places = np.rec.fromarrays([NAMES], names="labels")
    eeg = {"data": DATA, "nbchan": 3, "pnts": 2000, "trials": 1, "srate": 200.0, "chanlocs": places, "event": events}
    savemat(path, {"EEG": eeg | {"icawinv": [], "icasphere": [], "icaweights": []}}, appendmat=False)
    return path


WRITERS = {
    "a.edf": write_edf,
    "edf.txt": write_edf,
    "millivolts.EDF": lambda path: write_edf(path, "mV", 1e3),
    "capitals.edf": lambda path: write_edf(path, "UV"),
    "no unit.edf": lambda path: write_edf(path, ""),
    "faster ecg.edf": lambda path: write_edf(path, extra=[edfio.EdfSignal(np.arange(4000.0), 400, label="ECG")]),
    "a.bdf": lambda path: write_edf(path, bdf=True),
    "bdf.edf": lambda path: write_edf(path, bdf=True),
    "a.gdf": gdf,
    "gdf": gdf,
    "a.fif": write_fif,
    "fif.bin": write_fif,
    "microvolts.fif": lambda path: write_fif(path, 1),
    "a.vhdr": write_brainvision,
    "a.eeg": write_brainvision,
    "a.set": write_eeglab,
}


@pytest.mark.parametrize("name", WRITERS)
def test_each_format_is_known_by_its_content(tmp_path, capfd, name):
    path = WRITERS[name](tmp_path / name)
    capfd.readouterr()
    recording = read_recording(str(path))
    assert (recording.sfreq, recording.ch_names, recording.cues, recording.path) == (200, tuple(NAMES), CUES, path)
    np.testing.assert_allclose(recording.data, DATA, atol=0.02)
    assert capfd.readouterr() == ("", "")


def test_a_file_with_fewer_records_than_it_says(tmp_path):
    recording = read_recording(patch(write_edf(tmp_path / "a.bdf", bdf=True), 236, b"600     "))
    assert recording.n_samples == 2000
    assert "says 600 records, but the file holds 10" in recording.notes[0]


def test_a_discontinuous_file_keeps_its_times(tmp_path):
    content = patch(write_edf(tmp_path / "a.edf"), 192, b"EDF+D").read_bytes()
    size = (len(content) - 1280) // 10
    (tmp_path / "a.edf").write_bytes(content[: 1280 + 2 * size] + content[1280 + 4 * size :])
    recording = read_recording(patch(tmp_path / "a.edf", 236, b"8       "))
    assert (recording.losses, recording.cues) == ((Span(400, 400),), CUES)
    np.testing.assert_allclose(recording.data[:, 800:], DATA[:, 800:], atol=0.02)


@pytest.mark.parametrize(
    ("at", "text", "cause"),
    [
        (236, b"99999999", "limit"),
        (252, b"9999", "limit"),
        (244, b"0       ", "length of records"),
        (256 + 4 * 104, b"-H979361", "physical range of EEG C3-Ref.*not numbers"),
    ],
)
def test_a_broken_edf_header_is_refused(tmp_path, at, text, cause):
    with pytest.raises(InputError, match=cause):
        read_recording(patch(write_edf(tmp_path / "a.edf"), at, text))


@pytest.mark.parametrize("at", [241, 256 + 216 * 3 + 1, -13], ids=["records", "samples a record", "events"])
def test_a_gdf_that_claims_more_than_it_holds_is_called_damaged(tmp_path, at):
    with pytest.raises(InputError, match="claims more"):
        read_recording(patch(gdf(tmp_path / "a.gdf"), at, b"\xff"))


def test_a_fif_whose_tags_loop_is_refused(tmp_path):
    with pytest.raises(InputError, match="damaged"):
        read_recording(patch(write_fif(tmp_path / "a.fif"), 48, (36).to_bytes(4, "big")))


@pytest.mark.parametrize("name", ["a.gdf", "a.fif"])
def test_a_file_that_lost_its_end_is_refused(tmp_path, name):
    path = WRITERS[name](tmp_path / name)
    path.write_bytes(path.read_bytes()[:15000])
    with pytest.raises(InputError, match="damaged"):
        read_recording(path)


@pytest.mark.parametrize("name", ["a.edf", "a.gdf", "a.fif"])
def test_a_file_cut_in_its_header_is_refused(tmp_path, name):
    path = WRITERS[name](tmp_path / name)
    path.write_bytes(path.read_bytes()[:300])
    with pytest.raises(InputError, match=name):
        read_recording(path)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"PK\x03\x04" + bytes(26) + b"[Content_Types].xml", "save the sheet as CSV"),
        (b"<!DOCTYPE html>", "web page"),
        (bytes(range(99)), "formats"),
    ],
)
def test_what_is_no_recording_is_named(tmp_path, content, cause):
    (tmp_path / "a.edf").write_bytes(content)
    with pytest.raises(InputError, match=cause):
        read_recording(tmp_path / "a.edf")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"sfreq": 250}, "its own rate, 200 Hz"),
        ({"sfreq": float("nan")}, "cannot be right"),
        ({"unit": "kg"}, "not a unit"),
        ({"channels": ["Pz"]}, "no channel Pz"),
    ],
)
def test_options_that_do_not_fit_are_refused(tmp_path, options, cause):
    with pytest.raises(InputError, match=cause):
        read_recording(write_edf(tmp_path / "a.edf"), **options)


def test_a_missing_file_or_part_or_a_plain_folder(tmp_path):
    write_brainvision(tmp_path / "a.vhdr").with_suffix(".eeg").unlink()
    for name, cause in [("a.vhdr", "a.eeg, which is missing"), ("b.edf", "no file"), (".", "no session")]:
        with pytest.raises(InputError, match=cause):
            read_recording(tmp_path / name)


@pytest.mark.parametrize(
    ("name", "channels", "sfreq", "rows", "gaps", "medians"),
    [
        ("gui_v1_cyton.txt", 8, 250, 30646, 6, []),
        ("gui_v3_ganglion.txt", 4, 200, 26207, 0, []),
        ("gui_v4_cyton.txt", 8, 250, 22490, 0, [61927, 49799, -16883]),
        ("gui_v5_cyton_no_header_row.txt", 8, 250, 22490, 0, [61927, 49799, -16883]),
        ("gui_v6_cyton_blinks_jaw_alpha.txt", 8, 250, 22490, 0, [61927, 49799, -16883]),
        ("gui_v5_cyton_railed.txt", 8, 250, 2840, 0, []),
        ("gui_v5_daisy_railed.txt", 16, 125, 1265, 1, [-4500000]),
        ("sd_card_cyton.txt", 8, 250, 3282, 0, [0, 0]),
        ("sd_converted_cut_short.txt", 8, 250, 3471, 0, [33978]),
        ("cyton_int_markers.xdf", 8, 250, 5620, 0, []),
        ("cyton_string_markers.xdf", 8, 250, 10430, 0, []),
        ("clock_resets.xdf", 8, 100, 27815, 1, []),
        ("minimal.xdf", 3, 10, 9, 0, []),
        ("openvibe_graz_events.csv", 3, 250, 34024, 0, []),
    ],
)
def test_real_files(real_data, name, channels, sfreq, rows, gaps, medians):
    recording = read_recording(real_data / "formats" / name)
    found = len(recording.ch_names), recording.sfreq, recording.n_samples - recording.lost_samples
    assert (*found, len(recording.losses)) == (channels, sfreq, rows, gaps)
    np.testing.assert_allclose(np.median(recording.data[: len(medians)], axis=1), medians, atol=1)


def test_real_cues(real_data):
    labels = [cue.label for cue in read_recording(real_data / "formats" / "openvibe_graz_events.csv").cues]
    assert (labels.count("left"), labels.count("right")) == (7, 3)
    assert [m.text for m in read_recording(real_data / "formats" / "cyton_int_markers.xdf").markers] == ["2"] * 29
    assert len(read_recording(real_data / "eegmmidb" / "S007R04.edf", events={"T1": "left", "T2": "right"}).cues) == 15
