"""Which trials a comparison trains on and tests on. Nothing is shuffled, since neighbouring trials are alike."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations, compress

import numpy as np

from onlinebci.base.errors import InputError
from onlinebci.base.recording import Recording, Span
from onlinebci.base.types import Ints, Mask
from onlinebci.decoding.methods.pipelines.steps import time_blocks
from onlinebci.decoding.trials import MIN_TRIALS

FOLDS = 5
_LEAD_IN_S = 10.0


@dataclass(frozen=True)
class Split:
    train: tuple[Recording, ...]
    test: tuple[Recording, ...]


def make_splits(recordings: Sequence[Recording]) -> tuple[str, list[Split]]:
    """How the trials were split, in words, and splits that between them test each cue once."""
    for first, second in combinations(recordings, 2):
        if first.cues == second.cues and np.array_equal(first.data, second.data):
            raise InputError(
                f"{second.path or 'A recording'} repeats {first.path or 'another'}, so decoders would be tested on "
                "trials that they were trained on. Give each recording once."
            )
    names, labels = np.unique([cue.label for run in recordings for cue in run.cues], return_inverse=True)
    runs = np.repeat(np.arange(len(recordings)), [len(run.cues) for run in recordings])
    by_run = _blocks(runs * min(FOLDS, len(recordings)) // len(recordings))
    in_time = _blocks(np.arange(len(labels)) * FOLDS // len(labels))
    for how, blocks, least_share in (
        ("by run", by_run, 0.25),
        ("contiguous in time", in_time, 0.65),
        # Where the classes came in long stretches, one block could hold most of a class.
        ("contiguous in time within each class", time_blocks(labels, FOLDS), 0),
    ):
        if all(_enough_left(labels, held, least_share) for held in blocks):
            return how, [_split(recordings, runs, held) for held in blocks]
    counts = np.bincount(labels)
    raise InputError(
        f"Too few trials: {counts.min()} of {str(names[counts.argmin()])!r}, and a comparison needs at least "
        f"{MIN_TRIALS + 1} of each class. Record more, or give more recordings."
    )


def _blocks(block_of_trial: Ints) -> Mask:
    return np.asarray(block_of_trial == np.unique(block_of_trial)[:, None])


def _enough_left(labels: Ints, held: Mask, least_share: float) -> bool:
    counts = np.bincount(labels)
    return bool(
        np.all(np.bincount(labels[~held], minlength=len(counts)) >= np.maximum(MIN_TRIALS, least_share * counts))
    )


def _split(recordings: Sequence[Recording], runs: Ints, held: Mask) -> Split:
    train, test = [], []
    for index, run in enumerate(recordings):
        mine = held[runs == index]
        # Without the session's own settings, so that every decoder is used alike.
        run = replace(run, markers=(), session={})
        if not mine.all():
            train.append(replace(run, cues=tuple(compress(run.cues, ~mine))))
        if mine.any():
            test.append(run if mine.all() else _around_cues(replace(run, cues=tuple(compress(run.cues, mine)))))
    return Split(tuple(train), tuple(test))


def _around_cues(run: Recording) -> Recording:
    start = max(0, run.cues[0].sample - round(_LEAD_IN_S * run.sfreq))
    end = max(cue.sample + cue.length for cue in run.cues)
    losses = (Span(max(sample - start, 0), length + min(sample - start, 0)) for sample, length in run.losses)
    return replace(
        run,
        data=run.data[:, start:end],
        cues=tuple(cue._replace(sample=cue.sample - start) for cue in run.cues),
        losses=tuple(span for span in losses if span.length > 0 and span.sample < end - start),
        rests=(),
        joints=tuple(joint - start for joint in run.joints if start < joint < end),
    )
