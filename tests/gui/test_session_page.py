"""What the person sees during a session, on the simulated person."""

from dataclasses import replace

import numpy as np
import pytest

from onlinebci.control.menu_file import load_menu
from onlinebci.decoding.interface import Settings
from onlinebci.decoding.training import train
from onlinebci.gui import theme
from onlinebci.gui.flow import Script
from onlinebci.gui.pages.results import ScorePage, UnfinishedPage
from onlinebci.gui.pages.session import page as session_page
from onlinebci.gui.pages.verdict import VerdictPage
from onlinebci.gui.views.stage import Stage
from onlinebci.session.plan import Plan
from onlinebci.session.protocol import PROTOCOLS, Protocol
from onlinebci.session.runner import Session
from onlinebci.sources.spec import SourceSpec
from onlinebci.storage.sessions import read_session, read_summary
from tests.gui.driving import pixels_of
from tests.simulation import simulate

BRISK = Protocol(trials=20, live_trials=6, baseline_s=2, fixation_s=0.5, rest_s=(1, 1.5), feedback=False)


def plan_for(home, speed=10.0, source="sim:skill=1", protocol=BRISK, **more):
    return Plan(home, "Ann", SourceSpec(source, speed=speed), protocol, seed=1, **more)


def test_each_cue_is_stamped_only_once_it_is_painted(user, home, monkeypatch):
    painted, stamped, draw, shown = [], [], Stage.draw, Session.shown
    monkeypatch.setattr(Stage, "draw", lambda stage, painter: (painted.append(stage.scene), draw(stage, painter)))
    monkeypatch.setattr(Session, "shown", lambda session, n: (stamped.append(painted[-1]), shown(session, n)))
    user.flow.follow(Script(plan_for(home, 50.0)))
    user.reach(VerdictPage)
    cues = read_session(user.flow.outcomes[0].folder).cues
    assert [(scene.kind, scene.title) for scene in stamped] == [("cue", cue.label) for cue in cues]


def test_the_right_hand_is_orange_and_central_and_its_bar_leans_right(user, home, model):
    user.flow.follow(Script(plan_for(home, 3.0, model=model, settings=Settings(stop="fixed"))))
    page = user.page
    user.until(lambda: page.stage.scene.title == "right" and page.bar.levels["right"] > 0.75)
    assert pixels_of(page.bar, theme.RIGHT).min() >= 0.49
    assert len(pixels_of(page.stage, theme.LEFT)) == 0
    assert np.median(pixels_of(page.stage, theme.RIGHT)) == pytest.approx(0.5, abs=0.05)
    assert page.stage.mapTo(user.window, page.stage.rect().center()).x() == pytest.approx(
        user.window.width() / 2, abs=3
    )
    user.until(lambda: page.stage.scene.kind == "hit")
    user.read("100 %")

    user.press("T")
    assert not page.traces.isVisible()
    assert not page.scores.isVisible()
    user.press("F")
    user.until(user.window.isFullScreen)
    assert "SIMULATED" in user.text()
    user.press("Escape")
    assert not user.window.isFullScreen()
    assert user.page is page


def test_the_decision_line_stays_put_while_the_answer_is_shown(user, home, model):
    user.flow.follow(Script(plan_for(home, 5.0, model=model, protocol=replace(BRISK, live_trials=40))))
    page = user.page
    user.until(lambda: page.session.screen.phase == "rest" and page.stage.scene.kind == "hit")
    assert page.bar.threshold < model.stream(Settings()).threshold


@pytest.mark.parametrize(("classes", "on_the_right"), [(("right", "rest"), "right"), (("left", "feet"), "feet")])
def test_any_pair_is_offered_every_mode_and_its_bar_keeps_each_hand_to_its_side(user, home, classes, on_the_right):
    model = train(simulate(24, classes=classes, skill=1.0), "csp-fixed")
    user.flow.offer_modes(plan_for(home), model)
    assert all(user.button(words) for words in ("Open the menu", "Ask yes", "Begin the practice", "Play"))
    user.flow.session(plan_for(home, 10.0, model=model, protocol=replace(BRISK, live_trials=40)))
    bar = user.page.bar
    user.until(lambda: bar.levels[on_the_right] > 0.7)
    assert pixels_of(bar, theme.class_colour(on_the_right, classes)).min() >= 0.49


def test_the_beep_comes_once_before_each_cue(user, home, model, monkeypatch):
    beeps = []
    monkeypatch.setattr(session_page, "beeper", lambda: lambda: beeps.append(1))
    user.flow.follow(Script(plan_for(home, 15.0, model=model)))
    user.click("Beep")
    user.reach(ScorePage)
    assert len(beeps) == 6


