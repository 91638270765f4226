"""Storing a recording as one of a person's sessions, with no session run."""

from contextlib import closing
from datetime import UTC, datetime, timedelta

from onlinebci.base.stream import Chunk, StreamInfo
from onlinebci.storage import sessions
from onlinebci.storage.recorder import Recorder


def store(person, recording, day, kind="calibration", model=None):
    """Into the folder `person`, as if it was recorded `day` days after a fixed noon."""
    started = datetime(2024, 3, 1, 12).astimezone().astimezone(UTC) + timedelta(days=day)
    info = StreamInfo(recording.sfreq, recording.ch_names, "A test", recording.simulated, inputs=recording.inputs)
    summary = {"kind": kind, "status": "finished", "started": started.isoformat()}
    with closing(Recorder(person, info, summary)) as recorder:
        recorder.add_samples(Chunk(0, recording.data, recording.lost_mask()))
        marks = [(cue.sample, (sessions.CUE_TYPE, cue.label), cue.length) for cue in recording.cues]
        for sample, marker, length in sorted(marks + [(rest.sample, sessions.RELAX, 1) for rest in recording.rests]):
            recorder.mark(marker, sample, length)
    if model:
        model.save(recorder.folder / sessions.MODEL_FILE)
    return recorder.folder
