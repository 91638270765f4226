from itertools import cycle, pairwise
from random import Random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import onlinebci
from onlinebci.base.errors import InputError
from onlinebci.base.montage import DEFAULT_CHANNELS
from onlinebci.control.choosing.place import Place
from onlinebci.control.choosing.stakes import Asked, Budget
from onlinebci.control.menu import Menu, MenuItem, menu_of
from tests.closed_loop import HANDS, ONE_HAND, Rig, model_for
from tests.simulation import simulate

ITEMS = "lamp", "television", "water", "window", "music", "help"


def chooser(items=ITEMS, model=None, seed=1, **options):
    return onlinebci.Chooser(model or model_for(), items, DEFAULT_CHANNELS, 250, seed=seed, **options)


@pytest.mark.parametrize("unattended", [False, True])
@pytest.mark.parametrize("classes", [HANDS, ONE_HAND, ("left", "right", "feet")])
def test_the_person_gets_what_they_want_with_any_classes(classes, unattended):
    rig = Rig(chooser(model=model_for(classes), unattended=unattended))
    assert [rig.want(item).name for item in ITEMS[:3]] == list(ITEMS[:3])


@pytest.mark.parametrize("decoder", ["riemann", "csp-fixed", "belwafi"])
def test_and_with_other_decoders(decoder):
    assert Rig(chooser(model=model_for(decoder=decoder))).want("water").name == "water"


def test_a_decoder_that_only_votes_is_given_the_whole_cue():
    model = onlinebci.train(simulate(40, skill=0.9), "dct-nb")
    events = [event for event in Rig(chooser(model=model)).events(20) if event.kind in ("go", "rest")]
    assert (events[1].sample - events[0].sample) / 250 == pytest.approx(4, abs=0.05)


@pytest.mark.parametrize("count", [2, 64])
def test_from_2_to_64_items(count):
    assert Rig(chooser([f"item {i}" for i in range(count)])).want("item 1").name == "item 1"


def test_a_weak_signal_costs_time_and_not_correctness():
    def play(skill):
        rig = Rig(chooser(model=model_for(skill=skill)), skill=skill)
        answers = [(item, rig.want(item)) for item in ITEMS * 2]
        return [answer.name == item for item, answer in answers if answer.kind == "command"], rig.now_s

    (strong, strong_s), (weak, weak_s) = play(0.9), play(0.35)
    assert strong == [True] * 12
    assert weak.count(False) <= 1 < 9 <= weak.count(True)
    assert weak_s > 1.5 * strong_s


def test_each_round_places_every_item_and_is_followed_by_go_and_rest():
    events = [event for event in Rig(chooser()).events(40) if event.kind != "feedback"]
    assert events[0].sample < 25
    assert [event.kind for event in events[:9]] == ["round", "go", "rest"] * 3
    assert (tuple(events[0].sides), set(events[0].sides.values())) == (ITEMS, {"left", "right"})
    waits = {(a.kind, b.kind): (b.sample - a.sample) / 250 for a, b in pairwise(events)}
    assert waits["round", "go"] >= 1
    assert waits["rest", "round"] + waits["round", "go"] >= 2.5


def test_an_inner_menu_is_opened_and_left():
    lights = MenuItem("Lights", "lights", (MenuItem("On", "on"), MenuItem("Off", "off")))
    rig = Rig(chooser(Menu((lights, MenuItem("Tea", "tea")))))
    assert rig.want("lights", "off").name == "off"
    while not rig.program.view().choice.path:
        rig.want("lights", seconds=8)
    assert [item.label for item in rig.program.view().choice.items] == ["On", "Off", "Back"]
    assert rig.want("back", "tea").name == "tea"


NOISE = np.random.default_rng(0)
NO_ANSWERS = {
    "rest": lambda x: x,
    "chewing": lambda x: x + 150 * NOISE.normal(size=x.shape) * (NOISE.random() < 0.4),
    "a cap on the table": lambda x: 187_500 + 0 * x,
    "a dead link": lambda x: np.nan * x,
}


@pytest.mark.parametrize("signal", NO_ANSWERS)
def test_a_question_that_nobody_answers_ends_in_no_answer(signal):
    assert Rig(chooser(), NO_ANSWERS[signal]).want().kind == "no_answer"


SIGNALS = {
    "overconfident noise": lambda random: random.gauss(0, 8),
    "noise": lambda random: random.gauss(0, 2),
    "a lean to one side": lambda random: random.gauss(3, 1),
}


def play_round(place, random, signal):
    place.belief.update(place.belief.deal(2, random), np.array([0, SIGNALS[signal](random)]))
    place.rounds += 1


@pytest.mark.parametrize("signal", SIGNALS)
@pytest.mark.parametrize("per_hour", [1, 10])
def test_false_selections_keep_to_the_budget_whatever_the_signal(signal, per_hour):
    random, budget, hours, false = Random(0), Budget(per_hour), 30 / per_hour, 0
    place = Place(menu_of(ITEMS), budget)
    for _ in range(round(hours * 600)):
        place.belief.add(budget.over(6))
        play_round(place, random, signal)
        if item := place.selected():
            place, false = place.after(item), false + 1
    assert false <= per_hour * hours


@pytest.mark.parametrize("signal", SIGNALS)
def test_a_question_seldom_ends_in_a_guess_whatever_the_signal(signal):
    random, guesses = Random(0), 0
    for _ in range(600):
        place = Place(menu_of(("yes", "no")), Asked())
        while not (place.selected() or place.is_hopeless()):
            play_round(place, random, signal)
        guesses += place.selected() is not None
    assert guesses / 600 <= 0.05


@settings(max_examples=8)
@given(st.lists(st.integers(0, 900), min_size=1, max_size=4).filter(lambda sizes: sum(sizes) > 5 * len(sizes)))
def test_chunk_sizes_change_nothing(sizes):
    data, parts, events, first = simulate(2).data, chooser(), [], 0
    for size in cycle(sizes):
        events += parts.push(data[:, first : first + size])
        if (first := first + size) >= data.shape[1]:
            break
    assert events == chooser().push(data)


@pytest.mark.parametrize(
    ("items", "cause"),
    [
        (["lamp"], "needs 2 to 64 items, not 1"),
        ([str(i) for i in range(65)], "not 65"),
        (["tea", "lamp", "tea "], "'tea' twice"),
        (["tea", "a\nb"], "one line of text"),
        ("yes", "Give a list"),
    ],
)
def test_bad_items_are_refused(items, cause):
    with pytest.raises(InputError, match=cause):
        chooser(items)


def test_samples_the_wrong_way_round_are_refused():
    with pytest.raises(InputError, match="channels"):
        chooser().push(np.zeros((100, 8)))
