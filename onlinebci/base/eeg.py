"""A stretch of EEG in memory. Time is the sample index."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self, TypeVar

import numpy as np

from onlinebci.base import montage
from onlinebci.base.types import Floats, Ints, Mask

DEFAULT_CLASSES = ("left", "right")
DEFAULT_CUE_S = 4.0


class Span(NamedTuple):
    """`length` samples from `sample` on."""

    sample: int
    length: int


class Cue(NamedTuple):
    """The person was asked to imagine `label` for `length` samples."""

    sample: int
    length: int
    label: str


class Marker(NamedTuple):
    """Any annotation of a file, as the file spells it. `length` is 0 where it has none."""

    sample: int
    length: int
    text: str


class Column(NamedTuple):
    """What a column of a table was taken for. Columns are counted from 1."""

    number: int
    name: str
    role: str


class Timebase(NamedTuple):
    """How a file counts its own rows and time, by which another file's markers are placed in it."""

    first_row: int = 0
    """The file's number for the first row that was kept."""
    places: Ints | None = None
    """Each row's sample, where samples were lost between rows."""
    stamps: Floats | None = None
    """Each row's time stamp, in the file's own unit."""
    start_s: float | None = None
    """The first sample's Unix time, where the file gives that alone."""

    def samples_of(self, rows: Floats) -> Floats:
        """Where these of the file's rows are in the signal."""
        rows, places = rows - self.first_row, self.places
        if places is None:
            return rows
        return np.asarray(np.interp(rows, np.arange(len(places)), places) + rows - rows.clip(0, len(places) - 1))


@dataclass(frozen=True, eq=False)
class Eeg:
    """Raw EEG with all that is marked in it. The readers make one, and `Recording` adds where it is stored."""

    data: Floats = field(repr=False)
    """(channels, samples) float32 microvolts, all finite: lost samples are bridged and listed in `losses`."""
    sfreq: float
    ch_names: tuple[str, ...]
    cues: tuple[Cue, ...] = field(default=(), repr=False)
    """In order of time. Each starts inside the data, and may run past its end."""
    markers: tuple[Marker, ...] = field(default=(), repr=False)
    losses: tuple[Span, ...] = field(default=(), repr=False)
    rests: tuple[Span, ...] = field(default=(), repr=False)
    """Where the person was asked to sit still and imagine nothing; empty where the file does not say."""
    named: bool = True
    """False where `ch_names` only number the channels."""
    simulated: bool = False
    full_scale_uv: float | None = None
    """Where the amplifier rails, if that is known."""
    notes: tuple[str, ...] = ()
    """What was dropped or assumed in reading, as sentences for the user."""
    joints: tuple[int, ...] = field(default=(), repr=False, kw_only=True)
    """Where trials were laid end to end: each sample, in order, that does not follow in time on the one before it."""
    inputs: tuple[int, ...] | None = field(default=None, kw_only=True)
    """For each channel, the board's input or the file's numbered EEG column that it came from, counted from 1.

    None where that is unknown, as in a file that names its electrodes.
    """
    columns: tuple[Column, ...] = field(default=(), repr=False, kw_only=True)
    """All the columns of the file, if it is a table."""
    timebase: Timebase = field(default=Timebase(), repr=False, kw_only=True)
    """Needed only while the file is being read."""

    @property
    def n_samples(self) -> int:
        return int(self.data.shape[1])

    @property
    def lost_samples(self) -> int:
        return sum(span.length for span in self.losses)

    def lost_mask(self) -> Mask:
        """True at each sample that was bridged, not measured."""
        mask = np.zeros(self.n_samples, dtype=bool)
        for sample, length in self.losses:
            mask[sample : sample + length] = True
        return mask

    def pick(self, channels: Sequence[str]) -> Self:
        """Keep these channels, in this order; where the channels have no true names, give them these."""
        rows, names = montage.choose(self.ch_names, self.named, channels)
        data = self.data if rows == list(range(len(self.ch_names))) else self.data[rows]
        known = self.inputs or (None if self.named else range(1, len(self.ch_names) + 1))
        inputs = None if known is None else tuple(known[row] for row in rows)
        named = self.named or not set(names) <= set(self.ch_names)
        return replace(self, data=data, ch_names=names, named=named, inputs=inputs)


AnyEeg = TypeVar("AnyEeg", bound=Eeg)


def spans_of(mask: Mask, start: int = 0) -> tuple[Span, ...]:
    """The runs of True in a mask whose first element is sample `start`."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)
    return tuple(Span(start + int(first), int(end - first)) for first, end in edges)


def bridge(before: Floats, after: Floats, count: int) -> Floats:
    """Stand-ins for `count` lost samples, (channels, count): a straight line, because a step would ring in filters."""
    steps = np.arange(1, count + 1) / (count + 1)
    return np.asarray(before[:, None] + (after - before)[:, None] * steps, dtype=np.float32)
