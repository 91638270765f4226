"""The rate and the losses, from stamps that are arrival times."""

import numpy as np
import pytest

from onlinebci import InputError, read_recording
from tests.storage.samples import START_S, board_lines, signal, write_lines, write_table


def in_bursts(count, sfreq, size, jitter_s=0.0, seed=0):
    """Each burst is stamped when its last sample has come, its rows 20 microseconds apart."""
    rows = np.arange(count)
    late = np.random.default_rng(seed).uniform(0, jitter_s, count)[rows // size]
    return (rows // size + 1) * size / sfreq + late + rows % size * 2e-5


@pytest.fixture
def read(tmp_path):
    def read(seconds, **options):
        path = write_table(tmp_path / "a.csv", START_S + seconds, *signal(2, len(seconds)), header="Time,C3,C4")
        return read_recording(path, **options)

    return read


@pytest.mark.parametrize(("channels", "sfreq", "size"), [(8, 250, 120), (16, 125, 60), (4, 200, 100)])
@pytest.mark.parametrize("bursts", [1, 2.5, 6])
def test_a_board_has_its_own_rate_however_few_its_bursts(tmp_path, channels, sfreq, size, bursts):
    count = int(size * bursts)
    counter = np.arange(count) // 2 % 100 if channels == 4 else None
    lines = board_lines("brainflow", signal(channels, count), counter=counter, seconds=in_bursts(count, sfreq, size))
    recording = read_recording(write_lines(tmp_path / "a.csv", *lines))
    assert (recording.sfreq, recording.n_samples, recording.losses) == (sfreq, count, ())


@pytest.mark.parametrize(
    ("sfreq", "size", "count"), [(250, 120, 1250), (125, 62, 700), (256, 12, 1500), (500, 500, 4100)]
)
def test_bursts_show_the_rate_by_their_ends(read, sfreq, size, count):
    recording = read(in_bursts(count, sfreq, size, 0.01))
    assert (recording.sfreq, recording.losses) == (sfreq, ())


@pytest.mark.parametrize(("sfreq", "size"), [(250, 10), (256, 12), (125, 5), (250, 120)])
@pytest.mark.parametrize("dropped", ["bursts", "rows", "stretches"])
def test_rows_dropped_among_bursts_are_losses_and_no_lower_rate(read, sfreq, size, dropped):
    count, rng = 6000, np.random.default_rng(1)
    group = {"bursts": size, "rows": 1, "stretches": 17}[dropped]
    kept = (rng.random(count) > 0.065)[np.arange(count) // group]
    seconds = in_bursts(count, sfreq, size, 0.025)[kept]
    if undecidable := (dropped, size) == ("rows", 120):  # no burst is whole, and no stretch is free of losses
        with pytest.raises(InputError, match="--sfreq"):
            read(seconds)
    recording = read(seconds, sfreq=sfreq if undecidable else None)
    assert recording.sfreq == sfreq
    assert recording.n_samples == pytest.approx(count, abs=size + 20)


def test_an_uncommon_rate_with_jitter_is_believed(read):
    recording = read(in_bursts(6000, 233, 10, 0.03))
    assert (recording.sfreq, recording.losses) == (pytest.approx(233, abs=0.2), ())


def test_two_bursts_cannot_decide_and_the_rate_is_asked_for(read):
    with pytest.raises(InputError, match="--sfreq"):
        read(in_bursts(240, 250, 120))
    assert read(in_bursts(240, 250, 120), sfreq=250).n_samples == 240


def test_stamps_of_whole_seconds_or_minutes_are_no_losses(read):
    for seconds in (np.arange(30, 1500) // 128, np.arange(2000, 24000) // 6000 * 60):
        recording = read(seconds.astype(float))
        assert (recording.sfreq, recording.losses) == (128 if seconds[-1] < 60 else 100, ())
