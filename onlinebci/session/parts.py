"""What a plan is made into: its way of control, its source of cues, and the simulated person's part."""

import math
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from itertools import count, cycle

import numpy as np

from onlinebci.base.recording import Recording
from onlinebci.base.stream import StreamInfo
from onlinebci.control.calibration import Calibration
from onlinebci.control.replay import cues_for
from onlinebci.control.select import control_with
from onlinebci.control.way import Control
from onlinebci.session.actor import Actor
from onlinebci.session.coach import Coach
from onlinebci.session.outside_cues import OutsideSchedule
from onlinebci.session.plan import Plan
from onlinebci.session.schedule import FileSchedule, ProtocolSchedule, Schedule, draw_labels
from onlinebci.sources.source import Source
from onlinebci.storage.recorder import Recorder


@contextmanager
def control_for(plan: Plan, info: StreamInfo, recorder: Recorder) -> Iterator[Control]:
    if plan.model:
        yield control_with(plan.model, info.ch_names, info.sfreq, plan.settings, plan.choosing, plan.menu)
    elif plan.protocol.feedback:
        with closing(Coach((*plan.earlier, recorder.folder), plan.classes, recorder.flush, plan.source.paced)) as coach:
            yield Calibration(info.ch_names, info.sfreq, coach)
    else:
        yield Calibration(info.ch_names, info.sfreq, None)


def schedule_for(
    plan: Plan, source: Source, earlier: Sequence[Recording], random: np.random.Generator, *, windowed: bool
) -> Schedule:
    sfreq = source.info.sfreq
    if not plan.cued:
        return Schedule(math.inf if plan.seconds is None else max(1, round(plan.seconds * sfreq)))
    if plan.cues:
        cue_s = plan.protocol.imagery_s
        return OutsideSchedule(plan.cues, plan.classes, source.sample_at, sfreq, cue_s=cue_s, trials=plan.file_trials)
    if source.cues:
        cues = cues_for(plan.model, source.cues) if plan.model else source.cues
        return FileSchedule(cues[: plan.file_trials], sfreq)
    protocol = plan.effective_protocol()
    before = [cue.label for recording in earlier for cue in recording.cues]
    labels = draw_labels(protocol, protocol.trials - len(before), random, before)
    wait = windowed and not source.info.simulated
    return ProtocolSchedule(protocol, labels, sfreq, random, wait=wait, drawn=windowed)


def actor_for(plan: Plan, source: Source, random: np.random.Generator) -> Actor:
    if not (plan.choosing and plan.source.kind == "sim"):
        return Actor(source.imagine, None, iter(()))
    at_random = (plan.commands[random.integers(len(plan.commands))] for _ in count())
    return Actor(source.imagine, plan.choosing.menu, at_random if plan.wishes is None else cycle(plan.wishes))
