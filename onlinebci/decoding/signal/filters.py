"""Causal filters, over a whole recording or hop by hop."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import linalg, ndimage, signal

from onlinebci.base.types import Floats, Json
from onlinebci.decoding import stored

MAINS_HZ = (50.0, 60.0)
_DRIFT_HZ = 0.5  # the customary high-pass for EEG
_NOTCH_WIDTH_HZ = 4.0  # wide, as mains can stand 50 dB above the mu band, and a board's clock is not exact
_MOST_STATES = 2048  # of a filter in a model file, which bounds the memory that a damaged one can ask for
MOST_LINES = 4
# A line, such as OpenBCI boards show at 25 and 31 Hz, has 6 times the power of its neighbours in bins of 1/8 Hz.
_LINE_WINDOW_S, _LINE_HEIGHT, _LINE_WIDTH_HZ = 8.0, 6.0, 1.0


@dataclass(frozen=True, eq=False)
class Filter:
    """A causal filter: second-order sections, shaped (sections, 6), or FIR taps, shaped (taps,)."""

    coefficients: Floats

    @property
    def is_fir(self) -> bool:
        return self.coefficients.ndim == 1

    @property
    def n_states(self) -> int:
        return len(self.coefficients) - 1 if self.is_fir else 2 * len(self.coefficients)

    def apply(self, x: Floats) -> Floats:
        """Filter along the last axis, from rest."""
        if self.is_fir:
            taps = self.coefficients.reshape((1,) * (x.ndim - 1) + (-1,))
            return np.asarray(signal.oaconvolve(x, taps, axes=-1)[..., : x.shape[-1]])
        return np.asarray(signal.sosfilt(self.coefficients, x))

    def gain(self, freqs_hz: Floats, sfreq: float) -> Floats:
        respond = signal.freqz if self.is_fir else signal.sosfreqz
        return np.asarray(np.abs(respond(self.coefficients, worN=freqs_hz, fs=sfreq)[1]))

    def step_matrix(self, hop: int) -> Floats:
        """The matrix that takes a column [hop of input, state] to [hop of output, next state]."""
        basis = np.eye(hop + self.n_states)
        x, state = basis[:, :hop], basis[:, hop:]
        if self.is_fir:
            y, state = signal.lfilter(self.coefficients, 1.0, x, zi=state)
        else:
            y, state = signal.sosfilt(self.coefficients, x, zi=state.reshape(len(x), -1, 2).swapaxes(0, 1))
            state = state.swapaxes(0, 1).reshape(len(x), -1)
        return np.hstack([y, state]).T

    def to_json(self) -> Json:
        return {"taps" if self.is_fir else "sos": self.coefficients.tolist()}

    @classmethod
    def from_json(cls, state: Json) -> Self:
        found = cls(stored.array(state, "taps", None) if "taps" in state else stored.array(state, "sos", None, 6))
        if not 0 < found.n_states <= _MOST_STATES:
            raise ValueError("a filter is too long or too short")
        if not found.is_fir:
            a0, a1, a2 = found.coefficients[:, 3:].T
            if not np.all((a0 == 1) & (np.abs(a2) < 1) & (np.abs(a1) < 1 + a2)):
                raise ValueError("a filter is unstable")
        return found


def butterworth(low_hz: float, high_hz: float, sfreq: float, order: int = 4) -> Filter:
    return Filter(signal.butter(order, (low_hz, min(high_hz, 0.48 * sfreq)), "bandpass", fs=sfreq, output="sos"))


def conditioner(sfreq: float, mains_hz: float) -> Filter:
    """What every decoder's input goes through: a high-pass against drift, and a notch at the mains or its alias."""
    drift = signal.butter(2, _DRIFT_HZ, "highpass", fs=sfreq, output="sos")
    return Filter(np.vstack([drift, *2 * _mains_notch(mains_hz, sfreq)]))


def _mains_notch(mains_hz: float, sfreq: float) -> list[Floats]:
    """No section where a low rate folds the mains on to the motor rhythms."""
    hz = _alias_hz(mains_hz, sfreq)
    return [_notch(min(hz, 0.499 * sfreq), _NOTCH_WIDTH_HZ, sfreq)] if hz > 32 else []


