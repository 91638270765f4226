"""The text files of the OpenBCI GUI, BrainFlow and the SD card."""

import re

import numpy as np
import pytest

from onlinebci import InputError, read_recording
from onlinebci.base.recording import Cue, Span, bridge
from onlinebci.storage.formats.tables import lines
from tests.storage.samples import START_S, board_lines, signal, write_lines

DIALECTS = [
    "v1",
    "v3",
    "v3 comma",
    "v4",
    "v5 early",
    "v5 early bare",
    "v5",
    "v5 bare",
    "v6",
    "brainflow",
    "brainflow old",
]
COUNT_UV = 4.5e6 / 24 / (2**23 - 1)


@pytest.fixture
def read(tmp_path):
    return lambda *groups, **options: read_recording(write_lines(tmp_path / "any.name", *groups), **options)


def assert_signal(recording, data):
    np.testing.assert_allclose(recording.data, data, atol=0.005)


@pytest.mark.parametrize("dialect", DIALECTS)
@pytest.mark.parametrize(("count", "sfreq"), [(8, 250), (16, 125), (4, 200)])
def test_every_dialect_of_every_board(read, dialect, count, sfreq):
    data = signal(count, 450)
    counter = np.arange(450) % 201 if count == 4 else None
    recording = read(*board_lines(dialect, data, sfreq=sfreq, counter=counter))
    assert (recording.sfreq, recording.named, recording.losses, recording.markers) == (sfreq, False, (), ())
    assert_signal(recording, data)


@pytest.mark.parametrize("dialect", ["v5", "v5 bare", "v6", "brainflow"])
def test_the_marker_column_gives_cues_of_four_seconds(read, dialect):
    text = board_lines(dialect, signal(), markers={0: 1, 700: 2})
    recording = read(*text, events={"1": "left", "2": "right"}, channels=["C3", "C4"])
    assert recording.cues == (Cue(0, 1000, "left"), Cue(700, 1000, "right"))
    assert (recording.ch_names, recording.named, recording.full_scale_uv) == (("C3", "C4"), True, 187500)


@pytest.mark.parametrize("dialect", ["v3", "v4", "v5", "brainflow"])
@pytest.mark.parametrize(("start", "lost"), [(40, 3), (250, 12), (500, 12), (400, 255), (400, 256), (400, 600)])
def test_a_gap_is_bridged_and_later_markers_keep_their_time(read, dialect, start, lost):
    data = signal(samples=2500)
    head, rows = board_lines(dialect, data, markers={2000: 769})
    recording = read(head, rows[:start], rows[start + lost :])
    assert recording.losses == (Span(start, lost),)
    data[:, start : start + lost] = bridge(data[:, start - 1], data[:, start + lost], lost)
    assert_signal(recording, data)
    assert [cue.sample for cue in recording.cues] == [2000] * (dialect in ("v5", "brainflow"))


def test_moved_columns_keep_their_channels_and_markers(read):
    head, rows = board_lines("v5", signal(), markers={5: 769})
    recording = read(head[:-1], [", ".join(line.split(", ")[::-1]) for line in [head[-1], *rows]])
    assert_signal(recording, signal())
    assert recording.cues == (Cue(5, 1000, "left"),)


