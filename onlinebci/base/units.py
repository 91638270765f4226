"""Telling EEG from other channels, and its unit from its size."""

import re
from collections.abc import Sequence

import numpy as np

from onlinebci.base.errors import InputError
from onlinebci.base.types import Floats

CYTON_RAIL_UV = 187_500.0
"""At the usual gain of 24."""
GANGLION_RAIL_UV = 15_686.0
_MICROVOLTS = {"nV": 1e-3, "uV": 1.0, "mV": 1e3, "V": 1e6}
_SPELLINGS = {"nano": "n", "micro": "u", "milli": "m", "\u03bc": "u", "volts": "v", "volt": "v"}
_NOT_EEG = re.compile(
    r"(?:eeg[ .:_-]*)?(?:[hvlr]?eog|ecg|ekg|emg|ppg|eda|gsr|resp(?:iration)?|temp(?:erature)?|pulse|spo2|sao2|"
    r"acc(?:el(?:erometer|eration)?)?[xyz]?|gyro?(?:scope)?[xyz]?|mag[xyz]|aux|right aux|analog|digital|misc|"
    r"stim?|status|trig(?:ger)?s?|markers?|events?|time(?:stamps?)?|counter|sample|index|packets?|package|"
    r"batt(?:ery)?|vbat|rssi|"
    r"interpolated|validation|resistance|impedance|other|not used|raw_cq|cq|[xyz]_dir)(?![a-z]).*|[xyz]|[ag][xyz]"
)
_TRIGGER = re.compile(
    r"(?:sti|stim|stimulations?|status|trig|trg|triggers?|markers?|events?)[ _]?(?:\d*|id|code|type|name|channel)"
)


def is_eeg(name: str) -> bool:
    """False for a channel whose name says that it holds something else."""
    return _NOT_EEG.fullmatch(name.strip().casefold()) is None and not is_trigger(name)


def is_trigger(name: str) -> bool:
    """True for a channel whose name says that it holds event codes."""
    return _TRIGGER.fullmatch(name.strip().casefold()) is not None


def microvolts_in(unit: str) -> float | None:
    """How many microvolts one of this unit is; None if it is no unit of voltage."""
    text = unit.strip().casefold()
    for spelling, short in _SPELLINGS.items():
        text = text.replace(spelling, short)
    return next((scale for name, scale in _MICROVOLTS.items() if name.casefold() == text), None)


def check_unit(unit: str) -> float:
    """The microvolts in a unit that the user gave; `gain24` is one count of a Cyton at that gain."""
    gain = re.fullmatch(r"gain ?(1|2|4|6|8|12|24)", unit.strip().casefold())
    if (scale := CYTON_RAIL_UV * 24 / int(gain[1]) / (2**23 - 1) if gain else microvolts_in(unit)) is None:
        raise InputError(f"{unit!r} is not a unit of EEG. Give --unit uV, mV or V, or gain24 for a Cyton's raw counts.")
    return scale


def common_scale(scales: Sequence[float | None]) -> tuple[float | None, Floats]:
    """The scale that most channels state, and what brings each channel to it."""
    known = [scale for scale in scales if scale is not None]
    common = max(known, key=known.count, default=None)
    return common, np.array([scale / common if scale and common else 1.0 for scale in scales])


def _typical_step(data: Floats) -> float:
    """The usual change between samples, which no offset affects; 0 for a flat signal."""
    stride = max(1, data.shape[1] // 5000)
    steps = np.abs(data[:, 1::stride].astype(float) - data[:, :-1:stride])
    moving = steps[np.isfinite(steps) & (steps > 0)]
    return float(np.median(moving)) if moving.size else 0.0


def choose_scale(data: Floats, stated: float | None, unit: str | None) -> tuple[float, list[str]]:
    """Microvolts per stored number, and notes: from the user's `unit`, else the file's, else the signal's size.

    EEG moves by about 0.1 to 1000 µV a sample, so volts and microvolts cannot be mistaken for each other.
    """
    if unit is not None:
        scale = check_unit(unit)
        return scale, [] if stated in (None, scale) else [f"Read in {unit} as asked, though the file says otherwise."]
    step = _typical_step(data)
    if stated is None:
        guess = "V" if 0 < step < 1e-3 else "uV"
        doubt = "The values are small for that, and may be mV. " if 1e-3 <= step < 0.05 else ""
        return _MICROVOLTS[guess], [f"The file states no unit, so {guess} was assumed. {doubt}Set it with --unit."]
    if stated == _MICROVOLTS["V"] and step > 0.2:
        return 1.0, ["The file claims volts, but no EEG is that large, so uV was assumed. Set it with --unit."]
    if stated == 1 and 0 < step < 1e-3:
        return stated, ["The signal is far smaller than EEG. If the file really holds volts, add --unit V."]
    return stated, []