def _notch(hz: float, width_hz: float, sfreq: float) -> Floats:
    return np.hstack(signal.iirnotch(hz, hz / width_hz, fs=sfreq))


def _alias_hz(hz: float, sfreq: float) -> float:
    return abs(hz - sfreq * round(hz / sfreq))


def find_mains(signals: Sequence[Floats], sfreq: float) -> float:
    """50 or 60 Hz: the one that stands further above its neighbouring frequencies in the first minute of each run."""
    heights = np.zeros(len(MAINS_HZ))
    for x in signals:
        head = x[:, : round(60 * sfreq)].astype(float)
        freqs, power = signal.welch(head, sfreq, nperseg=min(head.shape[1], round(2 * sfreq)))
        power = power.mean(axis=0) + 1e-20
        for i, hz in enumerate(MAINS_HZ):
            distance = np.abs(freqs - _alias_hz(hz, sfreq))
            if (distance <= 1).any():
                heights[i] += np.log(power[distance <= 1].max() / np.median(power[distance <= 5]))
    return MAINS_HZ[int(np.argmax(heights))]


def find_lines(signals: Sequence[Floats], sfreq: float) -> tuple[float, ...]:
    """The frequencies of machine-made lines among the beta rhythms. No brain rhythm is as narrow as they are."""
    size = round(_LINE_WINDOW_S * sfreq)
    heads = [x[:, : round(120 * sfreq)] for x in signals if x.shape[1] >= 4 * size]
    if not heads:
        return ()
    freqs = np.fft.rfftfreq(size, 1 / sfreq)
    power = np.mean([signal.welch(x, sfreq, nperseg=size, average="median")[1] for x in heads], axis=0) + 1e-9
    height = (power / ndimage.median_filter(power, size=(1, 11))).max(axis=0)
    peaks = signal.find_peaks(height * ((freqs > 15) & (freqs < min(45, 0.48 * sfreq))), _LINE_HEIGHT)[0]
    return tuple(sorted(freqs[peaks[np.argsort(-height[peaks])][:MOST_LINES]].tolist()))


def motor_band(sfreq: float, lines_hz: Sequence[float]) -> Filter:
    """7 to 40 Hz, steep at the low end, where eye movements are, and without `lines_hz` and either mains."""
    sections = [signal.butter(6, 7, "highpass", fs=sfreq, output="sos")]
    if sfreq > 90:
        sections.append(signal.butter(4, 40, fs=sfreq, output="sos"))
    sections += [_notch(hz, _LINE_WIDTH_HZ, sfreq) for hz in lines_hz]
    return Filter(np.vstack(sections + [notch for hz in MAINS_HZ for notch in _mains_notch(hz, sfreq)]))


class HopFilter:
    """A bank of filters over fixed hops, as a single matrix product. `first` feeds all of them."""

    def __init__(self, bank: Sequence[Filter | None], hop: int, n_channels: int, first: Filter | None = None) -> None:
        """None stands for a filter that changes nothing."""
        head, *steps = (np.eye(hop) if band is None else band.step_matrix(hop) for band in (first, *bank))

        def rows(part: slice) -> Floats:
            from_input = np.vstack([step[part, :hop] @ head[:hop] for step in steps])
            return np.hstack([from_input, linalg.block_diag(*(step[part, hop:] for step in steps))])

        outputs, states = rows(slice(hop)), rows(slice(hop, None))
        self._matrix = np.vstack([outputs, np.pad(head[hop:], ((0, 0), (0, len(states)))), states])
        self._column = np.zeros((self._matrix.shape[1], n_channels))
        self._hop, self._split, self._shape = hop, len(outputs), (len(bank), hop, n_channels)

    def push(self, x: Floats | float) -> Floats:
        """From (hop, channels) to (bank, hop, channels)."""
        self._column[: self._hop] = x
        result: Floats = self._matrix.dot(self._column)  # for so small a product, quicker than @
        self._column[self._hop :] = result[self._split :]
        return result[: self._split].reshape(self._shape)
