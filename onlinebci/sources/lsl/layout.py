"""Which channels of an LSL stream are EEG, what they are called, and their unit. Senders often leave these out."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from onlinebci.base import montage, units
from onlinebci.base.errors import InputError
from onlinebci.base.types import Floats

_NUMBERED = re.compile(r"(?:(?:eeg|exg|ch|chan|channel)[ _#-]*){0,2}\d*", re.IGNORECASE)
# The typical step from one sample to the next that any EEG stays within, however poor the contact.
_STEP_RANGE_UV = (0.02, 100_000.0)


class Channel(NamedTuple):
    label: str
    kind: str
    unit: str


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
    channels: Sequence[Channel], wanted: Sequence[str] | None
) -> tuple[list[int], tuple[str, ...], list[str]]:
    """Return the rows to use, their names, and what was assumed."""
    labels = [montage.canonical(channel.label) for channel in channels]
    eeg = [
        row
        for row, channel in enumerate(channels)
        if channel.kind.lower() in ("", "eeg", "exg") and units.is_eeg(channel.label)
    ]
    distinct = len({montage.key(label) for label in labels if label and label.isprintable()}) == len(labels)
    if wanted is not None and distinct and {*map(montage.key, wanted)} <= {*map(montage.key, labels)}:
        return *montage.choose(labels, True, wanted), []
    if not eeg:
        raise InputError("The LSL stream has no EEG channel. Choose another stream, or pick channels with --channels.")
    names = tuple(labels[row] for row in eeg)
    usable = len({montage.key(name) for name in names if name and name.isprintable()}) == len(names)
    named = usable and not all(_NUMBERED.fullmatch(name) for name in names)
    notes = []
    if not named and wanted is None and len(eeg) == len(montage.DEFAULT_CHANNELS):
        names = montage.DEFAULT_CHANNELS
        notes.append(f"unlabelled, so taken as {','.join(names)}; if they are not, name them with --channels")
    elif not named:
        names = montage.numbered(len(eeg))
        notes += ["unlabelled; name its channels with --channels"] * (wanted is None)
    if wanted is None and len(eeg) < len(channels):
        others = [label or str(row + 1) for row, label in enumerate(labels) if row not in eeg]
        notes.append(f"left out as not EEG: {', '.join(others)}")
    rows, names = montage.choose(names, named, wanted)
    return [eeg[row] for row in rows], names, notes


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
