"""What a column holds, going by its values."""

import numpy as np

from onlinebci.base.types import Floats
from onlinebci.base.units import CYTON_RAIL_UV, GANGLION_RAIL_UV
from onlinebci.storage.formats.tables.roles import Role

UNIX_TIME = 1e8
"""No signal is this large, and every date since 1973 is."""
_RAILS_UV = np.array([GANGLION_RAIL_UV, 2**23, *(CYTON_RAIL_UV * 24 / gain for gain in (1, 2, 4, 6, 8, 12, 24))])
_GRAVITY = (1.0, 9.81, 1000.0)  # in g, m/s² and mg
_LOOKED_AT = 20_000  # rows, spread over the file
_MOST_CODES = 32


def counts(values: Floats) -> bool:
    """Whether a column numbers the rows, perhaps in twos, or the packets that they came in."""
    steps = np.diff(values)
    if len(steps) < 2 or np.median(values) > UNIX_TIME:
        return False
    if np.isin(steps, (0, 1, 2)).mean() > 0.8 and np.isin(steps, (1, 2)).mean() > 0.3 and (steps < 0).mean() < 0.1:
        return True
    packets = np.diff(np.flatnonzero(steps == 1))
    return len(packets) > 8 and np.isin(steps, (0, 1)).mean() > 0.97 and (packets == np.median(packets)).mean() > 0.8


def rises(values: Floats) -> bool:
    """Whether a column runs on like a clock."""
    steps = np.diff(values[values != 0])
    if len(steps) < 2 or (steps >= 0).mean() <= 0.97:
        return False
    return bool((steps > 0).sum() > 4 or np.median(values) > UNIX_TIME)


def _looked_at(values: Floats) -> tuple[Floats, Floats]:
    """Some of the values, and the step from each to the next row's."""
    stride = max(1, len(values) // _LOOKED_AT) | 1  # odd, as some boards write each sample twice
    some, steps = values[:-1:stride].astype(float), values[1::stride].astype(float) - values[:-1:stride]
    return some[np.isfinite(steps)], steps[np.isfinite(steps)]


def liveliness(values: Floats) -> float:
    """The share of rows on which the value changes."""
    steps = _looked_at(values)[1]
    return float(np.count_nonzero(steps) / max(1, len(steps)))


def is_railed(values: Floats) -> bool:
    """Whether a column reaches an amplifier's limit, in microvolts or volts."""
    top = np.abs(_looked_at(values)[0]).max(initial=0)
    return bool(np.isclose([[top], [top * 1e6]], _RAILS_UV, rtol=1e-3).any())


def _step(values: Floats) -> float:
    steps = np.abs(_looked_at(values)[1])
    return float(np.median(steps[steps > 0])) if steps.any() else 0.0


def is_accelerometer(axes: list[Floats], eeg: list[Floats]) -> bool:
    """Whether three columns are on another scale than the EEG, and are either tiny or add up to gravity."""
    usual = float(np.median([_step(values) for values in eeg]))
    step = max(map(_step, axes))
    length = float(np.linalg.norm([np.abs(_looked_at(values)[0]).mean() for values in axes]))
    if 0 < step < usual / 20 and length < 2:
        return True
    return not usual / 5 < step < usual * 5 and any(0.8 < length / g < 1.2 and step < g / 10 for g in _GRAVITY)


def _held_role(values: Floats) -> Role:
    """The role of a column that seldom changes."""
    levels = values[np.isfinite(values)]
    levels = levels[np.diff(levels, prepend=np.inf) != 0]
    steps = np.diff(levels)
    if len(levels) < 2:
        return "constant"
    if np.any(levels % 1) or np.abs(levels).max() >= 2**16:
        return "slow"
    if len(levels) > 4 and np.all(steps == 1):
        return "trial"
    draining = levels.min() > 10 and np.all((steps < 0) & (steps > -3))  # a battery's percent
    return "slow" if draining or len(np.unique(levels)) > _MOST_CODES else "unknown"


def sort_out(columns: Floats) -> list[Role]:
    """The role of each row of `columns`, all taken for EEG so far. A column of codes comes back as `unknown`.

    A dead or railed input stays EEG wherever leaving it out would shift the names of the others.
    """
    shares = [liveliness(values) for values in columns]
    lively = [i for i, share in enumerate(shares) if share >= 0.3 * max(shares) and share > 0.1]
    if not lively:
        return ["eeg"] * len(columns)
    roles: list[Role] = [
        "eeg" if i in lively or is_railed(values) else _held_role(values) for i, values in enumerate(columns)
    ]
    for first in (i for i in lively if {i + 1, i + 2} <= set(lively)):
        before, after = [i for i in lively if i < first], [i for i in lively if i > first + 2]
        if (eeg := before or after) and is_accelerometer(list(columns[first : first + 3]), [columns[i] for i in eeg]):
            roles[first : first + 3] = ["accelerometer"] * 3
            # Boards write their other sensors after the accelerometer, and the EEG in one piece.
            for i in after if len(before) >= len(after) / 2 else ():
                roles[i] = "other"
            break
    kept = [i for i, role in enumerate(roles) if role == "eeg"]
    for i, role in enumerate(roles):
        switched_off = i < kept[0] and not np.any(columns[i]) and "accelerometer" not in roles[i : kept[0]]
        if role == "constant" and (kept[0] < i < kept[-1] or switched_off):
            roles[i] = "eeg"
    if len(roles) in (8, 16) and all(role == "eeg" or not np.any(columns[i]) for i, role in enumerate(roles)):
        return ["eeg"] * len(roles)
    return roles
