from random import Random

import numpy as np
import pytest

import onlinebci
from onlinebci.base.montage import DEFAULT_CHANNELS
from onlinebci.gui.game import Game
from tests.closed_loop import HANDS, ONE_HAND, Rig
from tests.simulation import simulate


@pytest.mark.parametrize("classes", [HANDS, ONE_HAND, ("left", "rest")])
def test_a_person_as_hard_as_a_real_one_catches_most_stars(classes):
    model = onlinebci.train(simulate(60, classes=classes, real=1))
    rig = Rig(onlinebci.Decoder(model, DEFAULT_CHANNELS, 250, free=True), skill=0.5, real=1)
    game, doing, landed = Game(classes, Random(0)), None, []
    for event in rig.events(600):
        if event.kind == "feedback" and (points := game.advance(0.04, event.value)) is not None:
            landed.append(points > 0)
        if game.needed != doing:
            rig.person.imagine(doing := game.needed)
    assert np.mean(landed) > 0.65


def play(value_for):
    game = Game(HANDS, Random(0))
    for _ in range(3000):
        game.advance(0.1, value_for(game.needed))
    return game


def test_the_game_rewards_control_and_keeps_to_the_players_level():
    clear = play({"left": -0.8, "right": 0.8, None: 0}.get)
    leaning, idle = play(lambda _: 0.8), play(lambda _: 0)
    assert clear.score > 4 * leaning.score > idle.score == 0
    assert clear.half_width < leaning.half_width
