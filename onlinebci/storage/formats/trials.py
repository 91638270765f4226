"""Trials that were cut from a recording, laid end to end again with their joints marked."""

from collections.abc import Iterable, Sequence

import numpy as np

from onlinebci.base.assembly import assemble, check_size
from onlinebci.base.eeg import Eeg, Marker
from onlinebci.base.errors import InputError
from onlinebci.base.markers import LOST
from onlinebci.base.types import Floats


def end_to_end(
    trials: Sequence[Floats],
    labels: Sequence[str],
    sfreq: float,
    names: Sequence[str],
    tmin: float = 0.0,
    notes: Iterable[str] = (),
) -> Eeg:
    """`trials` are (channels, samples) microvolts, each from `tmin` seconds after its cue. A label may be empty."""
    lengths = [trial.shape[1] for trial in trials]
    check_size(len(names), sum(lengths))
    lead = max(0, round(-tmin * sfreq))
    if lead >= min(lengths):
        raise InputError(f"Its trials start at {tmin:g} s, and end before their cue. Cut them around the imagery.")
    starts = np.cumsum([0, *lengths[:-1]]).tolist()
    markers = [Marker(at + lead, count - lead, label) for at, count, label in zip(starts, lengths, labels, strict=True)]
    return assemble(np.concatenate(trials, axis=1, dtype=np.float32), sfreq, names, markers, joints=starts, notes=notes)


def joined(runs: Sequence[Eeg]) -> Eeg:
    """Runs with the same channels and rate as one."""
    first = runs[0]
    if any((run.sfreq, run.ch_names) != (first.sfreq, first.ch_names) for run in runs):
        raise InputError("Its runs differ in their rate or their channels. Save each in a file of its own.")
    check_size(len(first.ch_names), sum(run.n_samples for run in runs))
    starts = np.cumsum([0, *(run.n_samples for run in runs[:-1])]).tolist()
    markers, joints = [], list(starts)
    for start, run in zip(starts, runs, strict=True):
        marks = [*run.markers, *(Marker(*span, LOST) for span in run.losses)]
        markers += [mark._replace(sample=start + mark.sample) for mark in marks]
        joints += [start + joint for joint in run.joints]
    notes = dict.fromkeys(note for run in runs for note in run.notes)
    data = np.concatenate([run.data for run in runs], axis=1)
    return assemble(data, first.sfreq, first.ch_names, markers, joints=joints, notes=notes)
