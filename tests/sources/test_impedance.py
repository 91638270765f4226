import math
import os
import threading

import numpy as np
import pytest

from onlinebci.base.errors import Cancelled
from onlinebci.sources.emulator import EmulatedCyton
from onlinebci.sources.emulator.firmware import Input
from onlinebci.sources.impedance import impedance_kohm, measure_impedance

SAMPLES = np.arange(600)


@pytest.mark.parametrize("hz", [31.25, 31.5])
def test_ten_kohm_is_a_deviation_of_51_8_uv_whatever_else_is_there(hz):
    t = SAMPLES / 250
    values_uv = 51.8 * math.sqrt(2) * np.sin(2 * np.pi * hz * t + 1) + 400 * np.sin(2 * np.pi * 50 * t) + 6e4 + 900 * t
    kept = (SAMPLES < 300) | (SAMPLES >= 343)
    assert impedance_kohm(SAMPLES[kept], values_uv[kept], 250) == pytest.approx(10, rel=0.01)


def test_a_railed_input_is_not_taken_for_a_perfect_contact():
    assert impedance_kohm(SAMPLES, np.full(600, 4.5e6), 250) == math.inf


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs pseudo-terminals")
def test_cancelling_restores_the_settings():
    cancel, driven = threading.Event(), []

    def progress(done):
        if done > 0:
            driven.append(board.firmware.inputs[0] == Input(gain=1, bias=False, lead_off=True))
            cancel.set()

    with EmulatedCyton() as board:
        with pytest.raises(Cancelled):
            measure_impedance("cyton", board.port, None, progress=progress, cancel=cancel)
        assert driven[0]
        assert board.firmware.inputs == [Input()] * 16
        assert not board.streaming


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs pseudo-terminals")
def test_each_electrode_is_read_through_a_dongle_that_wipes_commands_and_the_gain_is_put_back():
    with EmulatedCyton(impedances_kohm=[1500, 10, 470], speed=4) as board:
        kohm = measure_impedance("cyton", board.port, ["C3", "-", "C4"], gain=8)
        assert kohm == pytest.approx({"C3": 1500, "C4": 470}, rel=0.01)
        assert board.firmware.inputs[:4] == [Input(gain=8), Input(on=False), Input(gain=8), Input(on=False)]
        assert board.wiped == b""
