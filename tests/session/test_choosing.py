"""Choosing as a recorded session, and `onlinebci.live`."""

import json
from dataclasses import replace
from functools import partial

import pytest

import onlinebci
from onlinebci.base.errors import InputError
from onlinebci.base.events import Command, End, Feedback, Go, NoAnswer, Round
from onlinebci.base.stream import Chunk
from onlinebci.control.choosing.options import Choosing
from onlinebci.control.menu import HOME_MENU
from onlinebci.session import live
from onlinebci.sources.spec import SourceSpec
from tests.session.test_runner import Flaky, only, run
from tests.sessions import model, plan
from tests.simulation import simulate

WISHES = "help", "lamp"


def choosing(home, **changes):
    return replace(plan(home, model=model(), choosing=Choosing(HOME_MENU, count=2, seed=3), wishes=WISHES), **changes)


def assert_chosen_and_replayed(outcome, events):
    assert tuple(command.name for command in only(Command, events)) == WISHES
    replayed, kinds = [], Feedback | Round | Go | Command | NoAnswer
    result = onlinebci.replay(onlinebci.read_recording(outcome.folder), on_event=replayed.append)
    assert (result, result.notes) == (outcome.result, ())
    assert only(kinds, replayed) == only(kinds, events)
    assert isinstance(events[-1], End)
    assert only(Feedback, events)[-1].value == 0


def test_it_is_recorded_and_replays_exactly(home):
    assert_chosen_and_replayed(*run(choosing(home)))


def test_a_broken_link_withdraws_the_round(home):
    second_go = only(Go, run(choosing(home))[1])[1]
    outcome, events = run(choosing(home), opener=lambda spec, _: Flaky(spec, second_go.sample + 101, missing=1500))
    assert len(only(Round, events)) == sum(choice.rounds for choice in outcome.result.choices) + 1
    assert_chosen_and_replayed(outcome, events)


def test_nothing_is_asked_or_chosen_during_a_pause(home):
    def react(session, item):
        if isinstance(item, Chunk) and item.start <= 800 < item.end:
            session.pause()
        elif isinstance(item, Chunk) and item.start <= 5000 < item.end:
            session.resume()

    outcome, events = run(choosing(home), react)
    assert not [event for event in only(Round | Go | Command, events) if 850 < event.sample < 5000]
    assert_chosen_and_replayed(outcome, events)


def test_a_signal_that_lags_is_judged_from_when_the_person_saw_go(home):
    class Late(Flaky):
        def sample_at(self, time_s):
            return self._end + 250

    outcome, events = run(choosing(home), opener=lambda spec, _: Late(spec, -1))
    assert onlinebci.read_recording(outcome.folder).session["delays"][0] == (only(Go, events)[0].sample + 1, 250)
    assert_chosen_and_replayed(outcome, events)


def test_a_question_that_is_stopped_has_no_answer(home):
    outcome, events = run(choosing(home), lambda session, item: isinstance(item, Go) and session.stop())
    assert [choice.name for choice in outcome.result.choices] == [None]
    assert len(only(NoAnswer, events)) == 1


def test_a_replay_with_another_model_says_that_its_choices_mean_nothing(home):
    recording = onlinebci.read_recording(run(choosing(home))[0].folder)
    [note] = onlinebci.replay(recording, onlinebci.train(simulate(20, 9))).notes
    assert "mean nothing" in note


def test_the_command_chooses_and_replays(cli, tmp_path):
    model().save(tmp_path / "model.json")
    options = "--model", tmp_path / "model.json", "--source", "sim:skill=1", "--headless", "--seed", 1
    chosen = json.loads(cli("choose", "[red]tea", "a/b", *options, "--wish", "[red]tea", "--json").stdout)
    assert [choice["name"] for choice in chosen["choices"]] == ["[red]tea"]
    assert json.loads(cli("replay", chosen["session"], "--headless", "--json").stdout)["choices"] == chosen["choices"]
    assert "[red]tea" in cli("replay", chosen["session"], "--headless").stdout


def test_a_model_that_is_not_usable_is_refused(home):
    with pytest.raises(InputError, match="no better than guessing"):
        choosing(home, model=replace(model(), usable=False))


def test_live_records_until_the_block_is_left(home):
    with onlinebci.live("ann", "sim", free=True, model=model()) as events:
        first = next(event for event in events if event.kind == "feedback")
    recording = onlinebci.read_recording(events.session)
    assert (recording.n_samples > first.sample, recording.session["status"]) == (True, "stopped")


def test_live_drops_a_decision_that_is_read_late(home, monkeypatch):
    monkeypatch.setattr(live, "SourceSpec", partial(SourceSpec, realtime=False))
    monkeypatch.setattr(live, "_LATE_S", 0)
    with onlinebci.live("ann", "sim", model=model(), trials=2) as events:
        heard = list(events)
    assert not [event for event in heard if event.kind == "decision"]
    assert sum("was dropped" in getattr(event, "text", "") for event in heard) == 2


def test_live_raises_what_keeps_it_from_starting(home, tmp_path):
    with (
        pytest.raises(InputError, match="no-port"),
        onlinebci.live("ann", model=model(), port=str(tmp_path / "no-port")),
    ):
        pass
