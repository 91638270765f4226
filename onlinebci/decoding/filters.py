"""Causal filters, over a whole recording or hop by hop."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import linalg, signal

from onlinebci.base.types import Floats, Json
from onlinebci.decoding import stored

MAINS_HZ = (50.0, 60.0)
_DRIFT_HZ = 0.5
_NOTCH_WIDTH_HZ = 4.0
_MOST_STATES = 2048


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
    sections = [signal.butter(2, _DRIFT_HZ, "highpass", fs=sfreq, output="sos")]
    hz = _alias_hz(mains_hz, sfreq)
    if hz > 32:
        hz = min(hz, 0.499 * sfreq)
        sections += 2 * [np.hstack(signal.iirnotch(hz, hz / _NOTCH_WIDTH_HZ, fs=sfreq))]
    return Filter(np.vstack(sections))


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


class HopFilter:
    """One filter feeding a bank of others, over fixed hops, as a single matrix product."""

    def __init__(self, first: Filter, bank: Sequence[Filter | None], hop: int, n_channels: int) -> None:
        """None in `bank` passes the output of `first` on as it is."""
        head = first.step_matrix(hop)
        steps = [np.eye(hop) if band is None else band.step_matrix(hop) for band in bank]
        outputs = np.hstack(
            [np.vstack([m[:hop, :hop] @ head[:hop] for m in steps]), linalg.block_diag(*(m[:hop, hop:] for m in steps))]
        )
        states = np.hstack(
            [np.vstack([m[hop:, :hop] @ head[:hop] for m in steps]), linalg.block_diag(*(m[hop:, hop:] for m in steps))]
        )
        own = np.pad(head[hop:], ((0, 0), (0, len(states))))
        self._matrix = np.vstack([outputs, own, states])
        self._column = np.zeros((self._matrix.shape[1], n_channels))
        self._hop, self._split, self._shape = hop, len(outputs), (len(bank), hop, n_channels)
        self._offset: Floats | None = None

    def push(self, x: Floats) -> Floats:
        """From (channels, hop) to (bank, hop, channels). The first sample counts as having lasted for ever."""
        if self._offset is None:
            self._offset = x[:, 0].astype(float)
        np.subtract(x.T, self._offset, out=self._column[: self._hop])
        result = self._matrix @ self._column
        self._column[self._hop :] = result[self._split :]
        return result[: self._split].reshape(self._shape)
