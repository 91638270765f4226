"""Cued trials, gathered from recordings for a decoder to learn from."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from onlinebci.base import montage
from onlinebci.base.errors import InputError
from onlinebci.base.recording import DEFAULT_CLASSES, Cue, Recording
from onlinebci.base.types import Floats, Ints
from onlinebci.decoding.interface import hop_samples
from onlinebci.decoding.joints import with_gaps_at_joints
from onlinebci.decoding.signal.filters import Filter, conditioner, find_mains
from onlinebci.decoding.signal.guard import Norm, Screening, screen

MIN_TRIALS = 4
MAX_CLASSES = 5
MIN_SFREQ, MAX_SFREQ = 64.0, 20_000.0
SHORTEST_CUE_S = 0.4


@dataclass(frozen=True)
class Layout:
    """What a model is made for."""

    sfreq: float
    ch_names: tuple[str, ...]
    classes: tuple[str, ...]
    mains_hz: float = 50.0

    @property
    def hop(self) -> int:
        return hop_samples(self.sfreq)

    @property
    def hop_s(self) -> float:
        return self.hop / self.sfreq


@dataclass(frozen=True, eq=False)
class Trials:
    """Trials in order of time, as places in continuous signals. The arrays have one entry a trial."""

    layout: Layout
    recordings: tuple[Recording, ...]
    signals: tuple[Floats, ...]
    """One a run, (channels, samples) microvolts with offsets, drift and mains taken out as they are live."""
    runs: Ints
    onsets: Ints
    lengths: Ints
    labels: Ints
    """Indices into `layout.classes`."""

    def __len__(self) -> int:
        return len(self.labels)

    @property
    def cue_s(self) -> float:
        """How long the typical cue lasts."""
        return float(np.median(self.lengths)) / self.layout.sfreq

    @cached_property
    def screening(self) -> Screening:
        """What the live guard against rough signal makes of these runs."""
        return screen(self.signals, [run.lost_mask() for run in self.recordings], self.layout.sfreq)

    @property
    def first_hops(self) -> Ints:
        return self.onsets // self.layout.hop

    @property
    def n_hops(self) -> Ints:
        """How many hops the engine gives each trial: from the one with its onset to the last whole one."""
        return (self.onsets + self.lengths) // self.layout.hop - self.first_hops

    def only(self, classes: Sequence[str]) -> "Trials":
        """The trials of these classes, in the same signals."""
        labels = np.array([classes.index(name) if name in classes else -1 for name in self.layout.classes])[self.labels]
        kept = labels >= 0
        layout = replace(self.layout, classes=tuple(classes))
        rows = self.runs[kept], self.onsets[kept], self.lengths[kept], labels[kept]
        return Trials(layout, self.recordings, self.signals, *rows).screened(self.screening)

    def screened(self, screening: Screening) -> "Trials":
        """A copy that takes over the guard's work on the same signals, rather than repeat it."""
        copy = replace(self)
        vars(copy)["screening"] = screening
        return copy

    def cut(self, start_s: float, stop_s: float, band: Filter | None = None) -> Floats:
        """(trials, channels, samples) from `start_s` to `stop_s` after each cue, `band` having run over the whole run.

        `start_s` may be negative. A window that would leave its run is moved inside it.
        """
        sfreq = self.layout.sfreq
        length = round((stop_s - start_s) * sfreq)
        windows = np.zeros((len(self), len(self.layout.ch_names), length))
        for run, x in enumerate(self.signals):
            x = x if band is None else band.apply(x)
            for i in np.flatnonzero(self.runs == run):
                first = max(0, min(self.onsets[i] + round(start_s * sfreq), x.shape[1] - length))
                windows[i, :, : x.shape[1]] = x[:, first : first + length]
        return windows


def gather(recordings: Sequence[Recording], classes: Sequence[str] | None = None) -> Trials:
    """The trials of recordings that go together and hold enough of each class."""
    return trials_of(*checked(recordings, classes))


def checked(
    recordings: Sequence[Recording], classes: Sequence[str] | None = None
) -> tuple[tuple[Recording, ...], tuple[str, ...]]:
    """The recordings with their channels in one order, and the classes; refuses what cannot be trained on."""
    runs = aligned(recordings)
    names = _classes(runs, classes)
    check_counts(Counter(cue.label for run in runs for cue in whole_cues(run)), names)
    return runs, names


def check_counts(counts: Mapping[str, int], classes: Sequence[str]) -> None:
    for name in classes:
        if (count := counts.get(name, 0)) < MIN_TRIALS:
            raise InputError(
                f"Too few trials: {count} of {name!r}, and training needs at least {MIN_TRIALS} of each class, "
                f"each {SHORTEST_CUE_S} s or longer. Record more, or give more recordings."
            )


