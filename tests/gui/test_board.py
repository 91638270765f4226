"""The window on the emulated Cyton, through BrainFlow's real driver."""

import re
import sys

import pytest

from onlinebci.gui.flow import Script
from onlinebci.gui.pages import intro
from onlinebci.gui.pages.check import CheckPage
from onlinebci.gui.pages.intro import IntroPage
from onlinebci.gui.pages.session.page import SessionPage
from onlinebci.gui.views.stage import Stage
from onlinebci.session.plan import Plan
from onlinebci.session.protocol import Protocol
from onlinebci.sources.emulator import EmulatedCyton
from onlinebci.sources.spec import SourceSpec
from onlinebci.storage.sessions import read_summary

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="the emulator needs a pseudo-terminal")

SHORT = Protocol(trials=40, run_trials=1, baseline_s=0.2, fixation_s=0.2, imagery_s=0.5, rest_s=(0.1, 0.1))


def test_the_check_names_a_board_that_is_off_and_measures_it_once_it_is_on(user):
    with EmulatedCyton(powered=False, impedances_kohm=(900.0, 50.0)) as board:
        user.context.choose(subject="Ann", channels=("C3", "C4"))
        (user.context.home / "Ann").mkdir()
        user.flow.start()
        user.type(user.page.sources.port, board.port)
        user.click("Calibrate")
        page = user.reach(CheckPage)
        user.read("There is no signal")
        assert "--" not in page.advice.text()
        assert user.button("Continue") is None
        board.power_on()
        user.click("Try again")
        user.read("All 2 electrodes are good")
        assert "SIMULATED" not in user.text()
        board.drop(50)
        user.read("The link is weak")
        user.click("Measure impedance")
        user.until(lambda: re.match(r"C4: good, \d+ k", page.states["C4"].text()))
        assert int(page.states["C4"].text().split()[2]) == pytest.approx(50, rel=0.1)
        user.read("C3: the impedance was above 750")
        assert page.headline.text() == "1 electrode needs attention"
        user.click("Start page")
        user.until(lambda: not board.streaming)


def test_a_session_waits_at_breaks_shows_an_interruption_and_is_saved_on_closing(user, home, monkeypatch):
    monkeypatch.setattr(intro, "COUNTDOWN_S", 1)
    with EmulatedCyton() as board:
        user.flow.follow(Script(Plan(home, "Ann", SourceSpec("cyton", board.port), SHORT)))
        assert isinstance(user.page, IntroPage)
        page = user.reach(SessionPage)
        user.until(lambda: page.stage.scene.title == "Break")
        assert "Press Space" in page.stage.scene.detail
        assert not page.traces.isVisible(), "traces stay out of a real person's view"
        user.press("Space")
        user.until(lambda: page.session.screen.done == 2)
        board.go_silent()
        user.until(lambda: page.stage.scene.title == "The signal has stopped")
        assert "battery" in page.stage.scene.detail
        board.come_back()
        user.until(lambda: page.session.screen.phase != "interrupted")
        user.click("Stop")
        user.read("The signal stopped for a while")
        assert "Reconnecting" not in user.text()

        user.flow.session(user.page.plan)
        user.until(lambda: user.page.session.screen.done == 1)
        user.window.close()
        user.until(lambda: not user.window.isVisible())
        assert read_summary(user.flow.outcomes[1].folder)["status"] == "stopped"
        user.until(lambda: not board.streaming)


def test_connecting_can_be_cancelled_and_tried_again(user, home):
    with EmulatedCyton(powered=False) as board:
        user.flow.follow(Script(Plan(home, "Ann", SourceSpec("cyton", board.port), SHORT)))
        user.press("Return")
        page = user.reach(SessionPage)
        user.click("Cancel")
        user.until(lambda: page.stage.scene.title == "Cancelled")
        assert not home.joinpath("Ann").exists()
        board.power_on()
        user.click("Try again")
        user.until(lambda: user.page.session.screen.done == 1)
        user.click("Stop")
        user.read("no model yet")
        assert "needs at least 8 trials" in user.page.findChild(Stage).scene.detail
        assert user.button("Train on these") is None
