from dataclasses import replace

import numpy as np
import pytest

from onlinebci import read_recording
from onlinebci.base.montage import DEFAULT_CHANNELS, numbered
from onlinebci.base.stream import Chunk, StreamInfo
from onlinebci.session.headset import PRESETS, looks_like
from onlinebci.session.monitor import Monitor
from onlinebci.sources.person import SimulatedPerson, Traits
from tests.headsets import worn_at

DEFAULT = StreamInfo(250, DEFAULT_CHANNELS, "")
STOCK = PRESETS["ultracortex"]


@pytest.mark.parametrize("preset", PRESETS)
def test_a_preset_is_named_only_where_another_is_declared(preset):
    data = worn_at(PRESETS[preset])
    said = {name: looks_like(data, replace(DEFAULT, ch_names=places)) for name, places in PRESETS.items()}
    assert said == dict.fromkeys(PRESETS, preset) | {preset: None}
    assert looks_like(data, replace(DEFAULT, ch_names=numbered(8))) == preset


def test_bad_electrodes_skipped_inputs_and_a_daisy_do_not_hide_it():
    data = worn_at(STOCK) * np.arange(1, 9)[:, None] ** 0.3 + 50_000
    assert looks_like(np.vstack([data, data[::-1, ::-1]]), replace(DEFAULT, ch_names=numbered(16))) == "ultracortex"
    data[6] = 187_500
    rows = [0, 1, 3, 4, 5, 6, 7]
    skipping = replace(DEFAULT, ch_names=tuple(DEFAULT_CHANNELS[row] for row in rows), inputs=(1, 2, 4, 5, 6, 7, 8))
    assert looks_like(data[rows], skipping) == "ultracortex"
    data[7] = 0
    assert looks_like(data[rows], skipping) is None


def test_nothing_is_said_where_it_is_not_clear():
    own = ("Fp1", "Fp2", "C3", "C4", "P7", "P8", "P3", "P4")
    assert looks_like(worn_at(own), replace(DEFAULT, ch_names=own)) is None
    assert looks_like(worn_at(STOCK)[:, :750], DEFAULT) is None
    assert looks_like(worn_at(STOCK), replace(DEFAULT, simulated=True)) is None
    for seed in range(10):
        assert looks_like(np.random.default_rng(seed).normal(0, 10, (8, 1250)), DEFAULT) is None
        on_the_emulator = SimulatedPerson(DEFAULT_CHANNELS, 250, Traits(seed)).generate(2500)
        assert looks_like(on_the_emulator, DEFAULT) is None


def test_a_calibration_is_told_once_and_a_model_that_works_never():
    def told(monitor):
        pieces = enumerate(np.split(worn_at(STOCK, 30), 30, axis=1))
        notices = [n for i, data in pieces for n in monitor.add(Chunk(250 * i, data, np.zeros(250, dtype=bool)))]
        return sum("--montage ultracortex." in notice.text for notice in notices)

    assert (told(Monitor(DEFAULT)), told(Monitor(DEFAULT, DEFAULT_CHANNELS))) == (1, 0)


@pytest.mark.parametrize(
    ("name", "preset"),
    [
        ("formats/gui_v6_cyton_blinks_jaw_alpha.txt", "ultracortex"),
        ("cyton/T1_20220407_run02_raw.fif", "ultracortex-motor"),
    ],
)
def test_real_openbci_headsets(real_data, name, preset):
    run = read_recording(real_data / name, channels=PRESETS[preset])
    for data in (run.data, run.data[:, : round(10 * run.sfreq)]):
        assert looks_like(data, StreamInfo(run.sfreq, DEFAULT_CHANNELS, "")) == preset
    assert looks_like(run.data, StreamInfo(run.sfreq, run.ch_names, "")) is None
