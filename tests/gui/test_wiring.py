"""Asking where a model's electrodes are plugged in, on the emulated Cyton."""

import sys
from dataclasses import replace

import pytest

from onlinebci.base.montage import DEFAULT_CHANNELS
from onlinebci.decoding.training import train
from onlinebci.gui.flow import Script
from onlinebci.gui.pages.session.page import SessionPage
from onlinebci.gui.pages.wiring import WiringPage
from onlinebci.gui.wirings import Wirings
from onlinebci.session.plan import Plan
from onlinebci.sources.emulator import EmulatedCyton
from onlinebci.sources.spec import SourceSpec
from tests.days import store
from tests.simulation import simulate

THREE = ("C3", "Cz", "C4")
needs_emulator = pytest.mark.skipif(sys.platform == "win32", reason="the emulator needs a pseudo-terminal")


@pytest.fixture(scope="module")
def three():
    """It does not know its inputs."""
    return train(simulate(24, channels=THREE, skill=1.0), "csp-fixed")


@needs_emulator
def test_an_unknown_wiring_is_asked_for_and_then_used(user, home, three):
    with EmulatedCyton() as board:
        user.flow.follow(Script(Plan(home, "Ann", SourceSpec("cyton", board.port), model=three)))
        user.click("Begin")
        page = user.reach(WiringPage)
        user.pick(page.inputs["C3"], "2")
        user.click("Continue")
        assert "Input 2 is given for 2 electrodes" in user.text()
        user.pick(page.inputs["C3"], "7")
        user.click("Continue")
        user.until(lambda: user.page.session.info)
        info = user.page.session.info
        assert dict(zip(info.ch_names, info.inputs, strict=True)) == {"Cz": 2, "C4": 3, "C3": 7}
        user.click("Stop")
        user.until(lambda: user.flow.outcomes)


def test_the_start_page_does_not_silently_move_a_models_electrodes(user, home, three):
    store(home / "Ann", replace(simulate(4), simulated=False), 0, model=replace(three, inputs=(1, 2, 3)))
    user.context.choose(subject="Ann", port=str(home / "no-port"), headset_chosen=True)
    user.flow.start()
    user.click("Ask yes or no")
    user.read("The start page has C3 on input 3, but it was on input 1")
    user.click("Continue")
    assert user.reach(SessionPage).session.plan.source.channels == THREE
    user.click("Start page")
    user.click("Ask yes or no")
    assert user.reach(SessionPage).session.plan.source.channels == THREE, "it is asked only once"


@pytest.mark.parametrize(
    ("source", "channels", "inputs", "words"),
    [
        ("cyton", DEFAULT_CHANNELS, (3, 4, 5), ""),
        ("cyton", ("c3", "-", "CZ", "C4"), (1, 3, 4), ""),
        ("cyton", THREE, None, ""),
        ("sim", DEFAULT_CHANNELS, (1, 2, 3), ""),
        ("cyton", DEFAULT_CHANNELS, None, "nothing says"),
        ("cyton", ("C4", "Cz", "C3"), (1, 2, 3), "has C3 on input 3"),
        ("ganglion", ("C3", "Pz", "C4"), (1, 2, 3), "needs Cz"),
    ],
)
def test_it_asks_only_where_the_wiring_could_be_wrong(home, three, source, channels, inputs, words):
    doubt = Wirings().doubt(Plan(home, "Ann", SourceSpec(source, channels=channels)), replace(three, inputs=inputs))
    assert words in doubt
    assert bool(words) == bool(doubt)
