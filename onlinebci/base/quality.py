"""Whether each electrode gives a usable signal, judged on raw samples: after a band-pass, a rail looks like calm."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress
from typing import Literal

import numpy as np

from onlinebci.base import montage
from onlinebci.base.counters import counting
from onlinebci.base.types import Floats, Ints, Mask

State = Literal["good", "railed", "nearly railed", "flat", "noisy", "mains", "bridged", "not EEG", "not judged"]

_BAND_HZ = (5.0, 40.0)  # above blinks and drift, below the mains
_MAINS_HZ = (50.0, 60.0)
_MAINS_WIDTH_HZ = 2.5
_MOST_WINDOWS = 300  # a long recording is judged on this many seconds, spread evenly over it
_MOST_PAIR_WINDOWS = 30
_RAILED, _NEARLY_RAILED = 0.9, 0.75  # of full scale, as in OpenBCI's own program
_RAILED_SHARE, _NEARLY_RAILED_SHARE = 0.2, 0.1  # of the time
_CYTON_GAINS = np.array([24, 12, 8, 6, 4, 2, 1])
_CYTON_RAILS_UV = 4.5e6 / _CYTON_GAINS
_FLAT_UV = 0.25  # a shorted input gives about 0.15
_NOISY_UV, _NOISY_FLOOR_UV, _NOISY_RATIO = 80.0, 40.0, 5.0
_MAINS_UV, _MAINS_FLOOR_UV, _MAINS_RATIO = 700.0, 200.0, 10.0  # a Cyton in an ordinary room picks up 100 to 300
_BRIDGE_UV, _BRIDGE_RATIO = 1.2, 0.15
HAND_AREA_RADIUS = 0.32  # in head radii: takes in FC1, FC5, CP1 and CP5, but not Cz, F3 or P3

_ADVICE: dict[State, str] = {
    "good": "",
    "railed": "The amplifier is at its limit. Part the hair, press the electrode onto the skin and check its wire.",
    "nearly railed": "The amplifier is near its limit. Reseat the electrode, and give it a minute to settle.",
    "flat": "There is no signal. Check that the wire is plugged in and that the channel is switched on. "
    "If the input is dead, skip it with a dash in --channels.",
    "noisy": "The signal is too rough. Tighten the electrode, keep its wire still, and relax the jaw and neck.",
    "mains": "Mains hum is strong. Improve the skin contact, and move away from chargers and power cables.",
    "bridged": "It gives the same signal as {}. Wipe away gel or sweat between them, and see that no wires touch.",
    "not EEG": "It only counts upwards, like a packet counter or a clock, so the names after it may be out by one. "
    "Skip it with a dash in --channels.",
    "not judged": "There is less than a second of unbroken signal, which is too little to judge.",
}
_SHARED_ADVICE = "No electrode is good, so check the reference and ground (the ear clips) first. "
HIGH_IMPEDANCE_KOHM = 750.0  # where OpenBCI's own program stops showing green


@dataclass(frozen=True)
class ChannelQuality:
    name: str
    state: State
    advice: str
    """What to do about it; empty where the state is good."""
    rms_uv: float
    """From 5 to 40 Hz, in a typical second."""
    mains_uv: float
    """The RMS at 50 or 60 Hz, whichever is larger, in a typical second."""

    @property
    def ok(self) -> bool:
        return self.state == "good"


def assess(
    data: Floats, sfreq: float, ch_names: Sequence[str], full_scale_uv: float | None = None, lost: Mask | None = None
) -> tuple[ChannelQuality, ...]:
    """Judge raw (channels, samples) microvolts, from two seconds up. Samples where `lost` is True are left out."""
    index = one_second_windows(data.shape[1], sfreq, lost)
    if len(index) == 0:
        return tuple(ChannelQuality(name, "not judged", _ADVICE["not judged"], 0.0, 0.0) for name in ch_names)
    windows = np.asarray(data[:, index], dtype=np.float64)
    counters = np.all([counting(windows[:, i], sfreq) for i in (0, len(index) // 2, -1)], axis=0)
    limit_uv = _full_scale_uv(windows[~counters], full_scale_uv)
    railed, nearly_railed = _railing(windows.reshape(len(windows), -1), limit_uv)
    band, mains = _spectra(windows, sfreq)
    rms = np.linalg.norm(band, axis=-1)
    flat = _lasting(rms < _FLAT_UV)
    alive = ~railed & ~flat & ~counters
    faults: dict[State, Mask] = {
        "not EEG": counters,
        "railed": railed,
        "flat": flat,
        "nearly railed": nearly_railed,
        "mains": _lasting(mains > _limit(mains[alive], _MAINS_UV, _MAINS_FLOOR_UV, _MAINS_RATIO)),
        "noisy": _lasting(rms > _limit(rms[alive], _NOISY_UV, _NOISY_FLOOR_UV, _NOISY_RATIO)),
    }
    bridges = _bridges(band) & alive & alive[:, None]
    faults["bridged"] = bridges.sum(axis=1) > 0
    states: list[State] = [next((s for s in faults if faults[s][row]), "good") for row in range(len(ch_names))]

    # Channels that are switched off say nothing about the reference.
    connected = [state for state in states if state not in ("flat", "not EEG")]
    shared = len(connected) > 1 and "good" not in connected
    typical_rms, typical_mains = np.median(rms, axis=1), np.median(mains, axis=1)
    result = []
    for row, (name, state) in enumerate(zip(ch_names, states, strict=True)):
        advice = _ADVICE[state].format(", ".join(compress(ch_names, bridges[row])))
        if state in ("railed", "nearly railed"):
            advice += _lower_gain(limit_uv, settable=limit_uv == full_scale_uv)
        if shared and state not in ("good", "flat", "not EEG"):
            advice = _SHARED_ADVICE + advice
        result.append(ChannelQuality(name, state, advice, float(typical_rms[row]), float(typical_mains[row])))
    return tuple(result)


def one_second_windows(n_samples: int, sfreq: float, lost: Mask | None) -> Ints:
    """(windows, samples) indices of one-second windows that overlap by half, or lie apart in a long recording."""
    size = max(round(sfreq), 8)
    if n_samples < size:
        return np.zeros((0, size), dtype=int)
    count = min(_MOST_WINDOWS, round(2 * n_samples / size) - 1)
    index: Ints = np.linspace(0, n_samples - size, count).astype(int)[:, None] + np.arange(size)
    if lost is None:
        return index
    # A bridge is a straight line: it looks flat, and it cuts the mains into clicks that look like noise.
    share = lost[index].mean(axis=1)
    return np.asarray(index[share <= min(0.5, np.quantile(share, 0.25))])


def _full_scale_uv(samples: Floats, stated_uv: float | None) -> float:
    """The stated one; else a Cyton's, where the samples reach it exactly; else infinite."""
    peak = float(max(samples.max(initial=0), -samples.min(initial=0)))
    # A larger value than the stated full scale shows that the gain was lower than stated.
    if stated_uv is not None and peak <= 1.01 * stated_uv:
        return stated_uv
    return peak if np.isclose(_CYTON_RAILS_UV, peak, rtol=1e-5).any() else math.inf


