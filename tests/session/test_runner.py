import json
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

import onlinebci
from onlinebci.base.errors import DeviceError, InputError
from onlinebci.base.events import Command, CueShown, Decision, Feedback, Notice, Void
from onlinebci.base.stream import Chunk
from onlinebci.control.menu import HOME_MENU
from onlinebci.decoding.interface import Settings
from onlinebci.session.continuing import continue_calibration
from onlinebci.session.protocol import PROTOCOLS
from onlinebci.session.runner import Session
from onlinebci.sources.source import LinkStatus
from onlinebci.sources.spec import SourceSpec, open_source
from tests.sessions import SHORT, model, plan


def run(chosen, react=lambda session, item: None, **options):
    events = []

    def listen(item):
        events.append(item)
        react(session, item)

    session = Session(chosen, listen, **options)
    return session.run(), events


def only(kind, events):
    return [event for event in events if isinstance(event, kind)]


def at_cue(number, action):
    seen = []

    def react(session, item):
        if isinstance(item, CueShown):
            seen.append(item)
            if len(seen) == number:
                action(session)

    return react


class Flaky:
    """The simulated person behind a link that fails at `fails_at`, for `missing` samples or for good."""

    def __init__(self, spec, fails_at, missing=None, damage=lambda chunk: None):
        self._source = open_source(spec)
        self._fails_at, self._missing, self._damage = fails_at, missing, damage
        self._end, self._silent_reads = 0, 0

    def __getattr__(self, name):
        return getattr(self._source, name)

    def status(self):
        return LinkStatus("interrupted", "No data.") if self._end == self._fails_at else LinkStatus()

    def read(self, limit, timeout_s):
        if self._end != self._fails_at:
            chunk = self._source.read(
                min(limit, self._fails_at - self._end) if self._end < self._fails_at else limit, 0
            )
        elif (reads := self._silent_reads) < 3:
            self._silent_reads = reads + 1
            chunk = self._source.read(0, 0)
        elif self._missing is None:
            raise DeviceError("Gave up.")
        else:
            chunk = replace(self._source.read(self._missing, 0), lost=np.ones(self._missing, dtype=bool))
        self._end = chunk.end
        self._damage(chunk)
        return chunk


def test_a_calibration_stores_all_that_it_saw_and_a_model(home):
    outcome, events = run(plan(home))
    recording = onlinebci.read_recording(outcome.folder)
    assert outcome.folder.parent == home / "Zoë Ng"
    np.testing.assert_array_equal(recording.data, np.hstack([chunk.data for chunk in only(Chunk, events)]))
    assert [(c.sample, c.length, c.label) for c in recording.cues] == [
        (event.sample, 1000, event.label) for event in only(CueShown, events)
    ]
    assert Counter(cue.label for cue in recording.cues) == {"left": 6, "right": 6}
    assert recording.rests[0] == (0, 11.5 * 250)
    assert recording.simulated
    assert onlinebci.load_model(outcome.folder / "model.json").n_trials == 12
    assert recording.session["status"] == "finished"
    assert not only(Decision, events)


def test_the_seed_repeats_a_session_but_live_control_meets_new_noise(home):
    first, again, live = (
        onlinebci.read_recording(run(plan(home, **changes))[0].folder) for changes in ({}, {}, {"model": model()})
    )
    assert first.path != again.path
    np.testing.assert_array_equal(first.data, again.data)
    assert abs(np.corrcoef(np.diff(first.data[2, :1500:5]), np.diff(live.data[2, :1500:5]))[0, 1]) < 0.3


def test_calibration_gives_feedback_in_its_first_run_unless_the_protocol_says_no(home):
    _, events = run(plan(home))
    cues, values = only(CueShown, events), {event.sample: event.value for event in only(Feedback, events)}
    assert min(values) < cues[1].sample
    leanings = [np.mean([v for s, v in values.items() if 300 < s - cue.sample < 1000]) for cue in cues[1:8]]
    assert np.mean([(lean > 0) == (cue.label == "right") for lean, cue in zip(leanings, cues[1:8], strict=True)]) > 0.8
    assert not only(Feedback, run(plan(home, protocol=replace(PROTOCOLS["paper"], trials=8)))[1])


@pytest.mark.parametrize(
    "settings",
    [Settings(), Settings(stop="fixed", adapt="off"), Settings(adapt="supervised"), Settings(target_accuracy=0.95)],
)
def test_replay_gives_the_live_sessions_events(home, settings):
    outcome, events = run(plan(home, model=model(), settings=settings))
    replayed = []
    assert onlinebci.replay(onlinebci.read_recording(outcome.folder), on_event=replayed.append) == outcome.result
    assert only(Feedback | Decision, replayed) == only(Feedback | Decision, events)
    assert len(outcome.result.trials) == 8
    assert outcome.result.accuracy >= 0.75
    stored = [json.loads(line) for line in (outcome.folder / "events.jsonl").read_text().splitlines()]
    assert stored == [event.as_json() for event in events if not isinstance(event, Chunk)]


