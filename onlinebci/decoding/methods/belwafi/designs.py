"""The band-pass filters among which Belwafi's search chooses."""

import math
from dataclasses import dataclass
from functools import lru_cache
from itertools import product

import numpy as np
from scipy import signal

from onlinebci.base.types import Floats
from onlinebci.decoding.signal.filters import Filter

FAMILIES = ("Butterworth", "Chebyshev I", "Chebyshev II", "elliptic", "Kaiser", "equiripple")
ATTENUATIONS_DB = range(10, 101, 10)
BANDS_HZ = ((8, 30), (8, 20), (13, 30), (7, 11), (8, 13), (10, 14), (12, 17), (15, 21), (19, 25), (24, 30))
TRANSITION_HZ = 3.0
RIPPLE_DB = 1.0
LONGEST_DELAY_S = 0.4
# Live, a hop costs the square of this.
_MOST_TAPS = 1024
_IIR_TYPES = {"Butterworth": "butter", "Chebyshev I": "cheby1", "Chebyshev II": "cheby2", "elliptic": "ellip"}


@dataclass(frozen=True)
class Design:
    """The shortest filter of a family that passes a band and is `attenuation_db` down 3 Hz outside it."""

    family: str
    attenuation_db: int
    low_hz: float
    high_hz: float
    sfreq: float

    def __str__(self) -> str:
        return f"{self.low_hz:g}-{self.high_hz:g} Hz, {self.family}, {self.attenuation_db} dB in the stop band"

    def build(self) -> Filter:
        """The filter of a design that `candidates` lists."""
        if self.family in _IIR_TYPES:
            return Filter(signal.zpk2sos(*self._zeros_poles_gain()))
        taps = self._taps()
        assert taps is not None
        return Filter(taps)

    def gain(self, freqs_hz: Floats) -> Floats | None:
        """The amplitude response, or None for a design that is unstable or too slow for feedback."""
        if self.family not in _IIR_TYPES:
            taps = self._taps()
            return None if taps is None else np.interp(freqs_hz, *self._fir_gain(taps))
        zeros, poles, scale = self._zeros_poles_gain()
        if np.abs(poles).max() >= 1 - 1e-9:
            return None
        z = np.exp(2j * np.pi * np.linspace(self.low_hz, self.high_hz, 16) / self.sfreq)[:, None]
        group_delay = (z / (z - poles)).real.sum(axis=1) - (z / (z - zeros)).real.sum(axis=1)
        if not group_delay.mean() / self.sfreq <= LONGEST_DELAY_S:
            return None
        z = np.exp(2j * np.pi * freqs_hz / self.sfreq)[:, None]
        return np.asarray(np.abs(scale * ((z - zeros) / (z - poles)).prod(axis=1)))

    @property
    def _stops_hz(self) -> tuple[float, float]:
        return self.low_hz - TRANSITION_HZ, min(self.high_hz + TRANSITION_HZ, 0.495 * self.sfreq)

    def _zeros_poles_gain(self) -> tuple[Floats, Floats, float]:
        band, kind = (self.low_hz, self.high_hz), _IIR_TYPES[self.family]
        zeros, poles, scale = signal.iirdesign(
            band, self._stops_hz, RIPPLE_DB, self.attenuation_db, ftype=kind, output="zpk", fs=self.sfreq
        )
        return zeros, poles, scale

    def _fir_gain(self, taps: Floats) -> tuple[Floats, Floats]:
        size = 8 * _MOST_TAPS
        return np.fft.rfftfreq(size, 1 / self.sfreq), np.abs(np.fft.rfft(taps, size))

    def _taps(self) -> Floats | None:
        """Start from Kaiser's estimate of the length, and lengthen the filter until it meets its specification."""
        (below, above), leak = self._stops_hz, 10 ** (-self.attenuation_db / 20)
        ripple = math.tanh(RIPPLE_DB * math.log(10) / 40)
        # A window gives both bands the same ripple, so the stricter of the two decides.
        depth_db = -20 * math.log10(min(leak, ripple) if self.family == "Kaiser" else math.sqrt(leak * ripple))
        count = math.ceil((depth_db - 8) / (14.6 * TRANSITION_HZ) * self.sfreq)
        while count <= min(_MOST_TAPS, 2 * LONGEST_DELAY_S * self.sfreq + 1):
            if self.family == "Kaiser":
                cutoffs, beta = ((below + self.low_hz) / 2, (self.high_hz + above) / 2), signal.kaiser_beta(depth_db)
                taps = signal.firwin(count, cutoffs, window=("kaiser", beta), pass_zero=False, fs=self.sfreq)
            else:
                edges = (0, below, self.low_hz, self.high_hz, above, self.sfreq / 2)
                try:
                    taps = signal.remez(count, edges, (0, 1, 0), weight=(1 / leak, 1 / ripple, 1 / leak), fs=self.sfreq)
                except ValueError:  # the exchange did not converge
                    return None
            hz, gain = self._fir_gain(taps)
            stopped = gain[(hz <= below) | (hz >= above)].max() <= 1.12 * leak  # within 1 dB
            if stopped and np.abs(gain[(hz >= self.low_hz) & (hz <= self.high_hz)] - 1).max() <= 2 * ripple:
                return np.asarray(taps)
            count = math.ceil(1.1 * count)
        return None


@lru_cache(maxsize=4)
def candidates(sfreq: float, freqs_hz: tuple[float, ...]) -> tuple[tuple[Design, ...], Floats]:
    """The designs that can be used at this rate, and their amplitude responses, (designs, frequencies)."""
    grid = product(BANDS_HZ, FAMILIES, ATTENUATIONS_DB)
    designs = (Design(family, attenuation_db, *band, sfreq) for band, family, attenuation_db in grid)
    gains = {design: gain for design in designs if (gain := design.gain(np.array(freqs_hz))) is not None}
    return tuple(gains), np.array(list(gains.values()))