def _lower_gain(full_scale_uv: float, settable: bool) -> str:
    """OpenBCI's cure for an electrode's large offset, where the full scale is a Cyton's and its gain can be lowered."""
    gain = _CYTON_GAINS[np.isclose(_CYTON_RAILS_UV, full_scale_uv, rtol=1e-3)].max(initial=1)
    if gain == 1:
        return ""
    lower = _CYTON_GAINS[gain > 2 * _CYTON_GAINS].max(initial=1)
    how = f"with --gain {lower}" if settable else f"to {lower} in the program that runs the board"
    return f" If it stays so, lower the gain from {gain} {how}."


def _railing(samples: Floats, full_scale_uv: float) -> tuple[Mask, Mask]:
    size = np.abs(samples)
    peaks = size.max(axis=1)
    # Any amplifier that clips repeats its largest value exactly.
    clipped = ((size == peaks[:, None]).mean(axis=1) >= _RAILED_SHARE) & (np.ptp(samples, axis=1) > _NOISY_UV)
    railed = (size > _RAILED * full_scale_uv).mean(axis=1) >= _RAILED_SHARE
    return railed | clipped, (size > _NEARLY_RAILED * full_scale_uv).mean(axis=1) >= _NEARLY_RAILED_SHARE


def _spectra(windows: Floats, sfreq: float) -> tuple[Floats, Floats]:
    """The band's Fourier coefficients, as reals whose norm is its RMS, and the mains RMS; both by window."""
    size = windows.shape[-1]
    ramp = np.linspace(-1, 1, size)
    level = windows - windows.mean(axis=-1, keepdims=True)
    level -= (level @ ramp)[..., None] * (ramp / (ramp @ ramp))
    taper = np.hanning(size)
    spectrum = np.fft.rfft(level * (taper * math.sqrt(2 / size / (taper @ taper))))
    freqs = np.fft.rfftfreq(size, 1 / sfreq)
    # At a low rate the mains folds back below half of it.
    lines = [np.abs(freqs - abs(hz - sfreq * round(hz / sfreq))) <= _MAINS_WIDTH_HZ for hz in _MAINS_HZ]
    mains = np.max([np.linalg.norm(spectrum[..., line], axis=-1) for line in lines], axis=0)
    band = spectrum[..., (freqs >= _BAND_HZ[0]) & (freqs <= _BAND_HZ[1]) & ~np.any(lines, axis=0)]
    return np.concatenate([band.real, band.imag], axis=-1), mains


