"""What the signal itself shows, whatever the decoder: its quality over time, its spectrum, and its ERD."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy import ndimage, signal

from onlinebci.base import montage
from onlinebci.base.quality import HAND_AREA_RADIUS, ChannelQuality, assess
from onlinebci.base.recording import Cue, Recording
from onlinebci.base.types import Floats
from onlinebci.decoding.trials import MAX_CLASSES

_STRETCH_S, _MOST_STRETCHES = 8.0, 60
_WINDOW_S, _STEP_S, _BEFORE_S = 0.6, 0.1, 1.0
_ERD_HZ = (5.0, 35.0)
_SMOOTH_S, _SMOOTH_HZ = 0.2, 1.0  # with a few dozen trials, anything finer is noise
_LONGEST_CUE_S = 8.0
_FEWEST_TRIALS = 3
_FEWEST_FOR_AVERAGE = 5


@dataclass(frozen=True)
class Stretch:
    start_s: float
    channels: tuple[ChannelQuality, ...]
    lost_samples: int


@dataclass(frozen=True, eq=False)
class Erd:
    """Event-related desynchronisation (Pfurtscheller and Lopes da Silva 1999): power as a change from a baseline."""

    ch_names: tuple[str, ...]
    trials: dict[str, int]
    """By class."""
    times_s: Floats
    freqs_hz: Floats
    change: Floats
    """(classes, channels, freqs, times): power over the baseline's."""
    at_hand_areas: bool
    from_before_cue: bool
    """Else the baseline is the mean of all trials, as there is no pause before the cues."""
    average_reference: bool

    @property
    def sides(self) -> list[str]:
        """Where each channel is, for a reader who does not know the electrodes' names."""
        words = {-1: "left of the head", 0: "middle of the head", 1: "right of the head"}
        return [words[int(np.sign(place[0]))] if place else "" for place in map(montage.position, self.ch_names)]


def quality(recording: Recording, first: int = 0, end: int | None = None) -> tuple[ChannelQuality, ...]:
    lost = recording.lost_mask()[first:end]
    return assess(recording.data[:, first:end], recording.sfreq, recording.ch_names, recording.full_scale_uv, lost)


