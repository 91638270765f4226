import numpy as np
import pytest

import onlinebci
from onlinebci.base.montage import DEFAULT_CHANNELS
from onlinebci.outputs.keys import still_imagined
from tests.closed_loop import HANDS, ONE_HAND, Rig, model_for


def free(classes=HANDS, false_per_minute=1.0, **traits):
    model = model_for(classes, skill=1.0)
    decoder = onlinebci.Decoder(model, DEFAULT_CHANNELS, 250, free=True, false_per_minute=false_per_minute)
    rig = Rig(decoder, **{"skill": 1} | traits)
    rig.hold(None, 15)
    return rig


def command_for(rig, label):
    rig.person.imagine(label)
    return next((event.label for event in rig.events(8) if event.kind == "decision"), None)


@pytest.mark.parametrize("classes", [HANDS, ONE_HAND, ("left", "right", "feet")])
def test_an_effort_brings_its_command_and_only_once_to_one_who_relaxes_half_a_second_later(classes):
    rig, wanted = free(classes), [label for label in classes if label != "rest"] * 6
    commands, repeats = [], []
    for label in wanted:
        commands.append(command_for(rig, label))
        repeats += rig.hold(label, 0.6) + rig.hold(None, 3)
        rig.hold(None, 4)
    assert np.mean(np.array(commands) == wanted) > 0.8
    assert repeats == []


def test_a_held_effort_repeats_its_command():
    commands = free().hold("right", 16)
    assert {command.label for command in commands} == {"right"}
    assert len(commands) >= 2
    assert np.diff([command.sample for command in commands]).min() > 2 * 250


@pytest.mark.parametrize("classes", [HANDS, ONE_HAND])
def test_rest_is_as_quiet_after_efforts_by_a_very_clear_signal_as_before(classes):
    def commands_at_rest(label):
        rig = free(classes, false_per_minute=0.2)
        for _ in range(3):
            rig.hold(label, 2)
            rig.hold(None, 3)
        return len(rig.hold(None, 120))

    assert commands_at_rest("right") <= commands_at_rest(None) + 1 <= 3


@pytest.mark.parametrize(
    ("classes", "label", "sign"),
    [
        (("right", "rest"), "right", 1),
        (("left", "rest"), "left", -1),
        (("right", "feet"), "right", 1),
        (("left", "feet"), "left", -1),
    ],
)
def test_right_is_positive_and_left_negative_whatever_the_other_class_is(classes, label, sign):
    values = [event.value for event in free(classes).hold(label, 6, "feedback")]
    assert sign * np.mean(values[-75:]) > 0.3


@pytest.mark.parametrize("allowed", [0.3, 1, 6])
def test_false_commands_follow_the_setting_for_a_person_who_never_makes_an_effort(allowed):
    # The rate is fitted to recorded rest. The simulated person's rhythms wander more slowly, which costs some.
    minutes = 10
    assert allowed / 4 <= len(free(false_per_minute=allowed).hold(None, 60 * minutes)) / minutes <= 3 * allowed


def test_a_person_who_is_nearly_always_active_is_still_heard_and_gets_few_opposite_commands():
    heard, opposite = [], []
    for seed in range(4):
        rig = free(seed=seed)
        for _ in range(22):
            heard.append("right" in [command.label for command in rig.hold("right", 8)])
            opposite += [command for command in rig.hold(None, 3) if command.label == "left"]
    assert np.reshape(heard, (4, -1))[:, -11:].mean() > 0.55
    assert len(opposite) <= 4 * 22 * 3 / 60 * 1.5


@pytest.mark.parametrize("classes", [HANDS, ONE_HAND, ("left", "right", "feet")])
def test_a_held_key_would_stay_down_during_the_imagery_and_come_up_after_it(classes):
    rig = free(classes)
    assert command_for(rig, "right") == "right"
    assert all(still_imagined("right", feedback) for feedback in rig.hold("right", 2, "feedback"))
    assert not all(still_imagined("right", feedback) for feedback in rig.hold(None, 6, "feedback"))