@pytest.mark.parametrize("adapt", ["unsupervised", "supervised"])
def test_a_broken_link_voids_and_repeats_the_trial_and_replays_exactly(home, adapt):
    chosen = plan(home, model=model(), settings=Settings(adapt=adapt))
    third = only(CueShown, run(chosen)[1])[2]
    outcome, events = run(chosen, opener=lambda spec, _: Flaky(spec, third.sample + 55, missing=1500))
    cues, recording = only(CueShown, events), onlinebci.read_recording(outcome.folder)
    assert (len(cues), len(only(Void, events)), len(outcome.result.trials)) == (9, 1, 8)
    assert cues[2].label == cues[3].label
    assert [cue.sample for cue in recording.cues] == [cue.sample for cue in cues if cue != third]
    assert recording.losses == ((third.sample + 55, 1500),)
    assert {"No data.", "The signal is back."} <= {notice.text for notice in only(Notice, events)}
    assert onlinebci.replay(recording) == outcome.result


def test_giving_up_keeps_the_recording_and_the_summary(home):
    outcome, _ = run(plan(home, model=model()), opener=lambda spec, _: Flaky(spec, 5000))
    recording = onlinebci.read_recording(outcome.folder)
    assert (outcome.status, outcome.error.exit_status, recording.n_samples) == ("failed", 3, 5000)
    assert recording.session["error"] == "Gave up."
    assert onlinebci.replay(recording) == outcome.result


def test_a_pause_withdraws_the_trial_until_the_user_goes_on(home):
    pause = at_cue(2, Session.pause)

    def react(session, item):
        pause(session, item)
        if session.screen.phase == "paused" and isinstance(item, Chunk) and item.end > 6000:
            session.resume()

    outcome, events = run(plan(home), react)
    assert len(only(CueShown, events)) == 13
    assert only(CueShown, events)[2].sample > 6000
    assert len(onlinebci.read_recording(outcome.folder).cues) == 12


def test_an_interrupted_calibration_is_resumed_and_then_extended(home):
    stopped, _ = run(plan(home), at_cue(6, Session.stop))
    assert (stopped.status, stopped.trials, stopped.model) == ("stopped", 5, None)
    resumed, events = run(continue_calibration(plan(home, protocol=PROTOCOLS["paper"]), stopped.folder))
    assert (len(only(CueShown, events)), resumed.model.n_trials) == (7, 12)
    with pytest.raises(InputError, match="has all its 12 trials"):
        continue_calibration(plan(home), resumed.folder)
    assert run(continue_calibration(plan(home), resumed.folder, more=4))[0].model.n_trials == 16
    with pytest.raises(InputError, match="same source and channels"):
        run(continue_calibration(plan(home, source=SourceSpec("sim", channels=("C3", "C4"))), stopped.folder))


def test_a_window_stamps_each_cue_when_it_draws_it(home):
    asked, drawn = {}, {}

    def react(session, item):
        screen = session.screen
        if isinstance(item, Chunk) and screen.phase == "cue" and screen.cue_number not in drawn:
            asked[screen.cue_number], drawn[screen.cue_number] = item.start, item.end
            session.shown(screen.cue_number)

    outcome, _ = run(plan(home, model=model()), react, windowed=True)
    assert [cue.sample for cue in onlinebci.read_recording(outcome.folder).cues] == list(drawn.values())
    assert all(asked[number] < drawn[number] for number in drawn)


def test_free_control_works_a_menu(home):
    def react(session, item):
        if isinstance(item, Chunk) and item.start == 0:
            session.imagine("left")
        elif isinstance(item, Decision) and item.label == "left":
            session.imagine("right")
        elif isinstance(item, Command):
            session.stop()

    chosen = plan(home, model=model(), settings=Settings(free=True), menu=HOME_MENU, seconds=120)
    outcome, events = run(chosen, react)
    assert [decision.label for decision in only(Decision, events)] == ["left", "right"]
    assert [command.name for command in only(Command, events)] == ["television"]
    assert not only(CueShown, events)
    assert onlinebci.replay(onlinebci.read_recording(outcome.folder)) == outcome.result


def test_a_file_source_brings_its_own_cues(home):
    calibration, _ = run(plan(home))
    source = SourceSpec(f"file:{calibration.folder}", realtime=False)
    outcome, _ = run(plan(home, source=source, model=model()))
    assert outcome.result == onlinebci.replay(onlinebci.read_recording(calibration.folder), model())
    assert outcome.result == onlinebci.replay(onlinebci.read_recording(outcome.folder))
    assert len(run(plan(home, source=source, model=model(), file_trials=3))[0].result.trials) == 3


def test_an_electrode_that_fails_mid_session_is_named_once(home):
    def rail(chunk):
        chunk.data[7, max(0, 4000 - chunk.start) :] = 187_500

    _, events = run(
        plan(home, protocol=replace(SHORT, feedback=False)), opener=lambda spec, _: Flaky(spec, -1, 0, rail)
    )
    first, second = only(Notice, events)
    assert "all 8 electrodes are good" in first.text
    assert second.text.startswith("Electrode Pz: railed")
    assert 4000 < second.sample < 4000 + 13 * 250


def test_three_classes_go_from_cues_to_scores(home):
    chosen = plan(home, protocol=replace(SHORT, classes=("left", "right", "feet"), trials=36, live_trials=18))
    live, events = run(replace(chosen, model=run(chosen)[0].model))
    assert live.result.accuracy > 0.7 > live.result.chance_limit == 0.5
    assert set(only(Feedback, events)[-1].probabilities) == {"left", "right", "feet"}
