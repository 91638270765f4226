"""Sessions on the simulated person with no clock: a scripted program sends each marker when a sample is reached."""

from collections import deque
from dataclasses import replace

import pytest

import onlinebci
from onlinebci.base.errors import InputError
from onlinebci.base.events import CueShown, Decision, Notice
from onlinebci.base.recording import Cue
from onlinebci.base.stream import Chunk
from onlinebci.decoding.interface import Settings
from onlinebci.session import outside_cues
from onlinebci.session.outside_cues import OutsideCues
from onlinebci.session.runner import Session
from onlinebci.sources.spec import open_source
from tests.sessions import SHORT, model, plan

URL = "udp://127.0.0.1:9100"


class Program:
    """Stands in for the listener. A step is (second, marker, how long before that it is stamped), or an action."""

    def __init__(self, monkeypatch, *steps, lag=0):
        """`lag` is how many samples the source is behind the present, as a real board is."""
        self._steps, self._lag, self.events = deque(steps), lag, []
        monkeypatch.setattr(outside_cues, "listener_for", lambda _: self._listen)
        monkeypatch.setattr(outside_cues, "monotonic", lambda: 0.0)

    def _listen(self, inbox):
        self._inbox = inbox
        return self

    def notices(self):
        return []

    def remedy(self):
        return "Start it."

    def close(self):
        self.closed = True

    def _open(self, spec, cancel):
        source = open_source(spec, cancel)
        read, sample_at = source.read, source.sample_at
        source.read = lambda limit, wait_s: read(min(limit, 25 - sample_at(0) % 25), wait_s)
        source.sample_at = lambda when_s: sample_at(when_s) + self._lag
        return source

    def _follow(self, item):
        if not isinstance(item, Chunk):
            self.events.append(item)
        else:
            assert item.end < 250 * 200, "the session does not end"
        while isinstance(item, Chunk) and self._steps and round(self._steps[0][0] * 250) <= item.end:
            _, step, *age_s = self._steps.popleft()
            if callable(step):
                step(self._session)
            else:
                self._inbox.put(step, -sum(age_s))

    def run(self, home, events=None, **changes):
        usual = plan(home, cues=OutsideCues(URL, events or {}), **changes)
        self._session = Session(usual, self._follow, opener=self._open)
        self.outcome = self._session.run()
        assert self.closed
        return onlinebci.read_recording(self.outcome.folder)

    def said(self):
        return " ".join(event.text for event in self.events if isinstance(event, Notice))


def assert_replays_exactly(program, recording):
    replayed = []
    assert onlinebci.replay(recording, on_event=replayed.append).trials == program.outcome.result.trials
    for kind in ("decision", "feedback"):
        assert [event for event in replayed if event.kind == kind] == [e for e in program.events if e.kind == kind]


def test_a_calibration_follows_the_stamps_and_makes_a_model(home, monkeypatch):
    steps = [(3 + 6 * i, f"T{1 + i % 2}", 0.2) for i in range(14)]
    program = Program(monkeypatch, *steps)
    recording = program.run(
        home, {"T1": "left", "T2": "right"}, file_trials=12, protocol=replace(SHORT, feedback=False)
    )
    assert recording.cues == tuple(Cue(700 + 1500 * i, 1000, ("left", "right")[i % 2]) for i in range(12))
    assert (program.outcome.status, program.outcome.model.n_trials) == ("finished", 12)
    assert recording.session["cues"] == {"url": URL, "events": {"T1": "left", "T2": "right"}}


@pytest.mark.parametrize(("stop", "lag"), [("early", 0), ("fixed", 0), ("fixed", 35)])
def test_late_early_shortened_and_back_to_back_cues_replay_exactly(home, monkeypatch, stop, lag):
    program = Program(
        monkeypatch,
        (3, "left", 0.6), (8, "770", -0.4), (11, "rest"), (13, "Left"), (15.5, "cue/right", 0.1), (15.6, "right"),
        (18, "left"), (21, "end_session"), lag=lag,
    )  # fmt: skip
    recording = program.run(home, model=model(), settings=Settings(stop=stop))
    assert [(cue.sample - lag, cue.label) for cue in recording.cues] == [
        (600, "left"), (2100, "right"), (3250, "left"), (3850, "right"), (4500, "left"),
    ]  # fmt: skip
    assert [cue.length for cue in recording.cues] == [1000, 650, 625, 650, 750]
    assert (program.outcome.status, program.outcome.trials, len(program.outcome.result.trials)) == ("finished", 5, 5)
    assert "within 0.5 s starts no trial" in program.said()
    assert_replays_exactly(program, recording)