def _limit(levels: Floats, ceiling: float, floor: float, ratio: float) -> float:
    """Too much is `ceiling` anywhere, and less where the other electrodes show that the room and head allow less."""
    if len(levels) < 3:
        return ceiling
    return float(np.clip(ratio * np.median(levels), floor, ceiling))


def _lasting(flags: Mask) -> Mask:
    """Which channels are flagged in a quarter of the windows and for longer than a clench, or almost throughout."""
    count = flags.shape[1]
    return np.asarray(flags.sum(axis=1) >= min(max(count / 4, 8), 0.8 * count))


def _bridges(band: Floats) -> Mask:
    """(channels, channels): pairs whose difference holds little more than the amplifier's own noise.

    This is Tenke and Kayser's (2001) electrical distance. Correlation would not do: mains or a poor reference
    makes every pair alike.
    """
    some = band[:, :: math.ceil(band.shape[1] / _MOST_PAIR_WINDOWS)].transpose(1, 0, 2)
    products = some @ some.transpose(0, 2, 1)
    power = np.diagonal(products, axis1=1, axis2=2)
    distance = np.median(power[:, :, None] + power[:, None, :] - 2 * products, axis=0)
    limit = np.minimum(_BRIDGE_UV**2, _BRIDGE_RATIO**2 * np.median(power, axis=0))
    return np.asarray((distance < np.minimum.outer(limit, limit)) & ~np.eye(len(band), dtype=bool))


def montage_warnings(ch_names: Sequence[str]) -> tuple[str, ...]:
    """What about these electrodes' places will make it hard to tell the left hand from the right."""
    places = {name: place for name in ch_names if (place := montage.position(name))}
    unknown = [name for name in montage.used(ch_names) if name not in places]
    remedy = "Name the channels in order, as in --channels " + ",".join(montage.DEFAULT_CHANNELS)
    if not places:
        return (f"The electrodes' places are unknown, so they cannot be checked or drawn on the head. {remedy}",)

    def near(place: tuple[float, float] | None, radius: float) -> bool:
        return place is not None and any(math.dist(place, other) <= radius for other in places.values())

    warnings = []
    if unknown:
        warnings.append(f"The place of {', '.join(unknown)} is unknown. Use 10-20 names, and leave out all but EEG.")
    if bare := [area for area in ("C3", "C4") if not near(montage.position(area), HAND_AREA_RADIUS)]:
        areas = "the hand areas" if len(bare) == 2 else "one of the hand areas"
        warnings.append(f"No electrode lies over {areas}. Move one to {' and one to '.join(bare)}.")
    if lonely := [name for name, (x, y) in places.items() if not near((-x, y), 0.01)]:
        warnings.append(
            f"The montage is not symmetric: nothing mirrors {', '.join(lonely)} on the other side, "
            "which can favour one hand. Place the electrodes in pairs, such as C3 and C4."
        )
    return tuple(warnings)
