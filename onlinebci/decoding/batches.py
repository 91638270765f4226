"""Recordings in batches of a bounded length, so that training needs the filtered signal of only one at a time."""

import json
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from onlinebci.base import quality
from onlinebci.base.recording import Recording, Span
from onlinebci.base.types import Floats, Ints
from onlinebci.decoding import origin
from onlinebci.decoding.signal.guard import Norm
from onlinebci.decoding.trials import Trials, whole_cues

Arrays = dict[str, NDArray[Any]]

_BATCH_S = 1300.0  # holds the longest built-in calibration whole; about 100 MB at 8 channels and 250 Hz
_MOSTLY = 0.75
_SUMMARY = "summary_"


@dataclass(frozen=True, eq=False)
class Digest:
    """All that fitting and the verdict need of a batch. It holds no signal."""

    classes: tuple[str, ...]
    labels: Ints
    lengths: Ints
    """Of each trial, in samples."""
    mains_hz: float
    norm: Norm
    faults: dict[str, str]
    """Electrode name to what is wrong with it."""
    hops: int
    clean_hops: int
    has_signal: bool
    """False where most electrodes were dead or faulty throughout, or most of the time was lost."""
    powers: Floats
    """From `origin.band_powers`."""
    summary: Arrays
    """What the default decoder learns from; empty where another decoder is trained."""

    @classmethod
    def of(cls, trials: Trials, summary: Arrays) -> Self:
        clean = np.concatenate([run.clean for run in trials.screening.runs])
        broken, unsteady = _faults(trials)
        return cls(
            trials.layout.classes,
            trials.labels,
            trials.lengths,
            trials.layout.mains_hz,
            trials.screening.norm,
            unsteady | broken,
            len(clean),
            int(clean.sum()),
            bool(2 * len(broken) <= len(trials.layout.ch_names) and clean.mean() > 1 - _MOSTLY),
            origin.band_powers(trials),
            summary,
        )

    def to_arrays(self) -> Arrays:
        arrays = {name: value for name, value in vars(self).items() if isinstance(value, np.ndarray)}
        plain = {name: value for name, value in vars(self).items() if name not in (*arrays, "summary")}
        arrays["plain"] = np.array(json.dumps(plain | {"norm": self.norm.to_json()}))
        return arrays | {_SUMMARY + name: value for name, value in self.summary.items()}

    @classmethod
    def from_arrays(cls, arrays: Arrays, sfreq: float) -> Self:
        values = json.loads(arrays["plain"].item())
        values |= {name: arrays[name] for name in ("labels", "lengths", "powers")}
        values["classes"] = tuple(values["classes"])
        values["norm"] = Norm.from_json(values["norm"], values["powers"].shape[1], sfreq)
        summary = {name.removeprefix(_SUMMARY): value for name, value in arrays.items() if name.startswith(_SUMMARY)}
        return cls(**values, summary=summary)


@dataclass(frozen=True, eq=False)
class Batch:
    digest: Digest
    load: Callable[[], Trials]
    """Filters and screens the signal again, unless this batch was the last to be loaded."""


def split(recordings: Sequence[Recording], classes: Sequence[str]) -> list[list[Recording]]:
    """Group short recordings, and cut long ones between two trials. The pieces share the recordings' memory."""
    groups: list[list[Recording]] = [[]]
    for piece in (piece for recording in recordings for piece in _pieces(recording)):
        length_s = sum(run.n_samples for run in (*groups[-1], piece)) / piece.sfreq
        if length_s > _BATCH_S and _is_mixed(groups[-1], classes):
            groups.append([])
        groups[-1].append(piece)
    if len(groups) > 1 and not _is_mixed(groups[-1], classes):
        groups[-2:] = [groups[-2] + groups[-1]]
    return groups


def _is_mixed(runs: Sequence[Recording], classes: Sequence[str]) -> bool:
    """Each batch is seen against its own usual signal, which for a batch of one class would hide that class."""
    return len({cue.label for run in runs for cue in whole_cues(run)} & set(classes)) > 1


def _pieces(recording: Recording) -> Iterator[Recording]:
    count = math.ceil(recording.n_samples / recording.sfreq / _BATCH_S)
    cues = whole_cues(recording)
    # Only where one cue has ended before the next begins, so that no trial is cut.
    ends = np.maximum.accumulate([cue.sample + cue.length for cue in cues])
    between = np.array([end for end, following in zip(ends, cues[1:], strict=False) if end <= following.sample])
    if count == 1 or len(between) == 0:
        yield recording
        return
    cuts = sorted({int(between[np.abs(between - i * recording.n_samples / count).argmin()]) for i in range(1, count)})
    for start, stop in zip([0, *cuts], [*cuts, recording.n_samples], strict=True):
        yield _part(recording, start, stop)


def _part(recording: Recording, start: int, stop: int) -> Recording:
    def inside(spans: Sequence[Span]) -> tuple[Span, ...]:
        edges = ((max(span.sample, start), min(span.sample + span.length, stop)) for span in spans)
        return tuple(Span(first - start, end - first) for first, end in edges if end > first)

    return replace(
        recording,
        data=recording.data[:, start:stop],
        cues=tuple(cue._replace(sample=cue.sample - start) for cue in recording.cues if start <= cue.sample < stop),
        markers=(),
        losses=inside(recording.losses),
        rests=inside(recording.rests),
        joints=tuple(joint - start for joint in recording.joints if start < joint < stop),
    )


def _faults(trials: Trials) -> tuple[dict[str, str], dict[str, str]]:
    """Electrode name to advice: for those that gave no usable signal, and for those that were doubtful."""
    broken, unsteady = {}, {}
    for recording, run in zip(trials.recordings, trials.screening.runs, strict=True):
        found = quality.assess(
            recording.data, recording.sfreq, trials.layout.ch_names, recording.full_scale_uv, recording.lost_mask()
        )
        for channel, used in zip(found, run.good.mean(axis=0), strict=True):
            if channel.state in ("flat", "railed", "noisy", "bridged"):
                broken[channel.name] = channel.advice
            elif used < _MOSTLY:
                unsteady[channel.name] = "It was far weaker or noisier for a while, and was left out. Reseat it."
    return broken, unsteady
