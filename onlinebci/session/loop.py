"""The real-time loop. It moves samples and events among a source, a way of control, its cues and all who listen."""

import math
import queue
from collections.abc import Callable, Iterable

from onlinebci.base.clock import monotonic
from onlinebci.base.events import CueShown, End, Event, Fixation, Go, Notice, Rest, Void
from onlinebci.base.recording import Cue, Marker
from onlinebci.base.stream import Chunk
from onlinebci.control.way import Control
from onlinebci.outputs.group import Outputs
from onlinebci.session.actor import Actor
from onlinebci.session.monitor import Monitor
from onlinebci.session.schedule import Hold, Schedule
from onlinebci.session.screen import Screen
from onlinebci.sources.source import Source
from onlinebci.storage import sessions
from onlinebci.storage.recorder import Recorder

Listener = Callable[[Event | Chunk], None]

_WAIT_S = 0.02
# A window that is hidden draws nothing, and must not hold the session up for ever.
_LONGEST_DRAW_S = 1.0
_HARMLESS_LAG_S = 0.1


class Loop:
    """Runs on one thread. Others may only read `screen`, and put work for that thread into `requests`."""

    def __init__(
        self,
        source: Source,
        control: Control,
        schedule: Schedule,
        recorder: Recorder,
        outputs: Outputs,
        listener: Listener,
        monitor: Monitor,
        actor: Actor,
    ) -> None:
        self._source, self._control, self._schedule, self._recorder = source, control, schedule, recorder
        self._outputs, self._listener, self._monitor, self.actor = outputs, listener, monitor, actor
        self._sfreq = source.info.sfreq
        self._received = self._now = self._cue_number = self.lost_samples = 0
        self._open_cue: Cue | None = None
        self._asked_s: float | None = None
        self._paused = self._signal_over = False
        self._told: set[str] = set()
        self.requests: queue.SimpleQueue[Callable[[], None]] = queue.SimpleQueue()
        self.screen = Screen()

    @property
    def finished(self) -> bool:
        return self._signal_over or self._control.finished or self._schedule.phase == "done"

    def tick(self) -> None:
        status = self._source.status()
        if status.state == "ended":
            self._signal_over = True
            return
        for text in (*status.hints, *self._outputs.notices()):
            if text not in self._told:
                self.emit(Notice(self._received, text))
        self._told.update(status.hints)
        self._now = max(self._received, self._source.sample_at(monotonic()))
        self._follow_link(status.state == "interrupted", status.message)
        self._serve_requests()
        if self._asked_s is not None and monotonic() - self._asked_s > _LONGEST_DRAW_S:
            self.show_cue(self._cue_number, self._now)
        self._follow_schedule()
        self._update_screen(status.message)
        self._recorder.check()
        if not self.finished:
            chunk = self._source.read(self._read_limit(), _WAIT_S)
            if len(chunk.lost):
                self._serve_requests()  # a cue that was drawn meanwhile comes before these samples
                self._take(chunk)

    def close(self) -> None:
        """A trial that ran into the end of a file is decided. One that the user cut short is withdrawn."""
        if self._open_cue and not self._signal_over:
            self._hold_control()
        self._dispatch(self._control.finish())
        self._update_screen("")
        for text in self._schedule.last_words():
            self.emit(Notice(self._received, text))
        self.emit(End(max(self._now, self._received)))

    def emit(self, event: Event) -> None:
        self._recorder.add_event(event)
        if self._outputs:
            self._outputs.send(event, self._time_of(event.sample))
        self._listener(event)
        for notice in self.actor.follow(event):
            self.emit(notice)

    def show_cue(self, cue_number: int, sample: int) -> None:
        """The cue appeared at this sample."""
        if cue_number != self._cue_number or self._schedule.phase != "cue" or self._schedule.until != math.inf:
            return
        self._asked_s = None
        cue = self._schedule.show(sample, self._control.position)
        self._recorder.mark((sessions.CUE_TYPE, cue.label), cue.sample, cue.length)
        if (late := self._control.position - cue.sample) > 0:
            self._recorder.mark(sessions.DELAY, cue.sample, late)
        if self._open_cue:
            self._dispatch(self._control.end_cue(cue.sample))
        if self._open_cue:  # the trial before ends here, though its last samples are still on their way
            self._schedule.settle()
        self._open_cue = cue
        self._dispatch(self._control.cue(cue))
        self.emit(CueShown(cue.sample, cue.label))

    def set_paused(self, paused: bool) -> None:
        """Pausing withdraws the trial; going on also ends a break."""
        self._paused = paused
        if paused and self._schedule.phase not in ("paused", "interrupted", "done"):
            self._hold("paused")
        elif not paused and self._schedule.phase == "paused":
            self._release()
        elif not paused and self._schedule.phase == "break":
            self._schedule.release()

    def _serve_requests(self) -> None:
        while not self.requests.empty():
            self.requests.get()()

    def _read_limit(self) -> int:
        """Stop where the phase ends or a decision may come, so that a simulated person reacts at that sample."""
        limit = self._control.horizon() or self._sfreq
        ahead = self._schedule.until - self._received
        return max(1, int(min(limit, ahead) if ahead > 0 else limit))

    def _take(self, chunk: Chunk) -> None:
        self._received = chunk.end
        self._recorder.add_samples(chunk)
        self.lost_samples += int(chunk.lost.sum())
        self._dispatch(self._control.push(chunk.data, chunk.lost))
        if self._outputs:
            self._outputs.send_samples(chunk, self._time_of(chunk.end - 1))
        self._listener(chunk)
        self._dispatch(self._monitor.add(chunk))

    def _dispatch(self, events: Iterable[Event]) -> None:
        if self._open_cue and not self._control.in_trial:
            self._open_cue = None
            self._schedule.settle()
        for event in events:
            self.emit(event)
            if isinstance(event, Go):
                self._stamp_go()

    def _stamp_go(self) -> None:
        lag = self._source.sample_at(monotonic()) - self._received
        if lag > _HARMLESS_LAG_S * self._sfreq:
            self._recorder.mark(sessions.DELAY, self._received, lag)
            self._control.delay(lag)

    def _follow_schedule(self) -> None:
        for news in self._schedule.news(self._now):
            if isinstance(news, Marker):
                self._recorder.mark((sessions.OUTSIDE_TYPE, news.text), news.sample)
            else:
                self.emit(news)
        while self._schedule.advance(self._now):
            self._enter_phase()

    def _enter_phase(self) -> None:
        phase = self._schedule.phase
        if phase == "break":
            self._recorder.mark(sessions.BREAK, self._now)
        self._control.between_trials(phase == "break")
        if phase == "fixation":
            self.emit(Fixation(self._now))
        elif phase == "cue":
            self._cue_number += 1
            if self._schedule.awaits_drawing:
                self._asked_s = monotonic()
            else:
                self.show_cue(self._cue_number, self._now)
        elif phase in ("baseline", "rest"):
            self._dispatch(self._control.end_cue(self._now))
            self._recorder.mark(sessions.RELAX, self._now)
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
                self._release()

    def _hold(self, why: Hold) -> None:
        self._hold_control()
        self._asked_s = None
        self._schedule.hold(why)
        self._recorder.mark(sessions.BREAK, self._now)
        self.emit(Rest(self._now))

    def _hold_control(self) -> None:
        cue, self._open_cue = self._open_cue, None
        if cue:
            self._recorder.mark(sessions.VOID, cue.sample, max(1, min(cue.length, self._received - cue.sample)))
            self.emit(Void(max(self._now, cue.sample)))
        self._recorder.mark(sessions.HOLD, self._received)
        self._dispatch(self._control.hold())

    def _release(self) -> None:
        self._recorder.mark(sessions.RELEASE, self._received)
        self._control.release()
        self._schedule.release()

    def _time_of(self, sample: int) -> float:
        now_s = monotonic()
        return now_s - (self._source.sample_at(now_s) - sample) / self._sfreq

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
            max(0, left) / self._sfreq if math.isfinite(left) else None,
            message,
            **vars(self._control.view()),
        )
