import numpy as np
from PyQt6.QtWidgets import QPushButton

from onlinebci.base.montage import DEFAULT_CHANNELS
from onlinebci.gui.choices import load_choices
from onlinebci.gui.pages.check import CheckPage
from onlinebci.gui.pages.electrodes import ElectrodesPage
from onlinebci.gui.pages.headset import HeadsetPage
from onlinebci.gui.pages.start import StartPage
from onlinebci.session.plan import Plan
from onlinebci.sources.spec import SourceSpec
from onlinebci.storage.montages import MONTAGES, TITLES
from tests.headsets import worn_at, write_table


def choose(user, preset):
    buttons = user.reach(HeadsetPage).findChildren(QPushButton)
    next(each for each in buttons if each.accessibleName() == TITLES[preset]).click()


def calibrate(user):
    user.context.choose(port="COM987")
    user.flow.start()
    user.type(user.page.people.new_name, "Ann")
    user.click("Calibrate")


def test_the_first_calibration_on_a_board_asks_for_the_headset(user, home):
    calibrate(user)
    user.click("Cancel")
    assert user.page.presets.currentText().startswith("Choose your headset")
    user.click("Calibrate")
    choose(user, "openbci-cap")
    assert tuple(user.reach(CheckPage).states) == load_choices(home).channels == MONTAGES["openbci-cap"]


def test_the_default_places_are_an_answer_too(user):
    calibrate(user)
    choose(user, "motor")
    user.click("Start page")
    user.click("Calibrate")
    assert isinstance(user.page, CheckPage)


def test_dead_inputs_are_skipped_and_the_others_keep_their_places(user, home):
    calibrate(user)
    user.click("Another placing")
    page = user.reach(ElectrodesPage)
    for box in page.inputs[:7]:
        box.setCurrentText("Skip")
        box.activated.emit(box.currentIndex())
    user.click("Done")
    user.read("At least two electrodes")
    page.inputs[2].setCurrentText("C3")
    page.inputs[2].activated.emit(page.inputs[2].currentIndex())
    user.click("Done")
    assert tuple(user.reach(CheckPage).states) == ("C3", "Pz")
    assert load_choices(home).channels == ("-", "-", "C3", "-", "-", "-", "-", "Pz")


def test_the_checks_advice_names_the_windows_controls_and_no_option(user, home, tmp_path):
    data = worn_at(DEFAULT_CHANNELS)
    data[0] = 0
    np.savetxt(tmp_path / "eeg.csv", data.T, "%.2f", ",", header=",".join(DEFAULT_CHANNELS), comments="")
    spec = SourceSpec(f"file:{tmp_path / 'eeg.csv'}", sfreq=250, realtime=False)
    user.flow.check(Plan(home, "Ann", spec), user.flow.start)
    user.read("skip it under Place the electrodes")
    assert "--" not in user.page.advice.text()


def test_the_check_offers_the_headset_that_the_signal_looks_like(user, home, tmp_path):
    path = write_table(tmp_path / "eeg.csv", MONTAGES["ultracortex"])
    spec = SourceSpec(f"file:{path}", channels=DEFAULT_CHANNELS, sfreq=250, realtime=False)
    user.flow.check(Plan(home, "Ann", spec), user.flow.start)
    user.read("Is this another headset?")
    assert "Ultracortex, as sold" in user.text()
    user.click("Change the headset")
    user.click("This one, by its signal")
    assert user.reach(StartPage).presets.currentText() == "Ultracortex, as sold"
