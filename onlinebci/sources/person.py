"""A simulated person whose EEG answers to what they are asked to imagine."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import signal

from onlinebci.base import montage
from onlinebci.base.errors import InputError
from onlinebci.base.types import Floats

# The patch of cortex whose rhythms weaken for each thing imagined: a hand's lies on the other side of the head.
_AREAS = {"right": "C3", "left": "C4", "feet": "Cz"}
# Other mental tasks take these patches in the order in which they are first asked for.
_OTHER_AREAS = ("F3", "P4", "P3", "F4", "Pz")
_RHYTHM_UV = 9.0
_DEEPEST_DROP = 0.8
_REACTION_S = 0.25
_SPREAD = 0.26  # in head radii

# At `real` 1. Set so that the usual skill does about as well as the recorded people in docs/figures.md.
_WAXING = 0.2  # the spread of a rhythm's log amplitude over seconds, on top of the slow one that everybody has
_LAPSES = 0.15  # the share of efforts that change nothing
_REBOUND, _REBOUND_S = 2.0, 0.9  # after imagery, beta overshoots by this many times the drop, most at this time
# From one day to another: the cap's place in head radii, each electrode's log gain, and the rhythm in hertz.
_DAY_SHIFT, _DAY_GAIN, _DAY_HZ = 0.05, 0.2, 0.4


@dataclass(frozen=True)
class Traits:
    seed: int = 0
    rhythm_hz: float = 11.0
    """The strongest motor rhythm. Below 15 Hz it is mu, with a weaker beta at twice that; above, the reverse."""
    skill: float = 0.5
    """From 0, where imagining changes nothing, to 1."""
    mains_hz: float = 50.0
    real: float = 0.0
    """From 0, a steady person, to 1: rhythms that wax and wane, lapses, and a rebound after imagery."""
    day: float = 0
    """On each day but 0 the cap sits a little differently, and the rhythm has moved."""

    def __post_init__(self) -> None:
        if not (0 <= self.skill <= 1 and 7 <= self.rhythm_hz <= 30):
            raise InputError("The simulated person's skill must be from 0 to 1, and the rhythm from 7 to 30 Hz.")
        if self.mains_hz not in (50, 60):
            raise InputError("The simulated person's mains must be 50 or 60 Hz.")
        if not (0 <= self.real <= 1 and 0 <= self.day <= 10_000 and self.day % 1 == 0):
            raise InputError("For the simulated person, real must be from 0 to 1, and day a whole number such as 2.")


class _Noise:
    """Gaussian noise through a filter, scaled to unit variance, continuous from one call to the next."""

    def __init__(self, sos: Floats, count: int, seed: np.random.SeedSequence, settle: int) -> None:
        self._sos, self._count, self._random = sos, count, np.random.default_rng(seed)
        self._state = np.zeros((len(sos), count, 2))
        self._scale = 1 / np.linalg.norm(signal.sosfilt(sos, signal.unit_impulse(settle)))
        self.next(settle)

    def next(self, n: int) -> Floats:
        white = self._random.standard_normal((n, self._count)).T
        coloured, self._state = signal.sosfilt(self._sos, white, zi=self._state)
        return np.asarray(self._scale * coloured)


class SimulatedPerson:
    """Seeded: the same traits and the same requests at the same samples give the same signal, in any chunks."""

    def __init__(self, ch_names: Sequence[str], sfreq: float, traits: Traits | None = None) -> None:
        self.traits = traits = traits or Traits()
        self._sfreq = sfreq
        seeds = iter(np.random.SeedSequence(traits.seed).spawn(10))
        random = np.random.default_rng(next(seeds))
        places = np.array([montage.position(name) or _spare_place(i) for i, name in enumerate(ch_names)])
        shift, self._gains, rhythm_hz = _day(traits, len(places))
        places += shift
        areas = [*_AREAS.values(), *_OTHER_AREAS]

        def spread(names: Sequence[str], width: float) -> Floats:
            distance = np.linalg.norm(places[:, None] - np.array([montage.position(n) for n in names]), axis=-1)
            return np.asarray(1 / (1 + (distance / width) ** 2) ** 1.5)

        def noise(sos: Floats, count: int) -> _Noise:
            return _Noise(sos, count, next(seeds), round(10 * sfreq))

        def rhythm(hz: float, count: int) -> _Noise:
            return noise(signal.butter(2, (hz - 1.2, hz + 1.2), "bandpass", fs=sfreq, output="sos"), count)

        background = ("Fpz", "F3", "F4", "T7", "C3", "Cz", "C4", "T8", "P3", "P4", "Oz")
        self._motor_map = spread(areas, _SPREAD) * [1, 1, 0.8, *[0.6] * len(_OTHER_AREAS)]
        self._background_map = 9 * np.hstack([spread(background, 2 * _SPREAD), 0.6 * np.eye(len(places))])
        self._alpha_map = 14 * spread(("PO3", "PO4"), 1.5 * _SPREAD)
        self._blink_map = 250 * spread(("Fpz",), 1.8 * _SPREAD)
        self._mains_uv = random.uniform(40, 250, (len(places), 1))
        self._offset_uv = random.uniform(-25_000, 60_000, (len(places), 1))
        self._drift_phase = random.uniform(0, 2 * np.pi, (len(places), 1))

        self._main = rhythm(rhythm_hz, len(areas))
        self._second = rhythm(rhythm_hz * (2 if traits.rhythm_hz < 15 else 0.5), len(areas))
        self._waxing = noise(signal.butter(1, 0.1, fs=sfreq, output="sos"), len(areas))
        self._alpha = rhythm(10.0, 2)
        self._background = noise(_pink(sfreq), self._background_map.shape[1])
        self._blink_random = np.random.default_rng(next(seeds))
        self._effort_random = np.random.default_rng(next(seeds))
        self._blink_at_s = self._blink_random.uniform(1, 6)
        self._quick_waxing = noise(signal.butter(2, 0.3, fs=sfreq, output="sos"), len(areas))
        self._lapse_random = np.random.default_rng(next(seeds))

        self._area_of = {label: row for row, label in enumerate(_AREAS)}
        self._drop, self._wanted_drop = np.zeros(len(areas)), np.zeros(len(areas))
        self._rebound, self._relaxed_s = np.zeros(len(areas)), 0.0
        self._sample = 0

    def imagine(self, label: str | None) -> None:
        """Start imagining `label` at the next sample, or relax for None and for "rest"."""
        wanted = np.zeros_like(self._drop)
        if label is not None and label != "rest":
            spare = len(_AREAS) + (len(self._area_of) - len(_AREAS)) % len(_OTHER_AREAS)
            effort = np.clip(self._effort_random.normal(1, 0.2), 0, 1.2)
            effort *= self._lapse_random.random() >= _LAPSES * self.traits.real
            wanted[self._area_of.setdefault(label, spare)] = _DEEPEST_DROP * self.traits.skill * effort
        if self._wanted_drop.any():
            self._rebound = _REBOUND * self.traits.real * self._drop * (wanted == 0)
            self._relaxed_s = self._sample / self._sfreq
        self._wanted_drop = wanted

    def generate(self, n: int) -> Floats:
        """The next `n` samples, (channels, n) microvolts."""
        if n == 0:
            return np.zeros((len(self._offset_uv), 0))
        t = (self._sample + np.arange(n)) / self._sfreq
        self._sample += n
        wanted = self._wanted_drop[:, None]
        drop = wanted + (self._drop[:, None] - wanted) * np.exp(-np.arange(1, n + 1) / (_REACTION_S * self._sfreq))
        self._drop = drop[:, -1]
        main, second = (1 - drop) * self._main.next(n), 0.3 * (1 - drop / 2) * self._second.next(n)
        rhythms = main + second
        if self.traits.real:
            since = (t - self._relaxed_s) / _REBOUND_S
            beta = second if self.traits.rhythm_hz < 15 else main
            rhythms += beta * self._rebound[:, None] * since * np.exp(1 - since)
            rhythms *= np.exp(_WAXING * self.traits.real * self._quick_waxing.next(n))
        rhythms *= _RHYTHM_UV * np.exp(0.2 * self._waxing.next(n))
        eeg = self._motor_map @ rhythms + self._alpha_map @ self._alpha.next(n)
        eeg += self._background_map @ self._background.next(n) + self._blink_map * self._blinks(t)
        mains = self._mains_uv * np.sin(2 * np.pi * self.traits.mains_hz * t)
        drift = 1500 * np.sin(2 * np.pi * t / 400 + self._drift_phase)
        return np.asarray(self._gains * eeg + mains + drift + self._offset_uv)

    def _blinks(self, t: Floats) -> Floats:
        blink_s = 0.4
        wave = np.zeros(len(t))
        while self._blink_at_s <= t[-1]:
            wave += np.sin(np.pi * np.clip((t - self._blink_at_s) / blink_s, 0, 1)) ** 2
            if self._blink_at_s + blink_s > t[-1]:
                break
            self._blink_at_s += self._blink_random.uniform(2, 9)
        return wave


def _day(traits: Traits, n_channels: int) -> tuple[Floats, Floats, float]:
    """The cap's shift, the electrodes' gains and the rhythm. They follow from the day alone, whatever the seed."""
    draws = np.random.default_rng(int(traits.day)).standard_normal(3 + n_channels) * (traits.day > 0)
    return _DAY_SHIFT * draws[:2], np.exp(_DAY_GAIN * draws[3:, None]), traits.rhythm_hz + _DAY_HZ * float(draws[2])


def _spare_place(index: int) -> tuple[float, float]:
    """Channels with no known place sit where the default montage would put them."""
    place = montage.position(montage.DEFAULT_CHANNELS[index % len(montage.DEFAULT_CHANNELS)])
    assert place is not None
    return place


def _pink(sfreq: float) -> Floats:
    """Poles and zeros that alternate along the frequency axis, so that power falls as 1/f."""
    corners = np.exp(-2 * np.pi * 0.3 * 2.5 ** np.arange(8) / sfreq)
    return np.asarray(signal.zpk2sos(corners[1::2], corners[::2], 1))