def test_stamps_in_bursts_or_too_coarse_are_no_losses(read):
    samples = np.arange(4000)
    for seconds in (samples // 120 * 0.48, samples // 2500 * 100.0):
        recording = read(*board_lines("v5", signal(samples=4000), seconds=seconds))
        assert (recording.sfreq, recording.losses) == (250, ())


def test_a_ganglion_numbers_two_samples_alike(read):
    head, rows = board_lines("v5", signal(4), sfreq=200, counter=100 + np.arange(1200) // 2 % 100)
    assert read(head, rows).losses == ()
    assert read(head, rows[:396], rows[402:]).losses == (Span(396, 6),)


def test_32_columns_at_250_hz_are_no_daisy(read):
    assert read(*board_lines("brainflow", signal(16), counter=np.arange(1200) % 256)).sfreq == 250


@pytest.mark.parametrize("zeros", [False, True])
@pytest.mark.parametrize(("first", "stale"), [(97, 1), (200, 40), (130, 255), (0, 100)])
def test_stale_rows_are_dropped_with_a_note(read, first, stale, zeros):
    data = signal()
    data[:, 0] *= not zeros
    head, rows = board_lines("v5", data)
    old = board_lines("v5", signal(8, stale, 1), counter=(first + np.arange(stale)) % 256)[1]
    recording = read(head, old, rows)
    assert_signal(recording, data[:, int(zeros) :])
    assert "dropped" in recording.notes[0]


def test_stale_rows_whose_counter_happens_to_fit_are_told_by_their_age(read):
    head, rows = board_lines("v5", signal())
    old = board_lines("v5", signal(8, 6, 1), counter=np.arange(250, 256), seconds=np.arange(6) / 250 - 30)[1]
    assert_signal(read(head, old, rows), signal())


@pytest.mark.parametrize("dialect", ["v1", "v4"])
@pytest.mark.parametrize("swallowed", [0, 1, 2, 3])
def test_a_false_packet_costs_only_those_that_it_swallowed(read, dialect, swallowed):
    head, rows = board_lines(dialect, signal())
    false = board_lines(dialect, np.full((8, 1), 150000), counter=[7], seconds=np.array([2.4]))[1]
    recording = read(head, rows[:600], false, rows[600 + swallowed :])
    assert (recording.n_samples, recording.lost_samples) == (1200, max(1, swallowed))
    np.testing.assert_allclose(recording.data[:, 603:], signal()[:, 603:], atol=0.01)
    assert recording.data.max() < 62000


@pytest.mark.parametrize("dialect", ["v1", "v4"])
def test_a_repeated_counter_is_a_row_too_many_or_255_lost(read, dialect):
    head, rows = board_lines(dialect, signal())
    assert read(head, rows[:600], rows[599:]).n_samples == 1200
    assert read(head, rows[:600], rows[855:]).losses == (Span(600, 255),)


def test_the_clock_column_stands_in_for_rounded_stamps(read):
    head, rows = board_lines("v5", signal(samples=2500))
    rows = [re.sub(r"1\.7\d+E9", "1.7060885E9", row) for row in rows]
    assert read(head, rows[:1000], rows[1300:]).losses == (Span(1000, 300),)


def test_brainflows_columns_are_known_without_their_stamps(read):
    _, rows = board_lines("brainflow", signal(), seconds=np.full(1200, -START_S))
    assert_signal(read(rows), signal())


@pytest.mark.parametrize("dialect", ["v1", "v4", "v5", "brainflow"])
def test_a_file_cut_at_any_byte_of_its_last_line_has_no_wrong_value(tmp_path, dialect):
    data = signal(samples=40)
    head, rows = board_lines(dialect, data)
    for end in range(1, len(rows[-1]), 3):
        (tmp_path / "cut").write_text("\n".join([*head, *rows[:-1], rows[-1][:end]]))
        recording = read_recording(tmp_path / "cut")
        assert_signal(recording, data[:, : recording.n_samples])
        assert recording.n_samples == 40 or (recording.n_samples == 39 and "cut short" in " ".join(recording.notes))


def test_a_damaged_line_is_a_loss_and_is_named(read):
    head, rows = board_lines("v4", signal())
    rows[700] = rows[700][:30] + rows[701]
    recording = read(head, rows[:701], rows[702:])
    assert recording.losses == (Span(700, 2),)
    assert "line 705" in recording.notes[0]


def test_the_size_of_the_blocks_changes_nothing(read, monkeypatch):
    data = signal()
    monkeypatch.setattr(lines, "BLOCK_CHARS", 9973)
    shares = []
    assert_signal(read(*board_lines("v5", data), progress=shares.append), data)
    assert len(shares) > 10
    assert shares == sorted(shares)
    assert shares[-1] == 1


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [("= 8", "= 2000000000", "limit is 1,024"), ("= 8", "= 16", "says 16 channels"), ("250.0", "0", "0 Hz")],
)
def test_an_absurd_header_is_refused(read, old, new, cause):
    head, rows = board_lines("v4", signal(samples=50))
    with pytest.raises(InputError, match=cause):
        read([line.replace(old, new) for line in head], rows)


def sd_rows(counts):
    rows = [",".join([f"{i % 256:02X}", *(f"{v & 0xFFFFFF:06X}" for v in row)]) for i, row in enumerate(counts.T)]
    return [row + ",FFB0,0E60,03B0" * (i % 10 == 0) for i, row in enumerate(rows)]


@pytest.mark.parametrize("count", [8, 16])
def test_an_sd_log_is_scaled_and_ends_at_its_footer(read, count):
    counts = np.rint(signal(count) / COUNT_UV).astype(int)
    rows = sd_rows(counts)
    text = ["%START AT", "00001C70"], rows, ["%Total time mS:", "00005F53", "%block, uS"], rows[:9], ["\0" * 5000]
    recording = read(*text)
    assert recording.sfreq == 250
    assert_signal(recording, counts * COUNT_UV)
    assert all(option in " ".join(recording.notes) for option in ("--unit", "--sfreq"))
    recording = read(*text, sfreq=500, unit="gain12")
    assert recording.sfreq == 500
    np.testing.assert_allclose(recording.data, counts * COUNT_UV * 2, rtol=1e-6)
    assert read(rows[:500], rows[504:], [rows[0][:20]]).losses == (Span(500, 4),)
