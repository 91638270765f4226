"""A session from connecting to its summary. The window and the terminal both run this."""

import math
import platform
import secrets
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, nullcontext, suppress
from dataclasses import asdict, replace
from importlib.metadata import version
from pathlib import Path

import numpy as np

from onlinebci.base.clock import monotonic
from onlinebci.base.errors import Cancelled, InputError, OnlineBCIError
from onlinebci.base.events import Notice
from onlinebci.base.recording import Recording
from onlinebci.base.stream import StreamInfo
from onlinebci.base.types import Json
from onlinebci.base.version import __version__
from onlinebci.control.replay import cues_for
from onlinebci.decoding.matching import check_source, model_rows
from onlinebci.decoding.model import Model
from onlinebci.decoding.training import train
from onlinebci.outputs.group import Outputs
from onlinebci.outputs.output import OutputState
from onlinebci.outputs.urls import serial_ports
from onlinebci.session.awake import held_awake
from onlinebci.session.loop import Listener, Loop
from onlinebci.session.monitor import Monitor
from onlinebci.session.parts import actor_for, control_for, schedule_for
from onlinebci.session.plan import Outcome, Plan, Status
from onlinebci.session.screen import Screen
from onlinebci.sources.source import Source
from onlinebci.sources.spec import SourceSpec, open_source
from onlinebci.storage.recorder import Recorder
from onlinebci.storage.sessions import MODEL_FILE, read_session
from onlinebci.storage.subjects import subject_folder

Opener = Callable[[SourceSpec, threading.Event], Source]


