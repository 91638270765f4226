"""A session in the terminal: the prompt, a feedback bar and a progress bar; in a pipe, a line a cue."""

import queue
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress

from rich.console import Group
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.text import Text

from onlinebci.base.events import Command, CueShown, Decision, Event, Feedback, Go, NoAnswer, Notice, Round
from onlinebci.base.stream import Chunk
from onlinebci.cli.choice_view import draw_choice, round_line
from onlinebci.cli.terminal import err
from onlinebci.session.plan import Outcome, Plan
from onlinebci.session.runner import Session
from onlinebci.session.screen import Screen

_FRAME_S = 0.1
_HALF_BAR = 20
_PROMPTS = {
    "connecting": "Connecting",
    "baseline": "Sit still, eyes open",
    "fixation": "+",
    "rest": "Relax",
    "break": "Break",
    "free": "Free control; Ctrl-C ends it",
    "interrupted": "No signal; reconnecting",
    "training": "Training",
}
_TITLES = {"calibration": "Calibration", "choose": "Choosing"}
_CUES = {"left": "<<<<<  LEFT HAND       ", "right": "       RIGHT HAND  >>>>>", "feet": "FEET", "rest": "REST"}


def run_in_terminal(plan: Plan) -> Outcome:
    view = _View(plan)
    session = Session(plan, view.listen)
    with _stopping_on_signals(session.stop), ThreadPoolExecutor(1, "session") as pool:
        running = pool.submit(session.run)
        running.add_done_callback(lambda _: view.wake.set())
        try:
            # A terminal that has gone away is no reason to end a recording.
            with suppress(OSError):
                view.follow(session, running.done)
            return running.result()
        finally:
            session.stop()


@contextmanager
def _stopping_on_signals(stop: Callable[[], None]) -> Iterator[None]:
    numbers = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)]
    # One that is ignored, as SIGHUP is under nohup, stays so.
    numbers = [number for number in numbers if number == signal.SIGINT or signal.getsignal(number) != signal.SIG_IGN]
    before = {number: signal.signal(number, lambda *_: stop()) for number in numbers}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


class _View:
    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._events: queue.SimpleQueue[Event] = queue.SimpleQueue()
        self._feedback: Feedback | None = None
        self._cue: str | None = None
        self._last = ""
        self.wake = threading.Event()

    def listen(self, item: Event | Chunk) -> None:
        if isinstance(item, Feedback):
            self._feedback = item
        elif isinstance(item, Notice) or (isinstance(item, Event) and self._plan.source.paced):
            self._events.put(item)
            self.wake.set()

    def follow(self, session: Session, done: Callable[[], bool]) -> None:
        announced = False
        with Live(console=err, auto_refresh=False, transient=True, redirect_stdout=False) as live:
            while True:
                self.wake.wait(_FRAME_S)
                self.wake.clear()
                over = done()
                if session.info and not announced:
                    announced = True
                    info, label = session.info, " (simulated data)" * session.info.simulated
                    what = _TITLES.get(self._plan.kind, "Live control")
                    err.print(f"{what}: {info.description}{label}, {len(info.ch_names)} channels at {info.sfreq:g} Hz")
                while not self._events.empty():
                    self._tell(self._events.get())
                if over:
                    return
                if err.is_terminal:
                    live.update(Group(self._draw(session.screen), *_output_lines(session)), refresh=True)

    def _tell(self, event: Event) -> None:
        line = ""
        match event:
            case Notice():
                err.print(event.text, style="yellow" if event.level == "warning" else None)
            case Decision():
                line = self._last = f"Decision: {event.label or 'none'}"
            case Command():
                line = self._last = f"Selected: {event.name}"
            case NoAnswer():
                line = self._last = "No answer"
            case Round():
                line = round_line(event.sides)
            case Go():
                line = "Go"
            case CueShown():
                # Taken from the event, since the session's screen follows only a moment later.
                self._cue, self._last, line = event.label, "", f"Cue: {event.label}"
            case _:
                self._cue = None
        if line and not err.is_terminal:
            err.print(line)

    def _draw(self, screen: Screen) -> Group:
        if screen.choice and screen.phase == "free":
            return draw_choice(screen.choice, self._plan.classes)
        prompt = _CUES.get(self._cue, self._cue) if self._cue else _PROMPTS.get(screen.phase, "")
        if screen.phase in ("baseline", "break") and screen.seconds_left is not None:
            prompt += f" ({screen.seconds_left:.0f} s)"
        status = [f"Trial {min(screen.done + 1, screen.total)} of {screen.total}"] if screen.total else []
        if (result := screen.result) and result.accuracy is not None:
            status.append(f"accuracy {result.accuracy:.0%} (chance limit {result.chance_limit:.0%})")
            status.append(f"{result.itr_wall:.1f} bits/min ({result.itr_decision:.1f} without pauses)")
        if menu := self._plan.menu:
            status += [f"[{item.label}]" if i == screen.menu_index else item.label for i, item in enumerate(menu.items)]
        showing = self._feedback if self._cue or screen.phase == "free" else None
        width = 2 * _HALF_BAR + 3
        return Group(
            Text(""),
            Text(prompt.center(width), style="bold"),
            Text(_bar(showing) if showing else ""),
            Text(self._last.center(width) if screen.phase in ("rest", "free") else ""),
            ProgressBar(1, screen.progress, width=width),
            Text("\n" + ", ".join(status)),
        )


def _output_lines(session: Session) -> list[Text]:
    return [Text(str(state), "red" if state.connected is False else "dim") for state in session.output_states()]


def _bar(feedback: Feedback) -> str:
    if len(feedback.probabilities) > 2:
        return "  ".join(f"{name} {share:4.0%}" for name, share in feedback.probabilities.items())
    length = round(abs(feedback.value) * _HALF_BAR)
    left, right = (length, 0) if feedback.value < 0 else (0, length)
    return f"[{'#' * left:>{_HALF_BAR}}|{'#' * right:<{_HALF_BAR}}]"
