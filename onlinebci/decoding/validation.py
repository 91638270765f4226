"""Trying a classifier on calibration's own signal, hop by hop, just as it will run live."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from onlinebci.base.types import Floats, Ints, Mask, Progress, no_progress
from onlinebci.decoding.methods.contract import Classifier
from onlinebci.decoding.online.evidence import Evidence
from onlinebci.decoding.trials import Trials

MIN_CLEAN_SHARE = 0.1
"""A trial with less clean signal than this gets no decision."""
_LEAD_IN_S = 30.0
_LONGEST_TRACE_S = 12.0
_AFTER_CUE_S = 0.5
_ENOUGH_REST_S = 10.0


@dataclass(frozen=True, eq=False)
class HeldOut:
    """What classifiers made of trials that they were not fitted on."""

    traces: Floats
    """(trials, hops, classes): the scores after each hop. Those of a short trial stay at their last value."""
    weights: Floats
    """(trials, hops): `Evidence.weight` after each hop."""
    n_hops: Ints
    labels: Ints

    @property
    def n_classes(self) -> int:
        return int(self.traces.shape[2])

    @property
    def scores(self) -> Floats:
        """(trials, classes) at the cue's end; all equal where there was no decision."""
        return self.traces[:, -1]


def joined(parts: Sequence[HeldOut]) -> HeldOut:
    """The trials of all these, whose classes must be as many."""
    hops = max(part.traces.shape[1] for part in parts)

    def padded(x: Floats) -> Floats:
        return x[:, np.minimum(np.arange(hops), x.shape[1] - 1)]

    return HeldOut(
        np.concatenate([padded(part.traces) for part in parts]),
        np.concatenate([padded(part.weights) for part in parts]),
        np.concatenate([part.n_hops for part in parts]),
        np.concatenate([part.labels for part in parts]),
    )


def folds(labels: Ints, count: int | None = None) -> Ints:
    """Each trial's fold. Folds are contiguous in time; within each class, where that is needed to fit all classes."""
    # A short calibration gains the most from each trial, so its folds withhold fewer, down to three each.
    count = count or (10 if 30 <= len(labels) < 60 else 5)
    fold = count * np.arange(len(labels)) // len(labels)
    members = [labels == label for label in np.unique(labels)]
    if any(np.bincount(fold[own]).max() > 0.45 * own.sum() for own in members):
        for own in members:
            fold[own] = count * np.arange(own.sum()) // own.sum()
    return fold


def play(trials: Trials, classifier: Classifier, rows: Ints, progress: Progress = no_progress) -> HeldOut:
    """Stream these trials, in order of time, through a classifier that was fitted on others."""
    layout = trials.layout
    first_hops, n_hops = (
        trials.first_hops[rows],
        np.clip(trials.n_hops[rows], 1, round(_LONGEST_TRACE_S / layout.hop_s)),
    )
    traces = np.zeros((len(rows), n_hops.max(), len(layout.classes)))
    weights = np.zeros(traces.shape[:2])
    for run in np.unique(trials.runs[rows]):
        player = _Player(trials, int(run), classifier)
        evidence = player.evidence
        for i in np.flatnonzero(trials.runs[rows] == run):
            first = int(first_hops[i])
            player.reach(first, round(_LEAD_IN_S / layout.hop_s))
            evidence.start_trial(int(trials.onsets[rows[i]] % layout.hop))
            for hop in range(n_hops[i]):
                player.push(first + hop)
                traces[i, hop], weights[i, hop] = evidence.trial(), evidence.weight
            traces[i, hop:], weights[i, hop:] = evidence.conclude(), evidence.weight
            traces[i] *= player.run.clean[first : first + n_hops[i]].mean() >= MIN_CLEAN_SHARE
            progress((i + 1) / len(rows))
    return HeldOut(traces, weights, n_hops, trials.labels[rows])


def at_rest(trials: Trials, classifier: Classifier, longest_s: float) -> tuple[Floats, bool]:
    """The (hops, classes) recent scores over the person's rest, and whether there was enough of that.

    Where there was not, the whole signal stands in for it, which can only raise the threshold.
    """
    hop_s = trials.layout.hop_s
    masks = [_rest_mask(trials, run) for run in range(len(trials.recordings))]
    real = sum(int(mask.sum()) for mask in masks) * hop_s >= _ENOUGH_REST_S

    def scores() -> Iterator[Floats]:
        for run, mask in enumerate(masks):
            player = _Player(trials, run, classifier)
            for hop in np.flatnonzero(mask if real else player.run.clean).tolist():
                player.reach(hop, round(4 / hop_s), accumulate=False)
                player.push(hop)
                yield player.evidence.recent()

    found = [score for _, score in zip(range(round(longest_s / hop_s)), scores(), strict=False)]
    return np.array(found).reshape(-1, len(trials.layout.classes)), real


def _rest_mask(trials: Trials, run: int) -> Mask:
    recording, clean, hop = trials.recordings[run], trials.screening.runs[run].clean, trials.layout.hop
    mask = np.full(len(clean), not recording.rests)
    for sample, length in recording.rests:
        mask[sample // hop : (sample + length) // hop] = True
    for cue in recording.cues:
        end = cue.sample + cue.length + round(_AFTER_CUE_S * recording.sfreq)
        mask[cue.sample // hop : end // hop] = cue.label == "rest"
    return np.asarray(mask & clean)


class _Player:
    """Feeds one screened run to a classifier."""

    def __init__(self, trials: Trials, run: int, classifier: Classifier) -> None:
        self.run = trials.screening.runs[run]
        self.evidence: Evidence = classifier.evidence(trials.layout, trials.screening.norm, "unsupervised")
        self._next = 0
        self._clean = self.run.clean.tolist()
        self._changes = np.r_[True, (self.run.good[1:] != self.run.good[:-1]).any(axis=1)].tolist()

    def reach(self, hop: int, lead_in: int, accumulate: bool = True) -> None:
        """Play up to `hop`, skipping all but the last `lead_in` hops before it."""
        for each in range(max(self._next, hop - lead_in), hop):
            self.push(each, accumulate)

    def push(self, hop: int, accumulate: bool = True) -> None:
        if self._changes[hop] or hop != self._next:
            self.evidence.use(self.run.good[hop])
        self.evidence.push(self.run.plain[hop], self.run.band[hop], self._clean[hop], accumulate)
        self._next = hop + 1