class Session:
    """`run` blocks on one thread; any other may read `screen` and `info` and call the other methods."""

    def __init__(
        self, plan: Plan, listener: Listener | None = None, *, windowed: bool = False, opener: Opener = open_source
    ) -> None:
        """`listener` gets every event and chunk on the real-time thread, so it must only queue them.

        A `windowed` session waits for `shown` at each cue and, with a real person, for `resume` at each break.
        """
        self.plan = plan
        self.info: StreamInfo | None = None
        self.folder: Path | None = None
        self._listener: Listener = listener or (lambda _: None)
        self._windowed, self._opener = windowed, opener
        self._seed = secrets.randbits(32) if plan.seed is None else plan.seed
        self._stopping = threading.Event()
        self._running: tuple[Loop, Source] | None = None
        self._outputs: Outputs | None = None
        self._screen = Screen()

    @property
    def screen(self) -> Screen:
        running = self._running
        return running[0].screen if running else self._screen

    def output_states(self) -> tuple[OutputState, ...]:
        """In the order of the plan's outputs, while the session runs."""
        return self._outputs.states() if self._outputs and self._running else ()

    def stop(self) -> None:
        """End soon, with everything saved. It also cancels connecting and training."""
        self._stopping.set()

    def pause(self) -> None:
        self._request(lambda loop, _: loop.set_paused(True))

    def resume(self) -> None:
        """Go on after a pause or a break."""
        self._request(lambda loop, _: loop.set_paused(False))

    def shown(self, cue_number: int) -> None:
        """The window has just drawn the cue of `Screen.cue_number`."""
        if running := self._running:
            sample = running[1].sample_at(monotonic())
            self._request(lambda loop, _: loop.show_cue(cue_number, sample))

    def imagine(self, label: str | None) -> None:
        """Steer the simulated person in free control."""
        self._request(lambda _, source: source.imagine(label))

    def wish(self, name: str | None) -> None:
        """Tell the simulated person which command to choose."""
        self._request(lambda loop, _: loop.actor.wish(name))

    def _request(self, work: Callable[[Loop, Source], None]) -> None:
        if running := self._running:
            running[0].requests.put(lambda: work(*running))

    def run(self) -> Outcome:
        """Raises for what goes wrong before the recording begins; what goes wrong later is in the outcome."""
        with held_awake() if self.plan.source.paced else nullcontext():
            return self._run()

    def _run(self) -> Outcome:
        plan = self.plan
        earlier = [read_session(folder) for folder in plan.earlier]
        # With one seed, a live session must not meet the very noise and cues that its model was trained on.
        random = np.random.default_rng([self._seed, plan.model is not None, len(earlier)])
        spec = replace(plan.source, seed=int(random.integers(2**32)), cued=plan.cued and not plan.cues)
        spec = replace(spec, reserved_ports=serial_ports(plan.outputs))
        summary = self._summary()
        with ExitStack() as links:
            self._outputs = outputs = links.enter_context(closing(Outputs(plan.outputs, plan.classes, plan.commands)))
            source = links.enter_context(closing(self._opener(spec, self._stopping)))
            self._check_fits(source, earlier)
            self.info = info = source.info
            outputs.begin(info)
            schedule = links.enter_context(
                closing(schedule_for(plan, source, earlier, random, windowed=self._windowed))
            )
            recorder = Recorder(subject_folder(plan.home, plan.subject), info, summary, self._keep_model)
            self.folder = recorder.folder
            with closing(recorder), control_for(plan, info, recorder) as control:
                actor = actor_for(plan, source, random)
                loop = Loop(source, control, schedule, recorder, outputs, self._listener, self._monitor(info), actor)
                error = self._record(loop, source)
        status: Status = "finished" if loop.finished else "stopped"
        outcome = Outcome(
            recorder.folder, status, info.simulated, schedule.done, loop.lost_samples, result=control.view().result
        )
        return self._conclude(outcome, recorder, earlier, error)

    def _record(self, loop: Loop, source: Source) -> OnlineBCIError | None:
        self._running = loop, source
        try:
            with closing(loop), _prompt_threads():
                for text in self._cautions(source):
                    loop.emit(Notice(0, text))
                while not (loop.finished or self._stopping.is_set()):
                    loop.tick()
        except OnlineBCIError as error:
            return error
        finally:
            self._screen = replace(loop.screen, phase="rest", label=None, seconds_left=None)
            self._running = None
        return None

    def _conclude(
        self, outcome: Outcome, recorder: Recorder, earlier: list[Recording], error: OnlineBCIError | None
    ) -> Outcome:
        try:
            recorder.check()
            if error:
                raise error
            if self.plan.model is None and outcome.status == "finished":
                outcome = replace(outcome, model=self._train(recorder.folder, earlier))
        except Cancelled:
            outcome = replace(outcome, status="stopped")
        except OnlineBCIError as failure:
            outcome = replace(outcome, status="failed", error=failure)
        result = {name: value for name, value in outcome.as_json().items() if name not in ("session", "model")}
        try:
            recorder.summarize(
                {"status": outcome.status, "error": outcome.error and str(outcome.error), "result": result}
            )
        except OnlineBCIError as failure:
            outcome = replace(outcome, status="failed", error=outcome.error or failure)
        self._screen = replace(self._screen, phase="done")
        return outcome

    def _train(self, folder: Path, earlier: list[Recording]) -> Model:
        def progress(done: float) -> None:
            if self._stopping.is_set():
                raise Cancelled("Training was stopped.")
            self._screen = replace(self._screen, phase="training", progress=done)

        progress(0)
        recordings = [recording for recording in (*earlier, read_session(folder)) if recording.cues]
        labels = {cue.label for recording in recordings for cue in recording.cues}
        classes = self.plan.classes if labels <= set(self.plan.classes) else None  # a file may bring its own
        model = train(recordings, self.plan.decoder, classes=classes, best=self.plan.protocol.best, progress=progress)
        model.save(folder / MODEL_FILE)
        return model

    def _keep_model(self, folder: Path) -> None:
        if self.plan.model:
            self.plan.model.save(folder / MODEL_FILE)

    def _check_fits(self, source: Source, earlier: list[Recording]) -> None:
        info, model = source.info, self.plan.model
        if model:
            check_source(model, info)
            cues_for(model, source.cues if self.plan.cued and not self.plan.cues else ())
        for before in earlier:
            same = set(before.ch_names) == set(info.ch_names) and math.isclose(before.sfreq, info.sfreq)
            if not same or before.simulated != info.simulated:
                raise InputError(
                    f"That calibration used {before.session.get('source')} with {', '.join(before.ch_names)} at "
                    f"{before.sfreq:g} Hz. Continue it with the same source and channels, or start a new one."
                )

    def _monitor(self, info: StreamInfo) -> Monitor:
        """With a model, only the electrodes that it uses matter."""
        model = self.plan.model
        rows = model_rows(model, info.ch_names, info.sfreq) if model else None
        return Monitor(info, None if rows is None else [info.ch_names[row] for row in rows])

    def _cautions(self, source: Source) -> Iterator[str]:
        plan, model = self.plan, self.plan.model
        if model and not model.usable:
            yield "This model did no better than guessing when it was made, so expect the same of it now."
        if model and model.simulated and not source.info.simulated:
            yield "This model was trained on simulated data. Calibrate with the person who wears the cap."
        if plan.source.kind == "file" and plan.cued and not source.cues and not plan.cues:
            yield "The file has no cues, so these have nothing to do with what the person in it imagined."

    def _summary(self) -> Json:
        plan = self.plan
        versions = {"onlinebci": __version__, "python": platform.python_version()}
        for name in ("numpy", "scipy", "scikit-learn", "brainflow"):
            with suppress(ImportError):
                versions[name] = version(name)
        return {
            "kind": plan.kind,
            "subject": plan.subject,
            "seed": self._seed,
            "protocol": asdict(plan.effective_protocol()),
            "decoder": plan.model.decoder if plan.model else plan.decoder,
            "settings": asdict(plan.settings) if plan.model else None,
            "choosing": plan.choosing.as_json() if plan.choosing else None,
            "cues": asdict(plan.cues) if plan.cues and plan.cued else None,
            "continues": [folder.name for folder in plan.earlier],
            "versions": versions,
        }


@contextmanager
def _prompt_threads() -> Iterator[None]:
    """By default a thread that is drawing keeps the interpreter for 5 ms each time that the loop asks for it."""
    before = sys.getswitchinterval()
    sys.setswitchinterval(0.0002)
    try:
        yield
    finally:
        sys.setswitchinterval(before)
