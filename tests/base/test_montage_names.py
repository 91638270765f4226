import mne
import numpy as np
import pytest

from onlinebci.base import montage
from onlinebci.base.errors import InputError


@pytest.mark.parametrize(
    ("written", "standard"),
    [
        ("Fc3.", "FC3"),
        ("C3..", "C3"),
        (" cz ", "Cz"),
        ("FP1", "Fp1"),
        ("EEG C4-Ref", "C4"),
        ("C3-C4", "C3-C4"),
        ("Ch3 (C3)", "C3"),
        ("ch4_cz", "Cz"),
        ("Ch12", "Ch12"),
    ],
)
def test_names_are_spelled_the_standard_way(written, standard):
    assert montage.canonical(written) == standard


def test_positions_agree_with_mne():
    for name, (x, y, z) in mne.channels.make_standard_montage("biosemi64").get_positions()["ch_pos"].items():
        # BioSemi's table has the ring through Fpz and T7 at 92 degrees from Cz.
        radius = 0.8 * np.degrees(np.arctan2(np.hypot(x, y), z)) / 92
        expected = radius * np.array([x, y]) / (np.hypot(x, y) or 1)
        assert montage.position(name) == pytest.approx(expected, abs=0.05), name


def test_old_and_unknown_names():
    assert montage.position("t3") == montage.position("T7")
    assert montage.position("Ch1") is None


def test_true_names_are_picked_and_numbered_channels_are_named():
    assert montage.choose(("C3", "Cz", "C4"), True, ["c4.", "C3"]) == ([2, 0], ("C4", "C3"))
    assert montage.choose(montage.numbered(3), False, ["c4", "C3"]) == ([0, 1], ("C4", "C3"))


@pytest.mark.parametrize(
    ("named", "wanted", "cause"),
    [(True, ["C5"], "no channel C5"), (True, ["C3", "c3"], "twice"), (True, [""], "empty"), (False, "abc", "only 2")],
)
def test_impossible_choices_are_refused(named, wanted, cause):
    with pytest.raises(InputError, match=cause):
        montage.choose(("C3", "C4"), named, list(wanted))


def test_a_dash_skips_an_input_and_the_others_keep_their_places():
    wanted = ["c3", " - ", "-", "C4"]
    assert montage.check_names(wanted) == ("C3", "-", "-", "C4")
    assert montage.choose(montage.numbered(8), False, wanted) == ([0, 3], ("C3", "C4"))
    assert montage.choose(("C4", "C3"), True, wanted) == ([1, 0], ("C3", "C4"))
    with pytest.raises(InputError, match="only 3"):
        montage.choose(montage.numbered(3), False, wanted)
    with pytest.raises(InputError, match="Every input is skipped"):
        montage.check_names(["-", "-"])
