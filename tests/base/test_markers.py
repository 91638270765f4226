import shlex
import sys
from dataclasses import replace

import mne
import numpy as np
import pytest

from onlinebci import InputError, Recording
from onlinebci.base.markers import events_option, marker_name, with_cues
from onlinebci.base.recording import Cue, Marker, Span
from onlinebci.cli.signal_options import parse_events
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


@pytest.mark.parametrize(
    ("others", "length"),
    [
        ([(0, 800, "768"), (350, 400, "781")], 450),
        ([(0, 750, "768")], 400),
        ([(0, 600, "768")], 300),
        ([(425, 0, "OVTK_GDF_Feedback_Continuous"), (800, 0, "OVTK_GDF_End_Of_Trial")], 500),
        ([(400, 0, "781"), (850, 0, "33549")], 550),
        ([(900, 800, "768"), (1000, 400, "781")], 400),
        ([(300, 250, "left")], 250),
    ],
)
def test_a_graz_cue_lasts_to_the_end_of_the_imagery_not_of_the_arrow(others, length):
    markers = tuple(sorted(Marker(*marker) for marker in [(300, 125, "769"), *others]))
    assert with_cues(replace(marked(), markers=markers)).cues == (Cue(300, length, "left"),)


def test_a_brief_cue_is_warned_of_until_its_length_is_given():
    assert "too short to be whole trials" in with_cues(marked("left", length=125)).notes[0]
    recording = with_cues(marked("left", length=125), cue_seconds=3.5)
    assert (recording.cues, recording.notes) == ((Cue(0, 350, "left"),), ())
    assert "run into the next" in with_cues(marked("left", "right"), cue_seconds=2).notes[0]


@pytest.mark.parametrize(
    "names", [("go,L", "go,R"), ("n=1,side=L", "n=2,side=R"), ('{"a": 1, "b": "$x"}', r"a\,b\\"), ("1,5", "a, b, c")]
)
def test_the_events_that_we_propose_are_accepted(monkeypatch, names):
    monkeypatch.setattr(sys, "platform", "linux")
    events = dict(zip(names, ("left", "right"), strict=True))
    option, text = shlex.split(events_option(events))
    assert (option, parse_events(text)) == ("--events", events)
    assert labels(with_cues(marked(*names), parse_events(text))) == ["left", "right"]
