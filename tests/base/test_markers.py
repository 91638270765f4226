from dataclasses import replace

import mne
import numpy as np
import pytest

from onlinebci import InputError, Recording
from onlinebci.base.markers import marker_name, with_cues
from onlinebci.base.recording import Cue, Marker, Span
from onlinebci.storage.reading import require_cues
from tests.simulation import simulate


def marked(*texts, length=0):
    markers = tuple(Marker(100 * i, length, text) for i, text in enumerate(texts))
    return Recording(np.zeros((1, 2000), np.float32), 100.0, ("C3",), markers=markers)


def labels(recording):
    return [cue.label for cue in recording.cues]


@pytest.mark.parametrize("text", ["2", "2.0", '"2.000000000000000"', " +2.00 ", "2e0", "0.2E1"])
def test_one_number_is_one_marker(text):
    assert marker_name(text) == "2"
    assert marker_name("200") == "200"


@pytest.mark.parametrize(
    "names",
    [
        ("left", "right"),
        ("LEFT", "Right"),
        ("769", "770"),
        ("Stimulus/left", "Stimulus/S770"),
        ("OVTK_GDF_Left", "OVTK_GDF_Right"),
        ("left_hand", "right hand"),
        ("class1, Left hand - cue onset", "class2, Right hand - cue onset"),
    ],
)
def test_known_names_need_no_events(names):
    assert with_cues(marked(*names)).cues == (Cue(0, 400, "left"), Cue(100, 400, "right"))


def test_other_names_are_never_guessed():
    recording = with_cues(marked("T0", "T1", "T0", "T2", "T0", "auditory/left", "1"))
    assert not recording.cues
    with pytest.raises(InputError, match=r"T0 \(3x\), T1 \(1x\), T2 \(1x\).*--events \w+=left,\w+=right"):
        require_cues(recording)


def test_feet_and_tongue_must_be_asked_for():
    recording = with_cues(marked("769", "770", "771", "772"))
    assert labels(recording) == ["left", "right"]
    assert "--events 769=left,770=right,771=feet,772=tongue" in recording.notes[0]


def test_events_replace_the_known_names_and_match_loosely():
    assert labels(with_cues(marked("left", "right"), {"left": "Right", "right": "left"})) == ["right", "left"]
    recording = marked("Stimulus/S  1", "t2", "3", "left", "Response/R  1")
    assert labels(with_cues(recording, {"1": "left", "T2": "feet", "3.0": "rest"})) == ["left", "feet", "rest"]


def test_an_absent_marker_is_a_note_unless_none_matches():
    assert "no marker T2" in with_cues(marked("T1"), {"T1": "left", "T2": "right"}).notes[0]
    with pytest.raises(InputError, match=r"no marker A, B.*T1 \(1x\)"):
        with_cues(marked("T1"), {"A": "left", "B": "right"})


def test_a_cue_lasts_as_its_marker_says():
    assert with_cues(marked("left", length=250)).cues[0].length == 250
    assert with_cues(marked("left", length=1)).cues[0].length == 400


def test_a_recording_survives_the_trip_through_mne():
    before = replace(simulate(6, classes=("left", "right", "feet")), losses=(Span(10, 1), Span(900, 40)))
    raw = before.to_mne()
    np.testing.assert_allclose(raw.get_data(units="uV"), before.data, rtol=1e-6)
    after = Recording.from_mne(raw)
    assert (after.cues, after.losses, after.rests, after.simulated) == (before.cues, before.losses, before.rests, True)
    np.testing.assert_array_equal(after.data, before.data)


def test_swapped_cues_stay_swapped_through_mne():
    swapped = with_cues(marked("left", "770"), {"left": "right", "770": "left"})
    assert Recording.from_mne(swapped.to_mne()).cues == swapped.cues


def test_only_a_raw_converts():
    with pytest.raises(InputError, match="Raw"):
        Recording.from_mne(mne.create_info(1, 100))
