"""Which way of control runs a model. A session and its replay both ask here."""

from collections.abc import Sequence

from onlinebci.control.choosing.chooser import chooser_for
from onlinebci.control.choosing.options import Choosing
from onlinebci.control.cued import CuedControl
from onlinebci.control.engine import Engine
from onlinebci.control.free import FreeControl
from onlinebci.control.menu import Menu
from onlinebci.decoding.interface import Settings
from onlinebci.decoding.model import Model


def control_with(
    model: Model,
    ch_names: Sequence[str],
    sfreq: float,
    settings: Settings,
    choosing: Choosing | None = None,
    menu: Menu | None = None,
) -> Engine:
    if choosing:
        return chooser_for(choosing, model, ch_names, sfreq, settings.adapt)
    if settings.free:
        return FreeControl(model, ch_names, sfreq, settings, menu)
    return CuedControl(model, ch_names, sfreq, settings)
