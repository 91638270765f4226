"""The last step of every reader: limits, names, and lost samples bridged."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from onlinebci.base import montage
from onlinebci.base.eeg import AnyEeg, Eeg, Marker, spans_of
from onlinebci.base.errors import InputError
from onlinebci.base.markers import JOINT, LOST, SIMULATED, marker_name
from onlinebci.base.types import Floats, Ints

MAX_CHANNELS = 1024
MAX_VALUES = 500_000_000
"""Channels times samples: 2 GB in memory, or 69 hours of a Cyton."""
SFREQ_RANGE = (1.0, 100_000.0)
_LOSS_MARKERS = {LOST.casefold(), "bad_acq_skip", "bad interval/lost"}
_JOINT_MARKERS = {JOINT.casefold(), "bad boundary", "boundary"}  # the last is EEGLAB's
_NUMBERED = re.compile(
    r"(?:(?:eeg|exg|raw|ch|chan|channel|col|column|canal|kanal|electrode|sensor|signal|e)[ _#:.-]*)*\d*(?:-ch\d+)*"
)
_LARGEST_UV = 1e12


def check_size(channels: int, samples: float) -> None:
    if channels > MAX_CHANNELS:
        raise InputError(f"It has {channels:,} channels, and the limit is {MAX_CHANNELS:,}. Save fewer of them.")
    if not channels * samples <= MAX_VALUES:
        raise InputError(
            f"It comes to {samples:,.0f} samples of {channels} channels, and the limit is {MAX_VALUES:,} values. "
            "Split it, or, if it cannot be that long, get an undamaged copy."
        )


def check_sfreq(sfreq: float) -> float:
    low, high = SFREQ_RANGE
    if not low <= sfreq <= high:
        raise InputError(f"A rate of {sfreq:g} Hz cannot be right. It must be from {low:g} to {high:,.0f} Hz.")
    return float(sfreq)


def _names(labels: Sequence[str]) -> tuple[tuple[str, ...], bool]:
    """Distinct names, and whether they do more than number the channels."""
    names: dict[str, str] = {}
    for label, number in zip(labels, montage.numbered(len(labels)), strict=True):
        name = montage.canonical("".join(filter(str.isprintable, unicodedata.normalize("NFKC", label)))) or number
        while montage.key(name) in names:
            name += f"-{number}"
        names[montage.key(name)] = name
    return tuple(names.values()), not all(_NUMBERED.fullmatch(key) for key in names)


def _inputs(names: Sequence[str]) -> tuple[int, ...]:
    """The inputs that numbered names stand for: their own numbers, moved up by one where those start at 0."""
    numbers = [int(found[0]) for name in names if (found := re.search(r"\d{1,4}$", name))]
    if len(set(numbers)) < len(names):
        return tuple(range(1, len(names) + 1))
    return tuple(number + (0 in numbers) for number in numbers)


def with_markers(eeg: AnyEeg, markers: Iterable[Marker], notes: Iterable[str] = ()) -> AnyEeg:
    """The same EEG with these markers in place of its own. Its losses and joints stay."""
    losses = [Marker(*span, LOST) for span in eeg.losses]
    new = assemble(eeg.data, eeg.sfreq, eeg.ch_names, [*markers, *losses], joints=eeg.joints, notes=notes)
    marked = replace(eeg, markers=new.markers, losses=new.losses, joints=new.joints, notes=eeg.notes + new.notes)
    return replace(marked, simulated=eeg.simulated or new.simulated)


def assemble(
    data: Floats,
    sfreq: float,
    labels: Sequence[str],
    markers: Iterable[Marker] = (),
    *,
    places: Ints | None = None,
    joints: Iterable[int] = (),
    notes: Iterable[str] = (),
) -> Eeg:
    """Make a recording of `data`, (channels, rows) in microvolts, which may be changed in place.

    `places` is each row's sample index, where samples were lost between rows. Markers are at sample indices.
    """
    if not data.size:
        raise InputError("It holds no EEG samples. Check that it is the right file, and was saved whole.")
    count = data.shape[1] if places is None else int(places[-1]) + 1
    check_size(len(data), count)
    with np.errstate(over="ignore"):
        data = np.ascontiguousarray(data, dtype=np.float32)
    whole = data if count == data.shape[1] else np.empty((len(data), count), np.float32)
    rows = np.arange(count) if places is None else places
    lost = np.ones(count, dtype=bool)
    lost[rows] = False
    said, blank = list(notes), np.zeros(len(rows), dtype=bool)
    names, named = _names(labels)
    most = max(np.count_nonzero(np.abs(given) < _LARGEST_UV) for given in data)
    if not most:
        raise InputError("Its EEG channels hold no numbers. Check that it is the right file.")
    for name, given, filled in zip(names, data, whole, strict=True):
        valid = np.abs(given) < _LARGEST_UV
        if 2 * valid.sum() < most:
            # Counting its gaps as losses would throw away the other channels' samples too.
            filled[:] = 0
            said.append(f"Channel {name} lacks most of its values, and reads as flat. Leave it out with --channels.")
        elif whole is not data or not valid.all():
            # The same straight line as `bridge` draws live, for all gaps at once.
            filled[:] = np.interp(np.arange(count), rows[valid], given[valid])
            blank |= ~valid
    if blank.any():
        lost[rows[blank]] = True
        said.append(f"Samples that lack a value in some channel were bridged, and count as lost: {blank.sum():,}.")

    kept, outside, simulated, joined = [], 0, False, set(joints)
    for sample, length, text in markers:
        text = marker_name(text)
        if text.casefold() in _LOSS_MARKERS:
            lost[max(sample, 0) : max(sample + max(length, 1), 0)] = True
        elif text.casefold() in _JOINT_MARKERS:
            joined.add(int(sample))
        elif text == SIMULATED:
            simulated = True
        elif not 0 <= sample < count:
            outside += 1
        elif text:
            kept.append(Marker(int(sample), int(length) if length > 1 else 0, text))
    if outside:
        said.append(f"Markers outside the signal were dropped: {outside}.")
    recording = Eeg(whole, check_sfreq(sfreq), names, markers=tuple(sorted(kept)), losses=spans_of(lost))
    recording = replace(recording, joints=tuple(sorted(sample for sample in joined if 0 < sample < count)))
    inputs = None if named else _inputs(names)
    return replace(recording, named=named, simulated=simulated, notes=tuple(said), inputs=inputs)
