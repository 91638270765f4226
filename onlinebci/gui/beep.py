"""The sound before a cue."""

import math
import tempfile
import wave
from collections.abc import Callable
from functools import cache
from pathlib import Path

import numpy as np
from PyQt6.QtCore import QUrl
from PyQt6.QtWidgets import QApplication

_RATE, _TONE_HZ, _TONE_S = 22_050, 880, 0.12


@cache
def beeper() -> Callable[[], None]:
    """A soft tone; or the system's own alert, where Qt's sound needs a library or a device that is missing."""
    try:
        from PyQt6.QtMultimedia import QSoundEffect
    except ImportError:
        return QApplication.beep
    effect = QSoundEffect(QApplication.instance())
    effect.setSource(QUrl.fromLocalFile(str(write_tone(Path(_scratch().name)))))
    return lambda: effect.play() if effect.isLoaded() else QApplication.beep()


@cache
def _scratch() -> "tempfile.TemporaryDirectory[str]":
    return tempfile.TemporaryDirectory(ignore_cleanup_errors=True)


def write_tone(folder: Path) -> Path:
    t = np.arange(round(_TONE_S * _RATE)) / _RATE
    samples = 12_000 * np.sin(2 * math.pi * _TONE_HZ * t) * np.hanning(len(t))
    with wave.open(str(folder / "beep.wav"), "wb") as file:
        file.setparams((1, 2, _RATE, 0, "NONE", ""))
        file.writeframes(samples.astype("<i2").tobytes())
    return folder / "beep.wav"
