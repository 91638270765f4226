"""The ways of control under their former name."""

from collections.abc import Sequence

from onlinebci.control.cued import CuedControl
from onlinebci.control.free import FreeControl
from onlinebci.decoding.interface import Settings
from onlinebci.decoding.matching import model_rows as model_rows
from onlinebci.decoding.model import Model


def Engine(model: Model, ch_names: Sequence[str], sfreq: float, settings: Settings) -> CuedControl | FreeControl:
    return (FreeControl if settings.free else CuedControl)(model, ch_names, sfreq, settings)
