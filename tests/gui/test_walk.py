"""From the empty start page to control, by clicks and keys."""

from pathlib import Path

import pytest
from PyQt6.QtCore import Qt
from PyQt6.QtTest import QTest

from onlinebci.base.montage import DEFAULT_CHANNELS
from onlinebci.gui import choices
from onlinebci.gui.pages.check import CheckPage
from onlinebci.gui.pages.electrodes import ElectrodesPage
from onlinebci.gui.pages.intro import IntroPage
from onlinebci.gui.pages.modes import ModesPage
from onlinebci.gui.pages.options import OptionsPage
from onlinebci.gui.pages.replay import ReplayPage
from onlinebci.gui.pages.results import ScorePage, UnfinishedPage
from onlinebci.gui.pages.session.page import SessionPage
from onlinebci.gui.pages.start import StartPage
from onlinebci.gui.pages.verdict import VerdictPage
from onlinebci.storage.sessions import read_session
from onlinebci.storage.subjects import list_sessions, list_subjects

SHORT = "trials = 20\nlive_trials = 2\nbaseline_s = 1\nfixation_s = 0.2\nrest_s = [0.5, 0.6]\nfeedback = false\n"


@pytest.fixture
def short(tmp_path, monkeypatch):
    monkeypatch.setattr(choices, "CALIBRATION_SPEED", 40.0)
    (tmp_path / "short.toml").write_text(SHORT)
    return tmp_path / "short.toml"


def test_a_newcomer_gets_from_the_start_page_to_control_and_back(user, home, files, short, browser, receiver):
    user.flow.start()
    user.type(user.page.people.new_name, "Zoë & Ng")
    user.press("Return")
    user.click("Simulated person")
    assert user.button("Go live") is None
    user.click("Options")
    files.append(short)
    user.click("Protocol from a file")
    user.click("Done")
    user.click("Calibrate")

    check = user.reach(CheckPage)
    user.read("All 8 electrodes are good")
    assert check.states["C3"].text() == "C3: good"
    assert "Packet loss 0.0 %" in user.text()
    user.click("Continue")
    user.read("20 trials")
    assert "Feel it, don't picture it" in user.text()
    user.click("Begin")
    user.reach(SessionPage)
    assert "SIMULATED" in user.text()
    assert "SPED UP 40" in user.text()

    user.reach(VerdictPage)
    model = user.flow.outcomes[0].model
    assert f"{100 * model.estimated_accuracy:.0f} %" in user.text()
    user.click("Go live")
    user.click("Outputs")
    user.page.picker.show_urls([receiver.url])
    user.click("Done")
    user.reach(ModesPage)
    user.click("Begin the practice")
    assert "SPED UP" not in user.text()
    user.until(lambda: receiver.events("decision") and isinstance(user.page, ScorePage))
    live = user.flow.outcomes[1]
    assert [event["label"] for event in receiver.events("decision")] == [t.decision for t in live.result.trials]
    assert f"{live.result.itr_wall:.1f} with the pauses" in user.text()

    user.click("Report")
    user.until(lambda: browser)
    assert Path(browser[0]) == live.folder / "report.html"
    assert "<html" in Path(browser[0]).read_text(encoding="utf-8")
    user.click("Replay")
    replay = user.reach(ReplayPage)
    user.until(lambda: replay.playback)
    assert replay.playback.result.trials == live.result.trials

    user.press("Escape")
    start = user.reach(StartPage)
    assert [session.kind for session in list_sessions(home, "Zoë & Ng")] == ["calibration", "live"]
    assert f"practice {100 * live.result.accuracy:.0f}" in start.people.list.item(0).text()
    assert receiver.url.removeprefix("udp://").partition(":")[0] in start.next_step.text()
    assert user.context.choices.outputs == (receiver.url,)
    assert user.button("Go live")
    user.click("OpenBCI board")
    assert user.button("Go live") is None, "a simulated model is no use to a real person"


