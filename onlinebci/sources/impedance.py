"""Electrode impedance on a Cyton, from the voltage that its 6 nA test current makes."""

import math
import threading
from collections.abc import Mapping, Sequence
from contextlib import suppress

import numpy as np

from onlinebci.base.errors import DeviceError, InputError
from onlinebci.base.types import Floats, Ints, Progress, no_progress
from onlinebci.sources.brainflow.commands import REFERENCE_UV, drive_current, set_gain
from onlinebci.sources.brainflow.device import BrainFlowDevice, Stream

DRIVE_A = 6e-9
DRIVE_HZ = 31.25
SERIES_OHM = 2200.0
_SETTLE_S = 0.4
_MEASURE_S = 2.0


def measure_impedance(
    source: str,
    port: str | None,
    channels: Sequence[str] | None,
    *,
    gain: int | None = None,
    board_options: Mapping[str, str] | None = None,
    reserved_ports: Sequence[str] = (),
    progress: Progress = no_progress,
    cancel: threading.Event | None = None,
) -> dict[str, float]:
    """Return each electrode's impedance in kOhm; infinite where its input is railed or flat.

    Opens the board itself, takes about 3.5 s a channel, and leaves the channel settings as they were.
    """
    if source not in ("cyton", "cyton-daisy", "brainflow:0", "brainflow:2"):
        raise InputError("Only a Cyton can measure impedance. Use --source cyton or cyton-daisy.")
    cancel = cancel or threading.Event()
    board = BrainFlowDevice(
        source, port, channels, gain=gain, board_options=board_options, reserved_ports=reserved_ports
    )
    link = board.open(cancel)
    layout, result = link.layout, {}
    assert layout.gain
    restore: list[str] = []
    try:
        for row, name in enumerate(layout.ch_names):
            progress(row / len(layout.ch_names))
            input_ = layout.inputs[row]
            # At gain 1 and out of the bias loop, even megaohms neither rail nor upset the other inputs.
            settings = [*restore, set_gain(input_, 1, bias=False), drive_current(input_, on=True)]
            restore = [set_gain(input_, layout.gain), drive_current(input_, on=False)]
            link.configure(settings)
            stream, samples, values_uv, count = Stream(link), [], [], 0
            while count < (needed := (_SETTLE_S + _MEASURE_S) * layout.sfreq):
                for block in stream.wait(cancel):
                    count += block.missing + block.data.shape[1]
                    samples.append(np.arange(count - block.data.shape[1], count))
                    values_uv.append(block.data[row])
                progress((row + min(1, count / needed)) / len(layout.ch_names))
            link.stop()
            result[name] = impedance_kohm(np.concatenate(samples), np.concatenate(values_uv), layout.sfreq)
    finally:
        try:
            link.stop()
            with suppress(DeviceError):  # a board out of reach is reset when it is next opened
                link.configure(restore)
        finally:
            link.close()
    return result


def impedance_kohm(samples: Ints, values_uv: Floats, sfreq: float) -> float:
    """Fit the drive's sine wave alone: EEG and mains hum in a wider band would swamp a good electrode's 40 uV."""
    settled = samples >= _SETTLE_S * sfreq
    t, values_uv = samples[settled] / sfreq, values_uv[settled]
    if len(t) < 0.25 * _MEASURE_S * sfreq:
        raise DeviceError("Too many packets were lost to measure impedance. Bring the board nearer to the dongle.")
    if np.ptp(values_uv) == 0 or np.abs(values_uv).max() > 0.99 * REFERENCE_UV:
        return math.inf
    taper = np.sin(np.pi * (t - t[0]) / (t[-1] - t[0]))

    def amplitude_uv(hz: float) -> float:
        # Hum and drift are fitted too, because a gap in the data lets them leak to every frequency.
        waves = [wave(2 * np.pi * each_hz * t) for each_hz in (hz, 50, 60) for wave in (np.sin, np.cos)]
        terms = np.array([*waves, t**0, t, t**2])
        return float(np.hypot(*np.linalg.lstsq((terms * taper).T, values_uv * taper)[0][:2]))

    peak_uv = max(amplitude_uv(DRIVE_HZ + offset) for offset in np.linspace(-0.4, 0.4, 17))
    if sfreq < 250:  # with a Daisy each sample is the mean of two
        peak_uv /= math.cos(math.pi * DRIVE_HZ / 250)
    return max(0.0, peak_uv * 1e-6 / DRIVE_A - SERIES_OHM) / 1000
