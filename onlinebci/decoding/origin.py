"""Where the difference between imagining and resting comes from.

Two movements take the same effort, but a movement and rest do not. People also tense up, stare, or close their eyes
and doze, and a decoder will read any of these. Such a model passes its estimate, and fails when the habit changes.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy import signal

from onlinebci.base import montage
from onlinebci.base.quality import HAND_AREA_RADIUS
from onlinebci.base.types import Floats, Ints, Mask
from onlinebci.decoding.signal import whitening
from onlinebci.decoding.trials import Layout, Trials

REST = "rest"
_AREAS = {"left": "C4", "right": "C3", "feet": "Cz"}

# Blinks and gaze are strongest in the first band and muscles in the last, where the motor rhythms have died out.
_BANDS_HZ = ((1, 5), (8, 13), (15, 28), (35, 45))
_EYES, _ALPHA, _BETA, _MUSCLE = range(len(_BANDS_HZ))
_START_S, _STOP_S, _WINDOW_S = 0.5, 4.0, 1.0
_FEWEST_TRIALS = 5
_CLEAR_T = 3.0  # standard errors: about 1 chance in 20 over the electrodes and bands that are looked at
_SOME_T = 2.0
_BEHIND, _ROW = -0.15, 0.1  # in head radii: the CP row and all behind it; and how deep one row of electrodes is
_ALPHA_MARGIN = 1.25  # a movement's own alpha change spreads backwards too, so the rear one must be this much larger

_ADVICE = {
    "muscle": "This model may be reading muscles rather than the brain: power above 35 Hz changes with the cue. Keep "
    "the jaw, neck and forehead equally slack while imagining and resting, and calibrate again.",
    "eyes": "This model may be reading the eyes rather than the brain: slow waves at the front change with the cue. "
    "Look at the same spot, and blink alike, while imagining and resting, and calibrate again.",
    "alpha": "This model may be reading drowsiness or closed eyes rather than movement: alpha changes most at the back "
    "of the head. Keep the eyes open and stay alert during rest, and calibrate again.",
    "elsewhere": "The rhythms over the motor area do not weaken when the movement is imagined, so this model reads "
    "something else, and may not hold on another day. Check the electrodes' places, and calibrate again.",
    "unknown": "No electrode is known to lie over the motor area, so it could not be checked that this model reads the "
    "brain, rather than the eyes, the neck or drowsiness.",
}
WARNINGS = tuple(advice for suspect, advice in _ADVICE.items() if suspect != "unknown")
"""The advice that rests on a finding, which a display should make stand out."""


def band_powers(trials: Trials) -> Floats:
    """(trials, channels, bands): log power against the mean of the trial's run; NaN where it cannot be measured."""
    sfreq = trials.layout.sfreq
    powers = np.full((len(trials), len(trials.layout.ch_names), len(_BANDS_HZ)), np.nan)
    if REST not in trials.layout.classes:
        return powers
    size = round(_WINDOW_S * sfreq)
    freqs = np.fft.rfftfreq(size, 1 / sfreq)
    bands = np.array([(low <= freqs) & (freqs <= high) for low, high in _BANDS_HZ])
    # Whitening takes out what all electrodes share, which leaves each with a view of what lies beneath it.
    sharpen = whitening.whitener(trials.screening.norm.covariance)
    for i, (run, onset, length) in enumerate(zip(trials.runs, trials.onsets, trials.lengths, strict=True)):
        x = trials.signals[run][:, onset + round(_START_S * sfreq) : onset + min(length, round(_STOP_S * sfreq))]
        if x.shape[1] >= size:
            powers[i] = np.log(signal.welch(sharpen @ x, sfreq, nperseg=size, average="median")[1] @ bands.T + 1e-12)
    measured = ~np.isnan(powers[:, 0, 0])
    for run in np.unique(trials.runs[measured]):
        own = measured & (trials.runs == run)
        # The mean of a run of one class would take that class's own effect away.
        powers[own] -= powers[own].mean(axis=0) if len(set(trials.labels[own])) > 1 else np.nan
    return powers


def doubts(powers: Floats, labels: Ints, layout: Layout) -> list[str]:
    """Advice for a model that tells a movement from rest by something other than the motor rhythms."""
    if REST not in layout.classes:
        return []
    measured = ~np.isnan(powers[:, 0, 0])
    resting = powers[measured & (labels == layout.classes.index(REST))]
    found = [
        _suspect(moving, resting, layout.ch_names, _AREAS[name])
        for label, name in enumerate(layout.classes)
        if name in _AREAS and min(len(moving := powers[measured & (labels == label)]), len(resting)) >= _FEWEST_TRIALS
    ]
    return [advice for suspect, advice in _ADVICE.items() if suspect in found]


def _suspect(moving: Floats, resting: Floats, ch_names: Sequence[str], area: str) -> str | None:
    """The key of the advice, from each class's (trials, channels, bands) powers; None where all is well."""
    change = moving.mean(axis=0) - resting.mean(axis=0)
    t = change / np.sqrt(moving.var(axis=0, ddof=1) / len(moving) + resting.var(axis=0, ddof=1) / len(resting) + 1e-12)
    places = np.array([montage.position(name) or (math.nan, math.nan) for name in ch_names])
    over = np.linalg.norm(places - montage.position(area), axis=1) <= HAND_AREA_RADIUS
    weakening = np.max(-change[over, _ALPHA : _BETA + 1], initial=0)

    def spills(band: int, heard_in: int) -> Mask:
        """Where a clear change in `band` reaches into one that the decoder hears."""
        return np.asarray((t[:, band] * t[:, heard_in] > 0) & (np.abs(t[:, [band, heard_in]]).min(axis=1) > _CLEAR_T))

    if np.any(spills(_MUSCLE, _BETA) & (np.abs(change[:, _MUSCLE]) > weakening)):
        return "muscle"
    if not over.any():
        return "unknown"
    # Eyes that the high-pass keeps out do no harm, so what spills over must itself match the motor change.
    front = places[:, 1] >= np.nanmax(places[:, 1]) - _ROW
    if np.any(front & spills(_EYES, _ALPHA) & (np.abs(change[:, [_EYES, _ALPHA]]).min(axis=1) >= weakening)):
        return "eyes"
    rear = (places[:, 1] < _BEHIND) & ~over & (np.abs(t[:, _ALPHA]) > _CLEAR_T)
    if np.any(np.abs(change[rear, _ALPHA]) > _ALPHA_MARGIN * weakening):
        return "alpha"
    return None if np.any(t[over, _ALPHA : _BETA + 1] < -_SOME_T) else "elsewhere"
