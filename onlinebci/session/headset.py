"""Which headset a signal looks like. Neighbouring electrodes share what no third one explains, so their partial
correlations show how the inputs lie to one another on the head."""

import json
from collections.abc import Sequence
from functools import cache
from importlib.resources import files
from typing import NamedTuple

import numpy as np

from onlinebci.base import montage
from onlinebci.base.quality import assess, one_second_windows
from onlinebci.base.stream import StreamInfo
from onlinebci.base.types import Floats, Mask
from onlinebci.storage.montages import MONTAGES, TITLES

TYPICAL_FILE = "typical_correlations.json"
PRESETS = {name: places for name, places in MONTAGES.items() if len(places) == len(montage.DEFAULT_CHANNELS)}
"""The layouts that are told apart. With a Daisy, the Cyton's own eight inputs decide."""

_BAND_HZ = (7, 23)  # above blinks; below muscle, and the line at 25 Hz of many OpenBCI recordings
_RIDGE = 0.02  # keeps two nearly bridged electrodes from ruling the inverse
_FEWEST_CHANNELS = 6
_FEWEST_WINDOWS = 7  # four seconds
# A misfit is 1 less the correlation of the seen and the typical partial correlations. These limits leave room beyond
# the worst mistake in the recordings of scripts/bench_headsets.py.
_WORST_MISFIT = 0.4
_OVER_DECLARED, _OVER_OTHERS = 2.0, 1.5  # how many times the best preset's misfit


class Typical(NamedTuple):
    """The mean of many people's `correlations`."""

    places: list[str]
    matrix: Floats

    def among(self, places: Sequence[str]) -> Floats:
        rows = [self.places.index(place) for place in places]
        return self.matrix[np.ix_(rows, rows)]


def looks_like(data: Floats, info: StreamInfo, lost: Mask | None = None, typical: Typical | None = None) -> str | None:
    """The preset that fits raw (channels, samples) microvolts clearly better than `info.ch_names` and any other."""
    typical = typical or typical_correlations()
    pins = [number - 1 for number in info.inputs] if info.inputs else range(len(info.ch_names))
    declared = [montage.canonical(name) for name in info.ch_names]
    placed = any(map(montage.position, declared))
    rows = [
        row
        for row, pin in enumerate(pins)
        if pin < len(montage.DEFAULT_CHANNELS) and (declared[row] in typical.places or not placed)
    ]
    index = one_second_windows(data.shape[1], info.sfreq, lost)
    if info.simulated or len(rows) < _FEWEST_CHANNELS or len(index) < _FEWEST_WINDOWS:
        return None
    qualities = assess(data[rows], info.sfreq, [declared[row] for row in rows], info.full_scale_uv, lost)
    rows = [row for row, quality in zip(rows, qualities, strict=True) if quality.state in ("good", "mains")]
    if len(rows) < _FEWEST_CHANNELS:
        return None
    seen = _partial(correlations(data[rows][:, index], info.sfreq))

    def misfit(places: Sequence[str]) -> float:
        return float(1 - np.corrcoef(seen, _partial(typical.among(places)))[0, 1])

    misfits = {name: misfit([places[pins[row]] for row in rows]) for name, places in PRESETS.items()}
    best, second = sorted(misfits, key=misfits.__getitem__)[:2]
    clear = misfits[best] < _WORST_MISFIT and misfits[second] > _OVER_OTHERS * misfits[best]
    if clear and (not placed or misfit([declared[row] for row in rows]) > _OVER_DECLARED * misfits[best]):
        return best
    return None


def wiring_warning(preset: str, remedy: str = "") -> str:
    remedy = remedy or f"give --montage {preset}"
    return (
        f"The signal looks like this wiring: {TITLES[preset]} ({', '.join(MONTAGES[preset])}). "
        f"If that is right, {remedy}. If not, check which wire goes to which pin."
    )


def correlations(windows: Floats, sfreq: float) -> Floats:
    """(channels, channels) from (channels, windows, samples), with each frequency and each window weighing the same."""
    size = windows.shape[-1]
    level = np.diff(windows.astype(float), axis=-1)  # removes offset and drift; its tilt is divided out below
    level -= level.mean(axis=-1, keepdims=True)
    freqs_hz = np.rint(np.fft.rfftfreq(size, 1 / sfreq))
    band = np.fft.rfft(level * np.hanning(size - 1), size)[..., (freqs_hz >= _BAND_HZ[0]) & (freqs_hz <= _BAND_HZ[1])]
    tiny = np.finfo(float).tiny
    band /= np.median(np.linalg.norm(band, axis=2), axis=1)[:, None, None] + tiny
    band /= np.linalg.norm(band, axis=(0, 1), keepdims=True) + tiny
    band /= np.linalg.norm(band, axis=(0, 2), keepdims=True) + tiny
    flat = band.reshape(len(band), -1)
    return _unit_diagonal((flat @ flat.conj().T).real)


def _partial(matrix: Floats) -> Floats:
    """Each pair's correlation once all other channels are regressed out."""
    precision = np.linalg.inv(matrix + _RIDGE * np.eye(len(matrix)))
    return np.asarray(-_unit_diagonal(precision)[np.triu_indices(len(matrix), 1)])


def _unit_diagonal(matrix: Floats) -> Floats:
    scale = np.sqrt(np.diag(matrix))
    return np.asarray(matrix / np.outer(scale, scale))


@cache
def typical_correlations() -> Typical:
    table = json.loads((files("onlinebci.session") / TYPICAL_FILE).read_text(encoding="utf-8"))
    return Typical(list(table["correlations"]), np.array(list(table["correlations"].values())))
