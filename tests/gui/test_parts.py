"""The parts that need no window."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from onlinebci.base.sides import sides
from onlinebci.gui import choices, theme
from onlinebci.gui.views.pictures import prompt_pixmap
from onlinebci.gui.views.traces import DisplayFilter
from onlinebci.gui.words import strength_words, without_options


def test_the_stored_example_of_choices_opens(home):
    home.mkdir()
    shutil.copy(Path(__file__).parents[1] / "released" / "window-v1.json", home / choices.FILE)
    plan = choices.load_choices(home).plan(home)
    assert (plan.subject, plan.source.name, plan.source.channels) == ("Zoë Ng", "sim", ("C3", "Cz", "C4"))
    assert (plan.protocol.trials, plan.settings.target_accuracy) == (40, 0.9)


@pytest.mark.parametrize("text", ["", "{", "[]", '{"version": 1, "channels": [1], "beep": "no", "outputs": 3}'])
def test_damaged_choices_give_way_to_the_defaults(home, text):
    home.mkdir()
    (home / choices.FILE).write_text(text)
    assert choices.load_choices(home) == choices.Choices()


def test_the_choices_of_a_newer_release_are_left_alone(home):
    home.mkdir()
    (home / choices.FILE).write_text(json.dumps({"version": choices.VERSION + 1, "subject": "Ann"}))
    assert choices.load_choices(home).subject == ""
    choices.save_choices(home, choices.Choices(subject="Bo"))
    assert json.loads((home / choices.FILE).read_text())["subject"] == "Ann"


def test_each_thumb_points_inwards_as_on_ones_own_hands(qapp):
    def thumb_side(label):
        image = prompt_pixmap(label, theme.LEFT, 300, 1.0).toImage()
        filled = [x for x in range(300) if image.pixelColor(x, 160).alpha()]
        return np.sign(min(filled) + max(filled) - 300)

    assert (thumb_side("left"), thumb_side("right")) == (1, -1)


def test_the_display_filter_keeps_mu_and_drops_offset_and_mains():
    t = np.arange(1000) / 250
    mu = 10 * np.sin(2 * np.pi * 10 * t)
    raw = (60_000 + mu + 300 * np.sin(2 * np.pi * 50 * t) + 300 * np.sin(2 * np.pi * 60 * t))[None]
    clean = DisplayFilter(250.0)
    shown = np.hstack([clean(raw[:, :333]), clean(raw[:, 333:])])
    assert shown[0, 250:].std() == pytest.approx(mu.std(), rel=0.05)


@pytest.mark.parametrize(
    ("classes", "expected"),
    [
        (("feet", "right", "left"), ("left", "right")),
        (("rest", "letter", "feet"), ("letter", "feet")),
        (("right", "feet", "rest"), ("feet", "right")),
        (("right", "rest"), ("rest", "right")),
    ],
)
def test_each_hand_keeps_its_side_and_rest_steers_only_where_it_must(classes, expected):
    assert sides(classes) == expected


@pytest.mark.parametrize(
    ("accuracy", "n_classes", "words"),
    [(0.85, 2, "told apart"), (0.7, 2, "expect mistakes"), (0.7, 5, "told apart"), (0.36, 5, "not by much")],
)
def test_the_verdict_allows_for_the_number_of_classes(accuracy, n_classes, words):
    assert words in strength_words(accuracy, n_classes)[0]


@pytest.mark.parametrize(
    ("message", "expected"),
    [
        ("Plug it in, or name its port with --port.", "Plug it in, or name its port on the start page."),
        ("Seat it firmly, or use --source cyton.", "Seat it firmly, or choose cyton on the start page."),
        ("Name them like this: --events T1=left,T2=right", "Name them under File details"),
        ("Set it with --unit.", "Set it under File details."),
        ('Run: onlinebci calibrate --subject "A" --resume', "Calibrate on the start page."),
    ],
)
def test_a_remedy_names_the_windows_control_and_keeps_the_rest(message, expected):
    assert without_options(message) == expected