def test_keys_alone_calibrate_stop_and_continue_to_a_model(user, home, short):
    user.context.choose(protocol=str(short))
    user.flow.start()
    user.type(user.window.focusWidget(), "Ann")
    user.press("Return")
    user.tab_to(user.page.sources.radios["board"])
    user.press("Down")
    assert user.context.choices.source == "sim"
    user.press("Return")
    user.until(lambda: user.button("Continue"))
    user.press("Return")
    user.reach(IntroPage)
    user.press("Return")
    page = user.reach(SessionPage)
    user.until(lambda: page.session.screen.done >= 2)
    user.press("Space")
    user.until(lambda: page.stage.scene.title == "Paused")
    done = page.session.screen.done
    user.press("Escape")
    user.reach(UnfinishedPage)
    assert user.flow.outcomes[0].trials == done

    user.press("Escape")
    user.tab_to(user.button("Unfinished calibration"))
    user.press("Return")
    user.reach(UnfinishedPage)
    user.press("Return")
    user.until(lambda: user.button("Continue") and isinstance(user.page, CheckPage))
    user.press("Return")
    user.read(f"{20 - done} trials")
    user.press("Return")
    user.reach(VerdictPage)
    assert user.flow.outcomes[1].model.n_trials > 20 - done

    user.tab_to(user.button("Add 20 trials"))
    user.press("Space")
    user.reach(IntroPage)
    user.press("Return")
    user.reach(VerdictPage)
    assert [len(read_session(s.folder).cues) for s in list_sessions(home, "Ann")] == [done, 20 - done, 20]


def test_electrodes_are_placed_on_the_head_and_remembered(user, home):
    user.flow.start()
    user.click("Place them by hand")
    page = user.reach(ElectrodesPage)
    user.until(lambda: page.head.width() > 400)
    for place in ("Pz", "F3"):
        QTest.mouseClick(page.head, Qt.MouseButton.LeftButton, pos=page.head.point_of(place).toPoint())
    assert "nothing mirrors F3" in user.text()
    page.inputs[0].setCurrentText("FC4")
    page.inputs[0].activated.emit(page.inputs[0].currentIndex())
    user.click("Done")
    assert choices.load_choices(home).channels == ("FC4", "FC3", *DEFAULT_CHANNELS[2:7], "F3")
    assert user.page.presets.currentText() == "Your own placing"

    user.pick(user.page.sources.board, "ganglion")
    assert len(choices.load_choices(home).channels) == 4


@pytest.mark.parametrize(("name", "words"), [("../x", "cannot name a folder"), ("<b>x", "<b>x"), (" ", "name first")])
def test_a_bad_name_is_refused_in_the_window(user, home, name, words):
    user.flow.start()
    user.type(user.page.people.new_name, name)
    user.click("Calibrate")
    assert isinstance(user.page, StartPage)
    assert words in user.window.message.text()
    assert user.window.message.textFormat() == Qt.TextFormat.PlainText
    assert list_subjects(home) == []


def test_bad_options_are_refused_and_change_nothing(user, files, tmp_path):
    user.flow.start()
    user.click("Options")
    page = user.reach(OptionsPage)
    (tmp_path / "bad.toml").write_text("trials = -1")
    files.append(tmp_path / "bad.toml")
    user.click("Protocol from a file")
    assert "trials must be" in user.text()
    user.pick(page.decoder, "belwafi")
    user.pick(page.stop, "fixed")
    page.outputs.show_urls(["udp://pigeon"])
    user.click("Done")
    assert "'udp://pigeon' needs a host and a port" in user.text()
    assert user.context.choices == choices.Choices()
    user.click("Remove")
    user.click("Done")
    user.context.choose(subject="Ann")
    plan = user.context.choices.plan(user.context.home)
    assert (plan.decoder, plan.settings.stop, plan.outputs) == ("belwafi", "fixed", ())


def test_a_long_name_does_not_widen_the_window(user):
    user.flow.start()
    user.type(user.page.people.new_name, "W" * 140)
    user.press("Return")
    user.until(lambda: user.context.choices.subject)
    assert user.window.minimumSizeHint().width() <= 1366
    assert user.window.minimumSizeHint().height() <= 680
