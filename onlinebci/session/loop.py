"""The real-time loop. One `tick` moves samples to the recorder and the engine, and follows the schedule."""

import math
import queue
import time
from collections.abc import Callable, Sequence

from onlinebci.base.events import Command, CueShown, Decision, Event, Fixation, Notice, Rest, Void
from onlinebci.base.recording import Cue
from onlinebci.base.stream import Chunk
from onlinebci.control.engine import Engine
from onlinebci.control.scoring import Result
from onlinebci.decoding.interface import Settings, hop_samples
from onlinebci.outputs.output import Output
from onlinebci.session.coach import Coach
from onlinebci.session.monitor import Monitor
from onlinebci.session.plan import Plan, Screen
from onlinebci.session.schedule import Hold, Schedule
from onlinebci.sources.source import Source
from onlinebci.storage import sessions
from onlinebci.storage.recorder import Recorder

Listener = Callable[[Event | Chunk], None]

_WAIT_S = 0.02
_PRIOR_AFTER_S = 10.0
# A window that is hidden draws nothing, and must not hold the session up for ever.
_LONGEST_DRAW_S = 1.0


class Loop:
    """Runs on one thread. Others may only read `screen`, and put work for that thread into `requests`."""

    def __init__(
        self,
        plan: Plan,
        source: Source,
        schedule: Schedule,
        recorder: Recorder,
        outputs: Sequence[Output],
        listener: Listener,
        *,
        await_drawing: bool,
    ) -> None:
        self._plan, self._source, self._schedule, self._recorder = plan, source, schedule, recorder
        self._outputs, self._listener, self._await_drawing = outputs, listener, await_drawing
        self._info = info = source.info
        self._hop = hop_samples(info.sfreq)
        self._engine = Engine(plan.model, info.ch_names, info.sfreq, plan.settings) if plan.model else None
        self._coach: Coach | None = None
        if plan.model is None and plan.protocol.feedback:
            self._coach = Coach((*plan.earlier, recorder.folder), plan.classes, recorder.flush, plan.source.paced)
        self._monitor = Monitor(info)
        self._received = self._now = self._cue_number = self._menu_index = 0
        self._open_cue: Cue | None = None
        self._asked_s: float | None = None
        self._paused = False
        self._told: set[str] = set()
        self._result = self.result()
        self.lost_samples = 0
        self.requests: queue.SimpleQueue[Callable[[], None]] = queue.SimpleQueue()
        self.screen = Screen()

    @property
    def finished(self) -> bool:
        return self._schedule.phase == "done"

    def result(self) -> Result | None:
        return self._engine.result() if self._engine and self._plan.model else None

    def tick(self) -> None:
        status = self._source.status()
        if status.state == "ended":
            self._end_of_file()
            return
        for text in (*status.hints, *(text for output in self._outputs for text in output.notices())):
            if text not in self._told:
                self.emit(Notice(self._received, text))
        self._told.update(status.hints)
        self._now = max(self._received, self._source.sample_at(time.monotonic()))
        self._follow_link(status.state == "interrupted", status.message)
        self._serve_requests()
        if self._asked_s is not None and time.monotonic() - self._asked_s > _LONGEST_DRAW_S:
            self.show_cue(self._cue_number, self._now)
        while self._schedule.advance(self._now):
            self._enter_phase()
        self._update_screen(status.message)
        self._recorder.check()
        if not self.finished:
            chunk = self._source.read(self._read_limit(), _WAIT_S)
            if len(chunk.lost):
                self._serve_requests()  # a cue that was drawn meanwhile comes before these samples
                self._take(chunk)

    def close(self) -> None:
        self._void_trial()
        if self._coach:
            self._coach.close()

    def emit(self, event: Event) -> None:
        self._recorder.add_event(event)
        if self._outputs:
            measured_s = self._time_of(event.sample)
            for output in self._outputs:
                output.send(event, measured_s)
        self._listener(event)

    def show_cue(self, cue_number: int, sample: int) -> None:
        """The cue appeared at this sample."""
        if cue_number != self._cue_number or self._schedule.phase != "cue" or self._schedule.until != math.inf:
            return
        self._asked_s = None
        # The engine cannot go back, so a cue is never put into a hop that it has used.
        cue = self._open_cue = self._schedule.show(max(sample, self._engine.position if self._engine else 0))
        self._source.imagine(cue.label)
        self._recorder.mark((sessions.CUE_TYPE, cue.label), cue.sample, cue.length)
        if self._engine:
            self._engine.cue(cue)
        self.emit(CueShown(cue.sample, cue.label))

    def set_paused(self, paused: bool) -> None:
        """Pausing withdraws the trial; going on also ends a break."""
        self._paused = paused
        if paused and self._schedule.phase not in ("paused", "interrupted", "done"):
            self._hold("paused")
        elif not paused and self._schedule.phase in ("paused", "break"):
            self._schedule.release()

    def _serve_requests(self) -> None:
        while not self.requests.empty():
            self.requests.get()()

    def _read_limit(self) -> int:
        """Stop where the phase ends or a decision may come, so that a simulated person reacts at that sample."""
        limit = self._hop - self._received % self._hop if self._plan.model and self._open_cue else self._info.sfreq
        ahead = self._schedule.until - self._received
        return max(1, int(min(limit, ahead) if ahead > 0 else limit))

    def _take(self, chunk: Chunk) -> None:
        before, self._received = self._received, chunk.end
        self._recorder.add_samples(chunk)
        self.lost_samples += int(chunk.lost.sum())
        if self._engine:
            self._dispatch(self._engine.push(chunk.data, chunk.lost))
        for output in self._outputs:
            output.send_samples(chunk, self._time_of(chunk.end - 1))
        self._listener(chunk)
        cue = self._open_cue
        if cue and self._plan.model is None and chunk.end >= cue.sample + cue.length:
            self._settle()
        for notice in self._monitor.add(chunk):
            self.emit(notice)
        if self._coach and before < _PRIOR_AFTER_S * self._info.sfreq <= chunk.end:
            self._coach.refit()

    def _dispatch(self, events: list[Event]) -> None:
        for event in events:
            if not isinstance(event, Decision):
                self.emit(event)
            elif self._plan.model:
                self._result = self.result()
                if self._plan.kind == "live":
                    self._settle()
                    self.emit(event)
                elif self._schedule.phase == "free":
                    self.emit(event)
                    self._operate_menu(event)

    def _operate_menu(self, decision: Decision) -> None:
        menu = self._plan.menu
        if menu and decision.label == menu.move:
            self._menu_index = (self._menu_index + 1) % len(menu.items)
        elif menu and decision.label == menu.select:
            self.emit(Command(decision.sample, menu.items[self._menu_index].command))

    def _settle(self) -> None:
        self._open_cue = None
        self._schedule.settle()

    def _enter_phase(self) -> None:
        phase, now = self._schedule.phase, self._now
        if self._coach and self._open_cue is None and (model := self._coach.take()):
            info = self._info
            self._engine = Engine(model, info.ch_names, info.sfreq, Settings(stop="fixed"), self._received)
        if phase == "fixation":
            self.emit(Fixation(now))
        elif phase == "cue":
            self._cue_number += 1
            if self._await_drawing:
                self._asked_s = time.monotonic()
            else:
                self.show_cue(self._cue_number, now)
        elif phase in ("baseline", "rest"):
            self._relax(sessions.RELAX)
        elif phase == "break":
            self._recorder.mark(sessions.BREAK, now)
            if self._coach:
                self._coach.refit()

    def _relax(self, marker: tuple[str, str]) -> None:
        self._source.imagine(None)
        self._recorder.mark(marker, self._now)
        self.emit(Rest(self._now))

    def _follow_link(self, interrupted: bool, message: str) -> None:
        if interrupted and self._schedule.phase != "interrupted":
            self._hold("interrupted")
            self.emit(Notice(self._received, message))
        elif not interrupted and self._schedule.phase == "interrupted":
            self.emit(Notice(self._now, "The signal is back.", "info"))
            if self._paused:
                self._schedule.hold("paused")
            else:
                self._schedule.release()

    def _hold(self, why: Hold) -> None:
        self._void_trial()
        self._asked_s = None
        self._schedule.hold(why)
        self._relax(sessions.BREAK)

    def _void_trial(self) -> None:
        cue, self._open_cue = self._open_cue, None
        if cue:
            self._recorder.mark(sessions.VOID, cue.sample, max(1, min(cue.length, self._received - cue.sample)))
            self.emit(Void(max(self._now, cue.sample)))
            if self._engine:
                self._engine.void()

    def _end_of_file(self) -> None:
        if self._engine:
            self._dispatch(self._engine.finish())
        if self._open_cue:
            self._settle()
        self._schedule.phase = "done"

    def _time_of(self, sample: int) -> float:
        now_s = time.monotonic()
        return now_s - (self._source.sample_at(now_s) - sample) / self._info.sfreq

    def _update_screen(self, message: str) -> None:
        schedule = self._schedule
        left = schedule.until - self._now
        self.screen = Screen(
            schedule.phase,
            schedule.label if schedule.phase == "cue" else None,
            self._cue_number,
            schedule.done,
            schedule.total,
            schedule.progress(self._now),
            max(0, left) / self._info.sfreq if math.isfinite(left) else None,
            message,
            self._engine.threshold if self._engine else None,
            self._menu_index,
            self._result,
        )
