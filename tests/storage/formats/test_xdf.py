import struct

import numpy as np
import pytest

from onlinebci import InputError, read_recording
from onlinebci.base.errors import Cancelled
from onlinebci.base.recording import Span
from tests.storage.samples import signal, write_xdf, xdf_stream

DATA = signal(4, 3000)
STAMPS = 500 + np.arange(3000) / 250
EVENTS = {"1": "left", "2": "right"}


def eeg(stamps=STAMPS, data=DATA, number=1, **more):
    return xdf_stream(number, f"obci_eeg{number}", "EEG", 250, stamps, data.T, **more)


def starts(recording):
    return [cue.sample for cue in recording.cues]


@pytest.mark.parametrize(
    "markers",
    [
        xdf_stream(2, "m", "Markers", 0, [502, 508], ["1", "2.000000000000000"]),
        xdf_stream(2, "m", "stimuli", 0, [502, 508], np.array([[1], [2]])),
        xdf_stream(2, "m", "EEG", 0, [502, 508], np.array([[1], [2]])),
        xdf_stream(2, "obci_eeg2", "EEG", 250, STAMPS, np.bincount([500, 2000, 2000], minlength=3000)[:, None]),
    ],
    ids=["text", "numbers", "typed as EEG", "pulses"],
)
def test_markers_land_on_their_sample_despite_jitter(tmp_path, markers):
    jitter = np.random.default_rng(0).uniform(-0.012, 0.012, 3000)
    recording = read_recording(write_xdf(tmp_path / "a.dat", markers, eeg(STAMPS + jitter)), events=EVENTS)
    assert (recording.sfreq, recording.losses, starts(recording)) == (250, (), [500, 2000])
    np.testing.assert_allclose(recording.data, DATA, atol=0.005)


def test_markers_on_another_clock_are_not_said_to_be_absent(tmp_path):
    path = write_xdf(tmp_path / "a.xdf", eeg(STAMPS + 1.7e9), xdf_stream(2, "m", "Markers", 0, [502, 508], ["1", "2"]))
    assert read_recording(path).n_samples == 3000
    with pytest.raises(InputError, match="another clock"):
        read_recording(path, events=EVENTS)


def test_a_true_rate_far_below_the_stated_one_is_used(tmp_path):
    markers = xdf_stream(2, "m", "Markers", 0, [504], ["left"])
    path = write_xdf(tmp_path / "a.xdf", eeg(500 + np.arange(3000) / 125), markers)
    recording = read_recording(path)
    assert (recording.sfreq, starts(recording)) == (125, [500])
    assert "states 250 Hz" in recording.notes[0]
    assert read_recording(path, sfreq=250).sfreq == 250


def test_a_gap_is_a_loss(tmp_path):
    kept = np.r_[:1000, 1500:3000]
    markers = xdf_stream(2, "m", "Markers", 0, [508, 900], ["left", "right"])
    recording = read_recording(write_xdf(tmp_path / "a.xdf", eeg(STAMPS[kept], DATA[:, kept]), markers))
    assert (recording.losses, starts(recording)) == ((Span(1000, 500),), [2000])
    assert "outside the signal" in recording.notes[-1]


def test_labels_and_units_are_used_and_pick_the_stream(tmp_path):
    named = eeg(data=DATA / 1e6, number=2, labels=["c3", "C4", "EOG", "AccX"], unit="volts")
    path = write_xdf(tmp_path / "a.xdf", eeg(), named)
    assert "obci_eeg1 was read" in read_recording(path).notes[0]
    np.testing.assert_allclose(read_recording(path, ["C4", "C3"]).data, DATA[[1, 0]], rtol=1e-6)
    assert read_recording(write_xdf(path, named)).ch_names == ("C3", "C4")


def test_a_recording_of_our_own_lsl_output(tmp_path):
    markers = xdf_stream(2, "m", "Markers", 0, [502, 503, 504], ["cue/left", "decision/right", "lost/7"])
    control = xdf_stream(3, "c", "Control", 0, STAMPS[::10], np.linspace(-1, 1, 300)[:, None])
    recording = read_recording(write_xdf(tmp_path / "a.xdf", eeg(), markers, control))
    assert (starts(recording), len(recording.markers), recording.losses) == ([500], 2, (Span(1000, 7),))


def test_a_cut_file_gives_its_whole_chunks(tmp_path):
    recording = read_recording(write_xdf(tmp_path / "a.xdf", eeg()[:-5]))
    np.testing.assert_allclose(recording.data, DATA[:, :2900], atol=0.005)
    assert "cut short" in recording.notes[0]


@pytest.mark.parametrize(
    ("stream", "cause"),
    [
        (eeg().replace(b"250</nom", b"x50</nom"), "damaged"),
        (
            eeg().replace(
                b"<name>obci_eeg1</name><type>EEG</type><channel_count>4",
                b"<name>o</name><type>EEG</type><channel_count>999999999",
            ),
            "limit",
        ),
        (eeg().replace(b"\x04" + struct.pack("<I", 100), b"\x04" + struct.pack("<I", 2**32 - 1)), "cannot be"),
        (xdf_stream(1, "keys", "Markers", 0, [1], ["a"]), "no EEG stream.*keys"),
    ],
    ids=["rate", "channels", "samples", "no eeg"],
)
def test_refusals_name_the_cause(tmp_path, stream, cause):
    with pytest.raises(InputError, match=cause):
        read_recording(write_xdf(tmp_path / "a.xdf", stream))


def test_reading_can_be_stopped(tmp_path):
    shares = []

    def stop(share):
        shares.append(share)
        raise Cancelled

    with pytest.raises(Cancelled):
        read_recording(write_xdf(tmp_path / "a.xdf", eeg()), progress=stop)
    assert len(shares) == 1
