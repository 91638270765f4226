"""Tables of trials that were laid end to end."""

import numpy as np
import pytest

from onlinebci import read_recording
from onlinebci.base.recording import Cue
from tests.storage.samples import START_S, signal, write_table

CLASSES = ["left", "left", "right", "right"]


@pytest.fixture
def read(tmp_path):
    def read(header, *columns, lengths=(500,) * 4, **options):
        data, labels = signal(2, sum(lengths)), np.repeat(CLASSES, lengths)
        path = write_table(tmp_path / "a.csv", *columns, *data, labels, header=header and f"{header[1:]},C3,C4,label")
        return read_recording(path, **options)

    return read


def each_trial(values):
    return np.tile(values, 4)


WITHIN = each_trial(np.arange(500))
TRIAL = np.arange(2000) // 500


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        ("", [WITHIN]),
        ("", [WITHIN / 250]),
        (":", [WITHIN]),
        (":Unnamed: 0", [WITHIN]),
        (":sample", [WITHIN + 1]),
        (":time", [WITHIN / 250]),
        (":time (ms)", [WITHIN * 4]),
        (":,time", [np.arange(2000), WITHIN / 250]),
        (":,timestamp", [WITHIN, START_S + np.arange(2000) / 250]),
        (":time,counter", [WITHIN / 250, (WITHIN + 90 * TRIAL) % 256]),
        (":epoch", [TRIAL]),
        (":trial", [TRIAL]),
    ],
    ids=str,
)
def test_what_starts_again_begins_a_trial(read, header, columns):
    recording = read(header, *columns)
    assert recording.cues == tuple(Cue(500 * i, 500, label) for i, label in enumerate(CLASSES))
    assert (recording.sfreq, recording.joints, recording.losses) == (250, (500, 1000, 1500), ())


@pytest.mark.parametrize("lengths", [(300, 520, 410, 505), (256,) * 4, (1024,) * 4])
def test_trials_of_any_lengths(read, lengths):
    recording = read(":", np.concatenate([np.arange(n) for n in lengths]), lengths=lengths)
    assert ([cue.length for cue in recording.cues], recording.losses) == (list(lengths), ())


def test_an_epochs_cue_starts_at_time_zero_and_never_crosses_a_joint(read):
    times = each_trial(np.arange(-50, 450) / 125)
    assert read(":time", times).cues[1] == Cue(550, 450, "left")
    assert read(":time", times, cue_seconds=2).cues[1] == Cue(550, 250, "left")
    recording = read(":time", times, cue_seconds=5)
    assert (recording.cues[1], "no more of their trials" in recording.notes[-1]) == (Cue(550, 450, "left"), True)


def test_where_only_the_trials_were_saved_the_pauses_part_them(read):
    recording = read(":timestamp", START_S + WITHIN / 250 + 7 * TRIAL)
    assert (recording.sfreq, recording.cues) == (250, tuple(Cue(1750 * i, 500, c) for i, c in enumerate(CLASSES)))


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        (":counter", [np.arange(4096) % 256]),
        (":time,epoch", [np.arange(4096) / 256, np.arange(4096) // 32]),
        (":,time", [np.arange(4096) % 64, np.arange(4096) / 256]),
    ],
    ids=["packet counter", "OpenViBE's blocks", "fetched in blocks"],
)
def test_what_only_wraps_does_not(read, header, columns):
    recording = read(header, *columns, lengths=(1024,) * 4)
    assert (recording.joints, len(recording.cues)) == ((), 2)