def test_held_arrows_steer_the_game(user, home, model, monkeypatch):
    user.flow.follow(Script(plan_for(home, model=model, settings=Settings(free=True))))
    game = user.page.display.view.game
    user.until(lambda: user.page.session.screen.phase == "free")
    assert "to make the simulated person imagine" in user.text()
    imagined, imagine = [], Session.imagine
    monkeypatch.setattr(Session, "imagine", lambda session, label: (imagined.append(label), imagine(session, label)))
    for key, reached in (("Right", lambda: game.basket > 0.1), ("Left", lambda: game.basket < -0.1)):
        user.hold(key)
        user.until(reached)
        user.release(key)
    assert imagined == ["right", None, "left", None]
    user.click("Stop")
    user.reach(ScorePage)


def test_a_menu_item_goes_out_as_its_command(user, home, model, receiver, tmp_path):
    (tmp_path / "menu.toml").write_text('[[items]]\nlabel = "<i>Fan"\ncommand = "fan"\n[[items]]\nlabel = "Tea"\n')
    menu = load_menu(tmp_path / "menu.toml")
    user.flow.follow(
        Script(plan_for(home, 5.0, model=model, settings=Settings(free=True), menu=menu, outputs=(receiver.url,)))
    )
    page = user.page
    user.until(lambda: page.session.screen.phase == "free")
    user.hold("Left")
    user.until(lambda: receiver.events("feedback") and page.display.view.marked == 1)
    user.release("Left")
    user.hold("Right")
    user.until(lambda: receiver.events("command") and page.display.view.chosen is not None)
    user.press("Space")
    user.until(lambda: page.stage.scene.title == "Paused")
    name = receiver.events("command")[-1]["name"]
    user.read(f"Sent: {name}")
    assert menu.items[page.display.view.chosen].command == name


@pytest.mark.parametrize("name", ["three-class", "five-tasks"])
def test_more_classes_each_get_a_prompt_and_a_bar(user, home, name):
    classes = PROTOCOLS[name].classes
    protocol = replace(BRISK, classes=classes, trials=6 * len(classes), imagery_s=2.0, break_s=1)
    user.flow.follow(Script(plan_for(home, 50.0, protocol=protocol)))
    user.click("Go live")
    user.click("Begin the practice")
    page = user.page
    user.until(lambda: page.stage.scene.kind == "cue")
    assert len({theme.class_colour(label, classes) for label in classes}) == len(classes)
    assert len(pixels_of(page.stage, theme.class_colour(page.stage.scene.title, classes))) > 500
    assert tuple(page.bar.levels) == user.flow.outcomes[0].model.classes


def test_no_skill_gets_a_plain_verdict_and_a_next_step(user, home):
    user.flow.follow(Script(plan_for(home, 50.0, "sim:skill=0")))
    user.reach(VerdictPage)
    model = user.flow.outcomes[0].model
    assert not model.usable
    assert "no better than guessing" in user.page.headline.text()
    assert user.button("Find a pair that works").property("primary")
    assert user.button("Add 20 trials")
    assert not user.button("Go live anyway").property("primary")

    user.context.choose(source="sim")
    (home / "Aaron").mkdir()
    user.click("Start page")
    assert user.page.people.names.currentText() == "Ann"
    assert "no better than guessing" in user.page.next_step.text()
    assert user.button("Find a pair that works").property("primary")


def test_a_stopped_calibration_can_be_trained_as_it_is(user, home):
    user.flow.follow(Script(plan_for(home, 50.0, protocol=replace(BRISK, trials=400))))
    user.until(lambda: user.page.session.screen.done >= 20)
    user.click("Stop")
    user.reach(UnfinishedPage)
    user.click("Train on these trials")
    user.reach(VerdictPage)
    assert (user.flow.outcomes[0].folder / "model.json").is_file()


def test_an_exception_in_a_slot_does_not_end_the_recording(user, home, model, capsys):
    user.flow.follow(Script(plan_for(home, 15.0, model=model)))
    user.page.every(5, lambda: 1 / 0)
    user.read("ZeroDivisionError")
    user.reach(ScorePage)
    assert read_summary(user.flow.outcomes[0].folder)["status"] == "finished"
    assert len(user.flow.outcomes[0].result.trials) == 6
    assert capsys.readouterr().err.count("Traceback") == 1
    user.window.faults.clear()
