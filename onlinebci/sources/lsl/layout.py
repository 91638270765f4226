"""Which channels of an LSL stream are EEG, what they are called, and their unit. Senders often leave these out."""

import re
from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

import numpy as np

from onlinebci.base import montage, units
from onlinebci.base.errors import InputError
from onlinebci.base.stream import NamedBy
from onlinebci.base.types import Floats

_NUMBERED = re.compile(r"(?:(?:eeg|exg|ch|chan|channel)[ _#-]*){0,2}\d*", re.IGNORECASE)
# The typical step from one sample to the next that any EEG stays within, however poor the contact.
_STEP_RANGE_UV = (0.02, 100_000.0)


class Channel(NamedTuple):
    label: str
    kind: str
    unit: str


class Selection(NamedTuple):
    rows: list[int]
    names: tuple[str, ...]
    notes: list[str]
    """What was assumed."""
    inputs: tuple[int, ...] | None
    named_by: NamedBy


def read_channels(stream: Any) -> list[Channel]:
    """One entry a channel, all blank where the description does not fit the stream."""
    found = []
    node = stream.desc().child("channels").child("channel")
    while not node.empty():
        label = node.child_value("label") or node.child_value("name")
        found.append(Channel(label.strip(), node.child_value("type").strip(), node.child_value("unit").strip()))
        node = node.next_sibling("channel")
    return found if len(found) == stream.channel_count() else [Channel("", "", "")] * int(stream.channel_count())


def choose_channels(
    channels: Sequence[Channel], wanted: Sequence[str] | None, counters: Collection[int] = ()
) -> Selection:
    """`counters` are the rows whose values are those of a counter or a clock."""
    labels = [montage.canonical(channel.label) for channel in channels]
    if wanted and _distinct(labels) and {*map(montage.key, montage.used(wanted))} <= {*map(montage.key, labels)}:
        return Selection(*montage.choose(labels, True, wanted), [], None, "source")
    eeg = [
        row
        for row, channel in enumerate(channels)
        if channel.kind.lower() in ("", "eeg", "exg") and units.is_eeg(channel.label)
    ]
    if not eeg:
        raise InputError("The LSL stream has no EEG channel. Choose another stream, or pick channels with --channels.")
    notes = []
    if wanted is None and len(eeg) < len(channels):
        others = [label or str(row + 1) for row, label in enumerate(labels) if row not in eeg]
        notes.append(f"left out as not EEG: {', '.join(others)}")
    # A stream of nothing but counters is a test signal.
    electrodes = [row for row in eeg if row not in counters or not _NUMBERED.fullmatch(labels[row])] or eeg
    counted = [row for row in eeg if row not in electrodes]
    if counted and not (wanted and _allowed_for(wanted, counted, eeg)):
        eeg = electrodes
        notes.append(f"left out as a counter or a clock: channel {', '.join(str(row + 1) for row in counted)}")
    names = [labels[row] for row in eeg]
    if _distinct(names) and not all(_NUMBERED.fullmatch(name) for name in names):
        picked, chosen = montage.choose(names, True, wanted)
        return Selection([eeg[i] for i in picked], chosen, notes, None, "source")
    picked, chosen = montage.choose(montage.numbered(len(eeg)), False, wanted)
    if wanted is None and len(eeg) == len(montage.DEFAULT_CHANNELS):
        chosen = montage.DEFAULT_CHANNELS
        notes.insert(0, f"unlabelled, so taken as {','.join(chosen)}; if they are not, name them with --channels")
    elif wanted is None:
        notes.insert(0, "unlabelled; name its channels with --channels")
    rows = [eeg[i] for i in picked]
    inputs = tuple(electrodes.index(row) + 1 for row in rows) if {*rows} <= {*electrodes} else None
    return Selection(rows, chosen, notes, inputs, "default" if wanted is None else "user")


def _distinct(labels: Sequence[str]) -> bool:
    return len({montage.key(label) for label in labels if label and label.isprintable()}) == len(labels)


def _allowed_for(wanted: Sequence[str], counted: Sequence[int], eeg: Sequence[int]) -> bool:
    """Whether the user's names include the counters: they are too many for the rest, or say what one is."""
    given = [name for row, name in zip(eeg, wanted, strict=False) if row in counted]
    return len(wanted) > len(eeg) - len(counted) or not all(map(units.is_eeg, given))


def microvolts_per_unit(channels: Sequence[Channel], sample: Floats) -> tuple[Floats, list[str]]:
    """Return a factor a channel, and what was assumed. The size of a (channels, samples) `sample` overrules a unit."""
    stated = [_stated_uv(channel.unit) for channel in channels]
    factors = np.array([factor or 1.0 for factor in stated])
    steps = np.median(np.abs(np.diff(sample, axis=1)), axis=1)
    moving = steps > 0
    low, high = _STEP_RANGE_UV
    if moving.any() and not low <= np.median((steps * factors)[moving]) <= high:
        for unit, factor in (("microvolts", 1.0), ("volts", 1e6)):
            if low <= np.median(steps[moving]) * factor <= high:
                return np.full(len(channels), factor), [f"taken as {unit}, by the size of its values"]
    return factors, [] if all(stated) else ["taken as microvolts"]


def _stated_uv(unit: str) -> float | None:
    if re.fullmatch(r"-?\d", unit):  # MNE-LSL gives the power of ten of a volt
        return float(10.0 ** (int(unit) + 6))
    return units.microvolts_in(unit)
