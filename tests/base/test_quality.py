import numpy as np
import pytest

from onlinebci import read_recording
from onlinebci.base.montage import DEFAULT_CHANNELS, numbered
from onlinebci.base.quality import assess, montage_warnings
from onlinebci.base.recording import bridge
from onlinebci.sources.person import SimulatedPerson, Traits

RAIL = 187_500.0


def person(seconds=4, sfreq=250.0, seed=0):
    return SimulatedPerson(DEFAULT_CHANNELS, sfreq, Traits(seed=seed)).generate(round(seconds * sfreq))


def noise(shape, size):
    return np.random.default_rng(1).normal(0, size, shape)


def hum(n, amplitude, hz=50, sfreq=250.0):
    return amplitude * np.sin(2 * np.pi * hz * np.arange(n) / sfreq)


def faults(data, sfreq=250.0, **options):
    found = assess(data.astype(np.float32), sfreq, DEFAULT_CHANNELS, **options)
    assert all(bool(channel.advice) != channel.ok for channel in found)
    return {channel.name: channel.state for channel in found if not channel.ok}


@pytest.mark.parametrize("sfreq", [80.0, 125.0, 250.0, 1000.0])
def test_a_blinking_person_with_ordinary_mains_is_good_in_every_window(sfreq):
    for window in np.split(person(60, sfreq), 30, axis=1):
        assert faults(window, sfreq, full_scale_uv=RAIL) == {}


SPOILED = [
    ("railed", lambda x: np.full_like(x, -RAIL)),
    ("railed", lambda x: np.where(np.arange(len(x)) < len(x) / 3, RAIL, x)),
    ("nearly railed", lambda x: x - x.mean() + 0.8 * RAIL),
    ("flat", np.zeros_like),
    ("flat", lambda x: 40_000 + noise(len(x), 0.15)),
    ("not EEG", lambda x: np.arange(len(x)) % 256),
    ("not EEG", lambda x: 1.8e9 + np.arange(len(x)) / 250),
    ("noisy", lambda x: x + noise(len(x), 300)),
    ("mains", lambda x: x + hum(len(x), 3000)),
    ("mains", lambda x: x + hum(len(x), 30_000, hz=60.1)),
]


@pytest.mark.parametrize("seconds", [2, 400])
@pytest.mark.parametrize(("state", "spoil"), SPOILED)
def test_each_fault_is_found_on_its_channel_alone(state, spoil, seconds):
    data = person(seconds)
    data[2] = spoil(data[2])
    assert faults(data, full_scale_uv=RAIL) == {"C3": state}


def test_rails_are_found_where_the_full_scale_is_unknown_or_wrong():
    data = person()
    data[0], data[1], data[2] = RAIL, data[1] - data[1].mean() + 0.8 * RAIL, 50_000
    assert faults(data) == {"FC3": "railed", "FC4": "nearly railed", "C3": "flat"}
    data[0] = 4_500_000
    assert faults(data, full_scale_uv=RAIL) == {"FC3": "railed", "C3": "flat"}
    other = person()
    other[4] = np.clip(hum(1000, 6000, hz=1), -3200, 3200)
    assert faults(other) == {"C4": "railed"}


@pytest.mark.parametrize(
    ("rail_uv", "stated_uv", "cure"),
    [
        (RAIL, RAIL, "from 24 with --gain 8."),
        (3 * RAIL, 3 * RAIL, "from 8 with --gain 2."),
        (RAIL, None, "from 24 to 8 in the program that runs the board."),
        (24 * RAIL, 24 * RAIL, ""),
        (15_700, 15_700, ""),
    ],
)
def test_a_railed_cyton_is_advised_a_lower_gain_where_it_has_one(rail_uv, stated_uv, cure):
    advice = assess(np.full((1, 1000), rail_uv), 250, ["C3"], stated_uv)[0].advice
    assert advice.partition("lower the gain ")[2] == cure


def test_a_bridge_names_its_partner_despite_other_offsets_and_mains():
    data = person()
    data[3] = data[2] + 9000 + hum(1000, 80) + noise(1000, 0.3)
    assert faults(data) == {"C3": "bridged", "Cz": "bridged"}
    assert "same signal as Cz." in assess(data, 250, DEFAULT_CHANNELS)[2].advice