def stretches(recording: Recording) -> list[Stretch]:
    """Quality over time: an electrode that fails for a while hardly shows in a verdict on the whole."""
    count = int(np.clip(recording.n_samples // (_STRETCH_S * recording.sfreq), 1, _MOST_STRETCHES))
    edges, lost = np.linspace(0, recording.n_samples, count + 1).astype(int).tolist(), recording.lost_mask()
    return [Stretch(a / recording.sfreq, quality(recording, a, b), int(lost[a:b].sum())) for a, b in pairwise(edges)]


def _power(windows: Floats, sfreq: float, nfft: int | None = None) -> tuple[Floats, Floats]:
    freqs_hz, density = signal.periodogram(windows.astype(float), sfreq, "hann", nfft, "linear")
    return freqs_hz, density + 1e-12


def spectrum(recording: Recording) -> tuple[Floats, Floats] | None:
    """Frequencies, and each channel's median density in dB re 1 µV²/Hz."""
    size = round(2 * recording.sfreq)
    if not 8 <= size <= recording.n_samples:
        return None
    starts = np.linspace(0, recording.n_samples - size, min(100, recording.n_samples // size)).astype(int)
    freqs_hz, density = _power(recording.data[:, starts[:, None] + np.arange(size)], recording.sfreq)
    shown = (freqs_hz >= 1) & (freqs_hz <= 70) & (freqs_hz < recording.sfreq / 2)
    return freqs_hz[shown], 10 * np.log10(np.median(density[..., shown], axis=1))


def _whole_cues(recording: Recording, length: int) -> dict[str, list[Cue]]:
    """By class, left and right first: the cues with little lost in their first `length` samples."""
    lost = recording.lost_mask()
    classes: dict[str, list[Cue]] = {"left": [], "right": []}
    for cue in sorted(recording.cues, key=lambda cue: cue.label):
        if cue.sample + length <= recording.n_samples and lost[cue.sample : cue.sample + length].mean() < 0.1:
            classes.setdefault(cue.label, []).append(cue)
    return dict([(label, cues) for label, cues in classes.items() if len(cues) >= _FEWEST_TRIALS][:MAX_CLASSES])


def _cue_samples(recording: Recording) -> int:
    typical = np.median([cue.length for cue in recording.cues] or [0])
    return int(np.clip(typical, recording.sfreq, _LONGEST_CUE_S * recording.sfreq))


def separation(recording: Recording) -> tuple[Floats, Floats] | None:
    """Frequencies, and by channel the share of the variance in log power that the class explains (r squared)."""
    length, size = _cue_samples(recording), round(_WINDOW_S * recording.sfreq)
    classes = _whole_cues(recording, length)
    if len(classes) < 2 or recording.sfreq < 2 * _ERD_HZ[0] + 10:
        return None
    offsets = np.arange(min(size, length - size), length - size + 1, size // 2)[:, None] + np.arange(size)
    groups = []
    for cues in classes.values():
        spectra = [_power(recording.data[:, cue.sample + offsets], recording.sfreq, 2 * size) for cue in cues]
        freqs_hz, densities = spectra[0][0], [density.mean(axis=1) for _, density in spectra]
        groups.append(np.log(ndimage.gaussian_filter1d(densities, _SMOOTH_HZ / freqs_hz[1])))
    every = np.concatenate(groups)
    between = sum(len(group) * (group.mean(axis=0) - every.mean(axis=0)) ** 2 for group in groups)
    shown = (freqs_hz >= _ERD_HZ[0]) & (freqs_hz <= 40)
    return freqs_hz[shown], (between / (len(every) * every.var(axis=0) + 1e-9))[:, shown]


def _hand_rows(names: Sequence[str], rows: Sequence[int], areas: Sequence[str]) -> list[int]:
    places = {row: place for row in rows if (place := montage.position(names[row]))}
    found = []
    for target in filter(None, map(montage.position, areas)):
        distance, row = min(((math.dist(place, target), row) for row, place in places.items()), default=(math.inf, 0))
        if distance <= HAND_AREA_RADIUS and row not in found:
            found.append(row)
    return found


def erd(recording: Recording, channels: Sequence[ChannelQuality], r_squared: Floats | None) -> Erd | None:
    """Maps at the hand areas or, with no electrode known to be there, where `r_squared` is highest."""
    sfreq, length = recording.sfreq, _cue_samples(recording)
    classes = _whole_cues(recording, length)
    alive = [row for row, channel in enumerate(channels) if channel.state not in ("railed", "flat")]
    if not classes or not alive or sfreq < 2 * _ERD_HZ[0] + 10:
        return None
    areas = ("C3", "C4") if set(classes) <= {"left", "right"} else ("C3", "Cz", "C4")
    at_hands = _hand_rows(recording.ch_names, alive, areas)
    ranked = alive if r_squared is None else sorted(alive, key=lambda row: -r_squared[row].max())
    rows = at_hands or sorted(ranked[:2])
    clean = [row for row in alive if channels[row].state in ("good", "bridged")]
    reference = clean if len(clean) >= _FEWEST_FOR_AVERAGE else []

    pauses = [later.sample - cue.sample - cue.length for cue, later in pairwise(recording.cues)]
    from_before = bool(np.median(pauses) >= _BEFORE_S * sfreq)
    size = round(_WINDOW_S * sfreq)
    first = -round(_BEFORE_S * sfreq) - size // 2 if from_before else 0
    starts = np.arange(first, length - size + 1, _STEP_S * sfreq).round().astype(int)
    means = []
    for cues in classes.values():
        total = np.zeros(1)
        for cue in cues:
            # A cue at the very start of the file takes its first window as its baseline.
            index = np.maximum(cue.sample + starts, 0)[:, None] + np.arange(size)
            windows = recording.data[:, index].astype(float)
            common = windows[reference].mean(axis=0) if reference else 0
            freqs_hz, density = _power(windows[rows] - common, sfreq, 4 * size)
            density = ndimage.gaussian_filter(density, (0, _SMOOTH_S / _STEP_S, _SMOOTH_HZ / freqs_hz[1]))
            total = total + np.log(density)  # in logarithms, so that one jaw clench cannot paint the map
        means.append(total / len(cues))
    logs = np.array(means).swapaxes(2, 3)
    baseline = logs[..., starts + size <= 0] if from_before else logs
    change = np.exp(logs - baseline.mean(axis=(0, 3), keepdims=True))
    shown = (freqs_hz >= _ERD_HZ[0]) & (freqs_hz <= _ERD_HZ[1])
    return Erd(
        tuple(recording.ch_names[row] for row in rows),
        {label: len(cues) for label, cues in classes.items()},
        (starts + size / 2) / sfreq,
        freqs_hz[shown],
        change[:, :, shown],
        at_hand_areas=bool(at_hands),
        from_before_cue=from_before,
        average_reference=bool(reference),
    )
