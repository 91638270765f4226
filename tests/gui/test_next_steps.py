"""What follows a verdict: more trials, another pair, a new start, or all of a person's days."""

import json
from dataclasses import replace

import pytest

from onlinebci.decoding import origin
from onlinebci.decoding.model import load_model
from onlinebci.decoding.training import train
from onlinebci.gui.pages.days import DaysPage
from onlinebci.gui.pages.intro import IntroPage
from onlinebci.gui.pages.session.page import SessionPage
from onlinebci.gui.standing import progress_of, standing_of
from onlinebci.session.plan import Outcome, Plan
from onlinebci.session.protocol import PROTOCOLS, Protocol
from onlinebci.sources.spec import SourceSpec
from onlinebci.storage.subjects import latest_model, list_sessions, list_trainings
from tests.days import store
from tests.simulation import simulate


@pytest.fixture
def plan(home):
    return Plan(home, "Ann", SourceSpec("sim:skill=1", speed=50.0), seed=1)


def show_verdict(user, plan, model):
    user.flow.ended(plan, Outcome(plan.home, "finished", True, model.n_trials, 0, model=model))


def start_as_ann(user, home, model):
    store(home / "Ann", simulate(4), 0, model=model)
    user.context.choose(subject="Ann", source="sim")
    user.flow.start()


def introduced(user):
    """The plan that follows the signal check."""
    user.click("Continue")
    return user.reach(IntroPage).plan


def test_exploring_is_the_next_step_when_left_against_right_fails(user, plan, guessing):
    show_verdict(user, plan, guessing)
    assert "--" not in user.text()
    assert user.text().count("Many people who cannot") == 1
    user.press("Return")
    assert introduced(user).protocol == PROTOCOLS["explore"]
    user.read("keeps the 2 that work best")


@pytest.mark.parametrize("changes", [{"dropped": ("feet", "rest")}, {"usable": True}, {"trials_needed": 3}])
def test_exploring_is_not_offered_where_it_is_done_needless_or_too_soon(user, home, plan, guessing, changes):
    show_verdict(user, plan, replace(guessing, **changes))
    assert user.button("Find a pair") is None
    start_as_ann(user, home, replace(guessing, **changes))
    assert user.button("Find a pair") is None


def test_a_perfect_score_on_too_few_trials_is_not_called_guessing(user, home, plan):
    model = train(simulate(8, skill=1.0), "csp-fixed")
    show_verdict(user, plan, model)
    assert user.page.headline.text() == "Too few trials to tell"
    assert "Add at least 12 more" in user.text()
    assert user.button("Add 20 trials").property("primary")
    user.flow.offer_modes(plan, model)
    assert "too few trials" in user.text()
    start_as_ann(user, home, model)
    assert "Add 12 or more" in user.page.next_step.text()
    assert user.button("Ask yes") is None


def test_a_model_that_may_read_the_eyes_is_warned_of_before_it_goes_live(user, plan, one_hand):
    [warning] = [text for text in origin.WARNINGS if "reading the eyes" in text]
    model = replace(one_hand, advice=(warning,))
    show_verdict(user, replace(plan, protocol=PROTOCOLS["one-hand"]), model)
    assert "perhaps not by the imagined movement" in user.page.headline.text()
    assert warning in user.text()
    assert user.button("Go live anyway")
    user.press("Return")
    again = introduced(user)
    assert (again.classes, again.earlier) == (("right", "rest"), ())
    user.flow.offer_modes(plan, model)
    assert "may be reading the eyes" in user.text()


def test_a_new_calibration_has_the_pair_that_works_and_can_be_given_another(user, home, one_hand):
    start_as_ann(user, home, one_hand)
    assert "Right hand against rest" in user.page.next_step.text()
    user.click("Calibrate")
    assert introduced(user).classes == ("right", "rest")
    for classes, trials in (("left,right,feet,rest", 120), ("left,feet", 80)):
        user.page.pair.setCurrentIndex(user.page.pair.findData(classes))
        user.page.pair.activated.emit(user.page.pair.currentIndex())
        user.read(f"{trials} trials")
    user.click("Begin")
    assert user.reach(SessionPage).session.plan.protocol == Protocol(("left", "feet"))


def test_after_practice_all_days_become_the_latest_model(user, home, plan, model):
    first = store(home / "Ann", simulate(40, skill=1.0), 0, model=model)
    store(home / "Ann", simulate(20, 1, skill=1.0), 1, "live")
    other = store(home / "Ann", simulate(4, channels=("O1", "O2")), 2, "live")
    protocol = Protocol(live_trials=10, baseline_s=2, fixation_s=0.5, rest_s=(1, 1))
    user.flow.session(replace(plan, model=model, protocol=protocol))
    user.click("Learn from all days")
    page = user.reach(DaysPage)
    [kept] = list_trainings(home, "Ann")
    assert latest_model(home, "Ann") == kept.model
    assert (first / "model.json").is_file()
    assert f"Learned from {load_model(kept.model).n_trials} trials in 3 sessions" in user.text()
    assert f"{other.name}: it has other electrodes" in user.text()
    practice = user.flow.outcomes[0].result.accuracy
    assert page.plot.dots.getData()[1].tolist() == [100 * model.estimated_accuracy, 100 * practice]

    shown = user.text()
    user.context.choose(source="sim")
    user.click("Start page")
    assert "model of all days" in user.page.people.list.item(0).text()
    assert user.button("Replay") is None
    user.click("Result")
    user.reach(DaysPage)
    user.until(lambda: user.text() == shown)


def test_a_model_from_all_days_that_only_guesses_does_not_replace_the_latest(user, home, plan, model):
    first = store(home / "Ann", simulate(20, skill=0.0), 0, model=model)
    store(home / "Ann", simulate(20, 1, skill=0.0), 1, "live")
    user.context.choose(subject="Ann", source="sim", decoder="csp-fixed")
    user.flow.start()
    user.click("Learn from all days")
    user.read("This model is not usable")
    assert user.button("Go live") is None
    assert latest_model(home, "Ann") == first / "model.json"


def summarise(home, day, **summary):
    path = store(home / "Ann", simulate(4), day, "live") / "session.json"
    path.write_text(json.dumps(json.loads(path.read_text("utf-8")) | summary), "utf-8")


def test_progress_leaves_out_scores_that_cannot_be_compared(home):
    def practice(day, accuracy, trials=20, classes=("left", "right"), simulated=False):
        result = {"accuracy": accuracy, "trials": [{}] * trials}
        summarise(home, day, simulated=simulated, protocol={"classes": classes}, result=result)

    practice(0, 0.55)
    practice(1, 0.4, classes=("left", "right", "feet"))
    practice(2, 1.0, trials=2)
    practice(3, 0.8, classes=("right", "rest"))
    practice(4, 0.95, simulated=True)
    assert [each.accuracy for each in progress_of(list_sessions(home, "Ann"))] == [0.55, 0.8]


@pytest.mark.parametrize("result", [None, [], {"accuracy": "high", "classes": 2, "trials": 7, "n_trials": "x"}])
def test_an_edited_summary_has_no_score(home, result):
    summarise(home, 0, result=result, protocol="quick")
    assert standing_of(list_sessions(home, "Ann")[0]).accuracy is None


def test_a_session_of_choosing_is_not_listed_with_its_models_accuracy(home, model):
    store(home / "Ann", simulate(4), 0, "choose", model)
    assert standing_of(*list_sessions(home, "Ann")).accuracy is None