def test_what_all_channels_share_is_no_bridge_and_points_at_the_reference():
    assert faults(person() + hum(1000, 500)) == {}
    assert faults(person() + noise(1000, 100)) == {}
    found = assess(person() + hum(1000, 20_000), 250, DEFAULT_CHANNELS)
    assert {channel.state for channel in found} == {"mains"}
    assert "reference" in found[0].advice


def test_a_few_clenches_are_no_fault_but_a_third_of_the_time_is():
    data = person(60)
    for start in (1000, 6000, 11_000):
        data[:, start : start + 500] += noise((8, 500), 400)
    assert faults(data) == {}
    assert faults(data[:, 750:1750]) == {}
    data[5, :5000] += noise(5000, 400)
    assert faults(data) == {"CP3": "noisy"}


def test_lost_samples_are_not_judged():
    data, lost = person(10), np.zeros(2500, dtype=bool)
    data[:, 500:2000], lost[500:2000] = bridge(data[:, 499], data[:, 2000], 1500), True
    assert set(faults(data).values()) == {"flat"}
    assert faults(data, lost=lost) == {}


@pytest.mark.parametrize(("samples", "lost"), [(0, None), (20, None), (1000, np.ones(1000, dtype=bool))])
def test_too_little_signal_is_never_called_good(samples, lost):
    found = assess(person()[:, :samples], 250, DEFAULT_CHANNELS, lost=lost)
    assert all(channel.state == "not judged" and not channel.ok for channel in found)


def test_levels_are_rms_microvolts():
    (found,) = assess((50_000 + hum(2500, 20, hz=12) + hum(2500, 200, hz=60))[None], 250, ["C3"])
    assert (found.rms_uv, found.mains_uv) == pytest.approx((20 / 2**0.5, 200 / 2**0.5), rel=0.01)


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        (DEFAULT_CHANNELS, []),
        (["Fc1.", "fc2", "CP5", "CP6", "T3", "T8"], []),
        (["Fp1", "Fp2", "Cz", "O1", "O2"], ["over the hand areas"]),
        (["C3", "Cz"], ["Move one to C4", "nothing mirrors C3"]),
        (["C3", "C4", "P3", "EOG"], ["place of EOG", "nothing mirrors P3"]),
        (numbered(8), ["places are unknown"]),
    ],
)
def test_montage_warnings(names, expected):
    for warning, words in zip(montage_warnings(names), expected, strict=True):
        assert words in warning


def states(path):
    recording = read_recording(path)
    found = assess(recording.data, recording.sfreq, recording.ch_names, recording.full_scale_uv, recording.lost_mask())
    return {channel.name: channel.state for channel in found}


@pytest.mark.parametrize(
    ("name", "state", "channels"),
    [
        ("formats/gui_v6_cyton_blinks_jaw_alpha.txt", "good", range(1, 9)),
        ("formats/gui_v5_cyton_railed.txt", "railed", [4, 5, 7, 8]),
        ("formats/gui_v5_daisy_railed.txt", "railed", [*range(1, 7), *range(9, 17)]),
        ("formats/sd_card_cyton.txt", "flat", [1, 2, 5, 6, 7, 8]),
        ("formats/gui_v3_ganglion.txt", "good", [1, 2]),
        ("eegmmidb/S001R04.edf", "good", range(1, 20)),
        ("graz2b/B07S2.edf", "good", [1, 2, 3]),
    ],
)
def test_real_recordings(real_data, name, state, channels):
    assert [n for n, found in enumerate(states(real_data / name).values(), 1) if found == state] == list(channels)


@pytest.mark.parametrize("person", ["S002", "S004", "S007"])
def test_real_bridges_are_those_that_mne_finds(real_data, person):
    import mne

    path = real_data / "eegmmidb" / f"{person}R04.edf"
    pairs, _ = mne.preprocessing.compute_bridged_electrodes(mne.io.read_raw(path, preload=True, verbose="error"))
    ours = {row for row, state in enumerate(states(path).values()) if state != "good"}
    assert ours == {row for pair in pairs for row in pair}
