"""What is EEG, and what is a counter, a clock, a sensor or a marker."""

import numpy as np
import pytest
from brainflow.board_shim import BoardIds, BoardShim

from onlinebci import InputError, read_recording
from onlinebci.base.recording import Cue, Span
from tests.storage.samples import START_S, write_lines, write_table

COUNT = 640
ROWS = np.arange(COUNT)
RNG = np.random.default_rng(0)
EEG = (RNG.normal(0, 10, (32, COUNT)) + 100 * np.arange(1, 33)[:, None]).round(2)
PULSES = (ROWS == 100) + 2 * (ROWS == 400)
LABELS = np.repeat(["left", "right"], COUNT // 2)
TILT = RNG.normal([[0.1], [0.4], [0.9]], 0.01, (3, COUNT)).round(3)


def assert_eeg(recording, count):
    np.testing.assert_allclose(recording.data, EEG[:count], atol=0.005)


def brainflow_rows(board):
    described = BoardShim.get_board_descr(board.value)
    rows = np.zeros((described["num_rows"], COUNT))
    rows[described["eeg_channels"]] = EEG[: len(described["eeg_channels"])]
    for key, values in (("accel_channels", TILT), ("gyro_channels", TILT * 40), ("battery_channel", 87)):
        if key in described:
            rows[described[key]] = values
    steps = {"Muse2": ROWS // 12, "CytonDaisy": ROWS * 2 % 256, "Ganglion": ROWS // 2 % 100, "Unicorn": ROWS + 1}
    rows[described["package_num_channel"]] = steps.get(described["name"], ROWS % 256)
    rows[described["timestamp_channel"]] = START_S + ROWS / described["sampling_rate"]
    rows[described["marker_channel"]] = PULSES
    return rows, described


@pytest.mark.parametrize(
    "name",
    [
        "CYTON",
        "CYTON_DAISY",
        "GANGLION",
        "MUSE_2",
        "MUSE_2016",
        "UNICORN",
        "CROWN",
        "BRAINBIT",
        "GALEA",
        "FREEEEG32",
        "BRAINALIVE",
        "ANT_NEURO_EE_430",
        "EXPLORE_8_CHAN",
        "PIEEG",
        "NEUROPAWN_KNIGHT",
    ],
)
def test_each_of_brainflows_boards_by_its_description(tmp_path, name):
    rows, described = brainflow_rows(BoardIds[f"{name}_BOARD"])
    recording = read_recording(write_table(tmp_path / "a.csv", *rows, separator="\t"))
    assert_eeg(recording, len(described["eeg_channels"]))
    assert (recording.sfreq, recording.markers) == (described["sampling_rate"], ((100, 0, "1"), (400, 0, "2")))


def test_a_headset_names_its_electrodes_and_loses_whole_packets(tmp_path):
    rows = np.delete(brainflow_rows(BoardIds.MUSE_2_BOARD)[0], slice(240, 264), axis=1)
    recording = read_recording(write_table(tmp_path / "a.csv", *rows))
    assert (recording.ch_names, recording.losses) == (("TP9", "AF7", "AF8", "TP10"), (Span(240, 24),))


@pytest.mark.parametrize("board", [BoardIds.CYTON_BOARD, BoardIds.UNICORN_BOARD])
@pytest.mark.parametrize(("index", "prefix"), [(False, ""), (True, ""), (False, "ch"), (True, "col_")])
def test_brainflows_rows_as_pandas_saves_them_with_a_label(tmp_path, board, index, prefix):
    rows = brainflow_rows(board)[0]
    header = "," * index + ",".join(f"{prefix}{i}" for i in range(len(rows))) + ",label"
    codes = np.repeat([7, 8], COUNT // 2)
    recording = read_recording(
        write_table(tmp_path / "a.csv", *[ROWS] * index, *rows, codes, header=header),
        events={"7": "left", "8": "right"},
    )
    assert_eeg(recording, 8)
    assert recording.cues == (Cue(0, 320, "left"), Cue(320, 320, "right"))


SENSORS = {
    "time, counter, zeros": ([50 + ROWS / 250, ROWS % 256], [ROWS * 0] * 3),
    "index, counter": ([ROWS, (ROWS + 70) % 256], []),
    "two clocks": ([ROWS * 4], [START_S + ROWS / 250]),
    "accelerometer in g": ([], [*TILT]),
    "accelerometer, gyroscope, battery": ([], [*TILT * 9.81, *EEG[-3:] / 100, 87 - ROWS // 200]),
    "accelerometer on every tenth row": ([ROWS % 256], [*TILT * (ROWS % 10 == 0), PULSES]),
    "battery in volts, counter last": ([], [4.1 - ROWS // 100 / 100, ROWS + 1]),
    "person, packets of twelve": ([ROWS * 0 + 7, ROWS // 12], []),
}


@pytest.mark.parametrize("layout", SENSORS)
@pytest.mark.parametrize(("count", "named"), [(3, False), (7, False), (8, False), (8, True)])
def test_what_is_no_eeg_is_told_by_its_values(tmp_path, layout, count, named):
    before, after = SENSORS[layout]
    columns = [*before, *EEG[:count], *after]
    header = ",".join(f"v{i}" for i in range(len(columns))) if named else None
    recording = read_recording(write_table(tmp_path / "a.csv", *columns, header=header))
    assert_eeg(recording, count)
    assert [c.number for c in recording.columns if c.role == "eeg"] == [len(before) + i + 1 for i in range(count)]


def test_dead_and_railed_inputs_keep_their_places(tmp_path):
    data = EEG[:6].copy()
    data[[0, 3]], data[5] = 0, -187500
    np.testing.assert_allclose(read_recording(write_table(tmp_path / "a.csv", *data)).data, data, atol=0.005)


@pytest.mark.parametrize("header", ["1,2,3,4,23", "0,1,2,3,4", "1;2;3;4;label", "9,10,11,12,31"])
def test_a_header_of_numbers_is_no_sample(tmp_path, header):
    separator = ";" if ";" in header else ","
    recording = read_recording(write_table(tmp_path / "a.csv", *EEG[:4], PULSES, header=header, separator=separator))
    assert_eeg(recording, 4)
    assert (recording.named, [marker.sample for marker in recording.markers]) == (False, [100, 400])


@pytest.mark.parametrize("separator", [",", "\t", " ", ";"])
@pytest.mark.parametrize("saving", ["bare", "names", "pandas", "brainflow"])
def test_channels_in_rows_are_read(tmp_path, separator, saving):
    rows = {
        "bare": EEG[:8].tolist(),
        "names": [["time", *ROWS / 125], *([f"Ch{i + 1}", *row] for i, row in enumerate(EEG[:8]))],
        "pandas": [['""', *ROWS], *([i, *row] for i, row in enumerate(EEG[:8]))],
        "brainflow": brainflow_rows(BoardIds.CYTON_BOARD)[0].tolist(),
    }[saving]
    lines = [separator.join(map(str, row)).replace(".", "," if separator == ";" else ".") for row in rows]
    recording = read_recording(write_lines(tmp_path / "a.csv", lines))
    assert_eeg(recording, 8)
    assert (recording.sfreq, "one channel a row" in recording.notes[0]) == (125 if saving == "names" else 250, True)


def test_a_trial_a_row_is_named(tmp_path):
    path = write_table(tmp_path / "a.csv", *EEG.T, np.resize([1, 2], 32))
    with pytest.raises(InputError, match="whole trial"):
        read_recording(path)


@pytest.mark.parametrize(
    "names", ["left,right", "label_left,label_right", "is_left,is_right", "event_left,Event_Right"]
)
@pytest.mark.parametrize("kind", [int, float, bool])
def test_one_hot_columns_are_markers(tmp_path, names, kind):
    flags = (ROWS // 160 == 1).astype(kind), (ROWS // 160 == 3).astype(kind)
    recording = read_recording(write_table(tmp_path / "a.csv", *EEG[:2], *flags, header=f"C3,C4,{names}"))
    assert recording.cues == (Cue(160, 160, "left"), Cue(480, 160, "right"))


def test_one_hot_columns_of_any_classes_beside_unfamiliar_names(tmp_path):
    path = write_table(
        tmp_path / "a.csv", *EEG[:2], *np.eye(3, dtype=int)[:, ROWS // 220], header="a,b,up,down,class_2"
    )
    recording = read_recording(path)
    assert_eeg(recording, 2)
    assert recording.markers == ((0, 220, "up"), (220, 220, "down"), (440, 200, "2"))


def test_a_wrong_guess_is_corrected(tmp_path):
    path = write_table(tmp_path / "a.csv", ROWS * 8, *EEG[:4], LABELS, header="when,C3,C4,Mine,Pz,x")
    assert read_recording(path).ch_names == ("C3", "C4", "Pz")
    recording = read_recording(path, columns="1=time, mine=EEG,5-5=ignore,x=marker")
    assert (recording.sfreq, recording.ch_names, len(recording.cues)) == (125, ("C3", "C4", "Mine"), 2)
    assert [column.role for column in recording.columns] == ["time", "eeg", "eeg", "eeg", "ignore", "marker"]
    for text, cause in [
        ("7=eeg", "no column 7"),
        ("1=gyro", "roles are"),
        ("2-5=ignore", "No column"),
        ("x=eeg", "Line 2"),
    ]:
        with pytest.raises(InputError, match=cause):
            read_recording(path, columns=text)