def whole_cues(recording: Recording) -> list[Cue]:
    """The cues that are long enough to learn from, each ending where the signal does at the latest."""
    inside = (cue._replace(length=min(cue.length, recording.n_samples - cue.sample)) for cue in recording.cues)
    return [cue for cue in inside if cue.length >= SHORTEST_CUE_S * recording.sfreq]


def without_cues(recording: Recording, classes: Sequence[str]) -> Trials:
    """The signal alone, for what can be learned with no labels."""
    return trials_of(aligned([replace(recording, cues=())]), classes)


def trials_of(recordings: Sequence[Recording], classes: Sequence[str]) -> Trials:
    """From recordings of one rate and one order of channels, however few their trials."""
    runs, sfreq = tuple(map(with_gaps_at_joints, recordings)), float(recordings[0].sfreq)
    layout = Layout(sfreq, tuple(runs[0].ch_names), tuple(classes), find_mains([run.data for run in runs], sfreq))
    rows = sorted(
        (run, cue.sample, cue.length, classes.index(cue.label))
        for run, recording in enumerate(runs)
        for cue in whole_cues(recording)
        if cue.label in classes
    )
    clean = conditioner(sfreq, layout.mains_hz)
    signals = tuple(clean.apply(run.data - run.data[:, :1].astype(float)) for run in runs)
    return Trials(layout, runs, signals, *np.array(rows, dtype=int).reshape(-1, 4).T)


def joined(parts: Sequence[Trials], layout: Layout, norm: Norm) -> Trials:
    """Trials of the same classes as one, each run staying screened as it was."""
    first_runs = np.cumsum([0, *(len(part.recordings) for part in parts[:-1])])
    whole = Trials(
        layout,
        tuple(run for part in parts for run in part.recordings),
        tuple(signal for part in parts for signal in part.signals),
        np.concatenate([part.runs + first for part, first in zip(parts, first_runs, strict=True)]),
        *(np.concatenate([getattr(part, name) for part in parts]) for name in ("onsets", "lengths", "labels")),
    )
    return whole.screened(Screening(norm, tuple(run for part in parts for run in part.screening.runs)))


def aligned(recordings: Sequence[Recording]) -> tuple[Recording, ...]:
    """Those that can hold a trial, with their channels in the order of the first; refuses any that differ."""
    runs = [run for run in recordings if run.n_samples >= SHORTEST_CUE_S * run.sfreq]
    if not runs:
        raise InputError("There is no signal to train on. Give at least one recording with cues.")
    first = runs[0]
    if first.sfreq < MIN_SFREQ:
        raise InputError(f"{first.sfreq:g} Hz is too slow for motor rhythms. Record at {MIN_SFREQ:g} Hz or more.")
    if first.sfreq > MAX_SFREQ:
        raise InputError(f"{first.sfreq:g} Hz is too fast to decode. Resample to {MAX_SFREQ:g} Hz or less.")
    montage.check_names(first.ch_names)
    for run in runs:
        name = run.path.name if run.path else "One recording"
        if abs(run.sfreq - first.sfreq) > 1e-6 * first.sfreq:
            raise InputError(
                f"{name} has a rate of {run.sfreq:g} Hz, but the first has {first.sfreq:g} Hz. "
                "Train on recordings of one rate."
            )
        if sorted(map(montage.key, run.ch_names)) != sorted(map(montage.key, first.ch_names)):
            raise InputError(
                f"{name} has the channels {', '.join(run.ch_names)}, but the first has {', '.join(first.ch_names)}. "
                "Choose those that they share with --channels."
            )
        if not np.isfinite(run.data).all():
            raise InputError(f"{name} holds samples that are not numbers. Remove or fill them first.")
    return tuple(run if run.ch_names == first.ch_names else run.pick(first.ch_names) for run in runs)


def in_order(labels: set[str]) -> tuple[str, ...]:
    """Left, right, and then the others by name."""
    return (*(name for name in DEFAULT_CLASSES if name in labels), *sorted(labels - set(DEFAULT_CLASSES)))


def _classes(runs: Sequence[Recording], wanted: Sequence[str] | None) -> tuple[str, ...]:
    labels = {cue.label for run in runs for cue in run.cues}
    if not labels:
        markers = sorted({marker.text for run in runs for marker in run.markers})
        found = f" The markers are: {', '.join(markers[:12])}." if markers else ""
        raise InputError(
            f"There are no cues to train on.{found} Say which are cues like this: --events T1=left,T2=right"
        )
    names = in_order(labels) if wanted is None else tuple(dict.fromkeys(wanted))
    if len(names) < 2:
        raise InputError(
            f"There is only one class, {', '.join(names)}, and training needs cues of at least two. "
            "Name them like this: --events T1=left,T2=right"
        )
    if len(names) > MAX_CLASSES:
        raise InputError(f"There are {len(names)} classes, and {MAX_CLASSES} is the most. Choose some with --events.")
    return names
