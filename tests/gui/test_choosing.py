"""Yes or no, the home menu and its editor, on the simulated person."""

from dataclasses import replace

import pytest
from PyQt6.QtCore import Qt
from PyQt6.QtTest import QTest

from onlinebci.control.choosing.options import Choosing
from onlinebci.control.menu import HOME_MENU, YES_OR_NO, Menu, MenuItem
from onlinebci.control.menu_file import load_menu
from onlinebci.control.scoring import Choice, Result
from onlinebci.gui import menus
from onlinebci.gui.pages.answers import AnswersPage
from onlinebci.gui.pages.menu_editor import MenuEditorPage
from onlinebci.gui.pages.modes import ModesPage
from onlinebci.gui.pages.replay import ReplayPage
from onlinebci.gui.pages.session.page import SessionPage
from onlinebci.gui.words import roughly
from onlinebci.session.plan import Outcome, Plan
from onlinebci.sources.spec import SourceSpec
from tests.days import store
from tests.simulation import simulate

SPEED = 40.0


@pytest.fixture
def wishes():
    """What the simulated person wants in the sessions to come. With none, they wait until told."""
    return []


@pytest.fixture
def plan(home, wishes, monkeypatch):
    """Live control is sped up."""

    def hurried(plan, **changes):
        return replace(plan, **changes, source=replace(plan.source, speed=SPEED), wishes=tuple(wishes))

    monkeypatch.setattr(menus, "replace", hurried)
    return Plan(home, "Ann", SourceSpec("sim:skill=1", speed=SPEED), seed=1)


def offer_modes(user, plan, model):
    user.flow.offer_modes(plan, model)
    return user.reach(ModesPage)


def click_item(user, label):
    board = user.page.display.view
    user.until(board.isVisible)
    tile = board.tiles()[[item.label for item in board.choice.items].index(label)]
    QTest.mouseClick(board, Qt.MouseButton.LeftButton, pos=tile.center().toPoint())


def test_a_carer_asks_with_one_click_and_the_answer_replays(user, home, plan, one_hand, wishes):
    store(home / "Ann", simulate(4), 0, model=one_hand)
    wishes.append("no")
    user.context.choose(subject="Ann", source="sim")
    user.flow.start()
    user.click("Ask yes or no")
    assert user.reach(AnswersPage).answer.scene.title == "No"

    user.click("Replay")
    page = user.reach(ReplayPage)
    user.read("1 choice (no)")
    [choice] = user.flow.outcomes[0].result.choices
    assert page.playback.result.choices == [choice]
    rounds = [page.playback.choice_at(sample) for sample in page.playback.stops()]
    assert [each.stage for each in rounds] == ["reading"] * choice.rounds + ["answered"]
    user.until(lambda: page.board.isVisible())


def test_no_answer_is_not_shown_as_no(user, plan, model):
    asked = replace(plan, model=model, choosing=Choosing(YES_OR_NO, seed=1), wishes=())
    result = Result(model.classes, choices=[Choice(None, 90.0, 15, 90.0)])
    user.flow.ended(asked, Outcome(plan.home, "finished", True, 0, 0, result=result))
    scene = user.reach(AnswersPage).answer.scene
    assert scene.title == "No answer"
    assert "does not mean no" in scene.detail


def test_an_item_added_inside_another_is_chosen_and_sent(user, home, plan, model, receiver):
    offer_modes(user, replace(plan, outputs=(receiver.url,)), model)
    assert "a choice takes about" in user.text()
    user.click("Edit")
    editor = user.reach(MenuEditorPage)
    user.click("Add inside it")
    user.type(editor.label, "<b>On & off")
    user.click("Save")
    lamp = MenuItem("Lamp", "lamp", (MenuItem("<b>On & off", "lamp-<b>on-&-off"),))
    assert load_menu(home / "Ann" / "menu.toml").items == (lamp, *HOME_MENU.items[1:])

    user.click("Open the menu")
    page = user.reach(SessionPage)
    assert page.session.plan.choosing.unattended
    click_item(user, "Lamp")
    user.until(lambda: not receiver.events("command") and page.display.path.text() == "Lamp")
    user.until(lambda: [item.label for item in page.display.view.choice.items] == ["<b>On & off", "Back"])
    click_item(user, "<b>On & off")
    user.until(lambda: receiver.events("command") and page.display.last.text().endswith("<b>On & off"))
    assert [event["name"] for event in receiver.events("command")] == ["lamp-<b>on-&-off"]
    assert "UDP" in user.text()

    user.click("Ask yes or no")
    user.until(lambda: user.page is not page)
    assert user.page.session.plan.choosing.menu == YES_OR_NO
    assert not user.page.session.plan.choosing.unattended


def test_the_editor_moves_and_removes_and_saves_no_menu_that_cannot_be_chosen_from(user, home, plan, model):
    offer_modes(user, plan, model)
    user.click("Edit")
    editor = user.reach(MenuEditorPage)
    user.click("Down")
    assert [item.label for item in editor.menu().items] == ["Television", "Lamp", "Call for help"]
    user.type(editor.label, "Television")
    user.click("Save")
    assert "'Television' twice" in user.window.message.text()
    user.click("Remove")
    user.click("Remove")
    user.click("Save")
    assert "needs 2 to 64 items, not 1" in user.window.message.text()
    user.click("Cancel")
    user.reach(ModesPage)
    assert not (home / "Ann" / "menu.toml").exists()


def test_a_damaged_menu_is_named_and_left_as_it_is(user, home, plan, model):
    (home / "Ann").mkdir(parents=True)
    (home / "Ann" / "menu.toml").write_text("[[items]\n", encoding="utf-8")
    page = offer_modes(user, plan, model)
    for words in ("Open the menu", "Edit"):
        user.window.dismiss()
        user.click(words)
        assert "menu.toml" in user.window.message.text().replace("\N{ZERO WIDTH SPACE}", "")
        assert user.page is page


def test_the_menu_file_of_an_earlier_release_is_still_used(user, tmp_path):
    (tmp_path / "old.toml").write_text('version = 1\n[[items]]\nlabel = "Tea"\n[[items]]\nlabel = "Fan"\n', "utf-8")
    user.context.choose(menu=str(tmp_path / "old.toml"))
    assert menus.home_menu(user.context, "Ann").commands() == ("Tea", "Fan")


def test_a_model_that_only_guesses_is_offered_no_choosing(user, plan, guessing):
    offer_modes(user, plan, guessing)
    assert "cannot be used to choose" in user.text()
    assert [bool(user.button(words)) for words in ("Open the", "Ask yes", "Begin the practice")] == [False, False, True]


def test_a_nested_choice_is_expected_to_take_the_time_of_each_menu_on_its_way(monkeypatch):
    monkeypatch.setattr(menus, "expected_seconds", lambda _model, n_items, _unattended: 10.0 * n_items)
    inner = MenuItem("In", "in", YES_OR_NO.items)
    assert "about 40 seconds" in menus.pace_words(None, Menu((inner, MenuItem("Out", "out"))), unattended=True)


@pytest.mark.parametrize(
    ("seconds", "words"),
    [
        (3, "about 10 seconds"),
        (57, "about 1 minute"),
        (100, "about 1.5 minutes"),
        (float("inf"), "more than 10 minutes"),
    ],
)
def test_an_estimate_is_no_more_exact_than_it_can_be(seconds, words):
    assert roughly(seconds) == words