def test_a_pause_withdraws_the_trial_and_a_cue_meanwhile_starts_none(home, monkeypatch):
    steps = (2, "left"), (2.2, Session.pause), (4, "right"), (5, Session.resume), (7, "right"), (14, "left")
    program = Program(monkeypatch, *steps)
    recording = program.run(home, model=model(), file_trials=2)
    assert [cue.sample for cue in recording.cues] == [1750, 3500]
    assert sum(isinstance(event, Decision) for event in program.events) == 2
    assert (1000, "right") in [(marker.sample, marker.text) for marker in recording.markers]
    assert onlinebci.replay(recording).trials == program.outcome.result.trials


def test_unknown_markers_are_kept_and_listed_and_no_cue_is_said_plainly(home, monkeypatch):
    steps = (1, "block, 1"), (2, "A"), (3, "B"), (4, "A"), (5, "B"), (6, "left"), (11, Session.stop)
    program = Program(monkeypatch, *steps)
    recording = program.run(home, {"T1": "left", "T2": "right"})
    assert [(marker.sample, marker.text) for marker in recording.markers] == [(250 * s, text) for s, text in steps[:-1]]
    assert not recording.cues
    silence = next(e for e in program.events if isinstance(e, Notice) and f"No cue has arrived from {URL}" in e.text)
    assert (silence.sample, "--events A=left,B=right" in silence.text) == (2500, True)
    assert "kept in the recording: A (2x), B (2x), block, 1 (1x), left (1x)" in program.said()
    assert program.events[-1].kind == "end"


def test_a_flood_leaves_the_trial_whole_and_few_messages(home, monkeypatch):
    flood = [(2, f"frame {number}") for number in range(5000)]
    program = Program(monkeypatch, *flood, *[(2, "left")] * 5000)
    recording = program.run(home, model=model(), file_trials=1)
    assert [event for event in program.events if isinstance(event, CueShown)] == [CueShown(500, "left")]
    assert len(recording.markers) < 1000
    assert "came too fast, and were refused" in program.said()
    assert sum(isinstance(event, Notice) for event in program.events) < 15


@pytest.mark.parametrize(
    ("events", "usual", "classes"),
    [
        ({}, ("left", "right"), ("left", "right")),
        ({"2": "Right", "1": "left", "0": "rest"}, ("left", "right"), ("left", "right")),
        ({"1": "feet", "2": "left", "9": "end_session"}, ("left", "right"), ("feet", "left")),
        ({"0": "rest", "1": "right"}, ("left", "right"), ("right", "rest")),
    ],
)
def test_the_events_name_a_calibrations_classes(events, usual, classes):
    assert OutsideCues(URL, events).classes(usual) == classes


def test_rest_is_a_cue_where_it_is_a_class(home, monkeypatch):
    program = Program(monkeypatch, (1, "rest"), (6, "right"))
    protocol = replace(SHORT, classes=("right", "rest"))
    assert [cue.label for cue in program.run(home, protocol=protocol, file_trials=2).cues] == ["rest", "right"]


def test_what_cannot_work_is_refused_before_the_board_is_touched(home, cli, tmp_path):
    with pytest.raises(InputError, match="--events names feet"):
        plan(home, model=model(), cues=OutsideCues(URL, {"1": "left", "2": "feet"}))
    with pytest.raises(InputError, match="both an output and"):
        plan(home, cues=OutsideCues(URL), outputs=(URL,))
    model().save(tmp_path / "model.json")
    done = cli("live", "--subject", "A", "--model", tmp_path / "model.json", "--source", "sim", "--free", "--cues", URL)
    assert (done.returncode, "Free control has no cues" in done.stderr) == (2, True)
