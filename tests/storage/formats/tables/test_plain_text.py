"""Home-made tables and OpenViBE's, as people save them."""

import re
from itertools import chain

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from onlinebci import InputError, read_recording
from onlinebci.base.recording import Cue, Span
from onlinebci.storage.formats.tables.lines import number
from tests.storage.samples import board_lines, signal, write_lines

DATA = signal(3, 1500)
LABELS = np.repeat(["rest", "left", "rest", "right", "rest"], 300)
CUES = (Cue(300, 300, "left"), Cue(900, 300, "right"))


def table(header="time,C3,Cz,C4,label", times=None, data=DATA, labels=LABELS):
    times = [f"{i / 250:.3f}" for i in range(data.shape[1])] if times is None else times
    rows = (",".join([str(t), *map(str, row), str(label)]) for t, row, label in zip(times, data.T, labels, strict=True))
    return "\n".join([header, *rows]).lstrip() + "\n"


def each_line(change):
    return lambda text: "".join(change(line) + "\n" for line in text.splitlines())


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        (tmp_path / "a.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        return read_recording(tmp_path / "a.csv", **options)

    return read


SAVINGS = {
    "clean": lambda text: text,
    "mark": lambda text: text.encode("utf-8-sig"),
    "utf-16 with tabs": lambda text: text.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "unmarked utf-16": lambda text: text.encode("utf-16-be"),
    "old mac": lambda text: text.replace("\n", "\r"),
    "no last ending": str.rstrip,
    "spaces": lambda text: text.replace(",", "  "),
    "decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "quoted decimal commas": each_line(lambda line: '"' + line.replace(",", '","').replace(".", ",") + '"'),
    "thousands": lambda text: re.sub(r"(\d)(\d{3},)", r"\1.\2", text.replace(",", ";").replace(".", ",")),
    "title": lambda text: "sep=,\nAnna, session 2, 2024\n\n" + text,
    "commented header": lambda text: "# " + text,
    "groups and units": lambda text: ",EEG,EEG,EEG,\n" + text.replace("\n", "\ns,\xb5V,\xb5V,\xb5V,\n", 1),
    "empty rows": lambda text: text.replace("\n1.000", "\n\n  \n,,,,\n1.000") + ",,,,\n\n",
    "capitals": str.upper,
    "one label in another case": lambda text: text.replace("left", "Left.", 1),
    "reversed columns": each_line(lambda line: ",".join(line.split(",")[::-1])),
    "trailing separator": each_line(lambda line: line + ","),
    "row numbers": lambda text: "".join(f"{i - 1 if i else ''},{line}\n" for i, line in enumerate(text.splitlines())),
    "other columns": lambda text: text.replace("\n", ",0.5,7,Anna\n").replace("0.5,7,Anna", "Accel X,score,who", 1),
    "typographic minus": lambda text: text.replace("-", "\u2212"),
    "a prediction": lambda text: text.replace("\n", ",left\n").replace("left", "predicted_label", 1),
    "a duration": lambda text: text.replace("rest", "").replace("\n", ",1.2\n").replace("1.2", "duration", 1),
    "labels left off": lambda text: text.replace(",rest", ""),
}


@pytest.mark.parametrize("saving", SAVINGS)
def test_a_table_as_people_save_it(read, saving):
    recording = read(SAVINGS[saving](table()))
    assert (recording.sfreq, recording.cues, recording.losses) == (250, CUES, ())
    assert sorted(recording.ch_names) == ["C3", "C4", "Cz"]
    np.testing.assert_allclose(recording.pick(["C3", "Cz", "C4"]).data, DATA, atol=0.005)


@pytest.mark.parametrize("header", ["", "0,1,2,3,4", "when,a,b,c,what", "t,0,1,2,y"])
def test_columns_without_telling_names_are_told_by_their_values(read, header):
    codes = np.repeat([0, 1, 0, 2, 0], 300)
    recording = read(table(header, labels=codes), events={"1": "left", "2": "right"})
    assert (recording.sfreq, recording.cues) == (250, CUES)
    np.testing.assert_allclose(recording.data, DATA, atol=0.005)


def test_zero_is_a_class_among_labels_but_no_marker_among_pulses(read):
    halves = read(table(labels=np.repeat([0, 1], 750)), events={"0": "left", "1": "right"})
    assert halves.cues == (Cue(0, 750, "left"), Cue(750, 750, "right"))
    pulses = read(table(labels=np.repeat([0, 769, 0, 770, 0], [100, 1, 599, 5, 795])))
    assert [marker.text for marker in pulses.markers] == ["769", "770"]
    assert pulses.cues == (Cue(100, 1000, "left"), Cue(700, 1000, "right"))


def test_a_trial_column_parts_two_cues_of_one_class(read):
    recording = read(table("time,C3,Cz,C4,label,trial", labels=np.repeat(["left,1", "left,2"], 750)))
    assert recording.cues == (Cue(0, 750, "left"), Cue(750, 750, "left"))


TICKS = np.arange(1500)
JITTER = np.random.default_rng(0).uniform(0, 0.02, 1500)


@pytest.mark.parametrize(
    ("times", "sfreq"),
    [
        (TICKS * 8, 125),
        (np.round(TICKS / 256, 3), 256),
        (np.round(TICKS / 250, 2), 250),
        (1.7e9 + TICKS / 250.4 + JITTER, 250),
        (1_700_000_000_000 + TICKS // 10 * 50, 200),
        (TICKS // 25 / 10 + TICKS % 25 * 1e-5, 250),
        (TICKS % 500 / 160, 160),
        ([f"2024-01-24T16:28:{i / 128:09.6f}" for i in TICKS], 128),
        (TICKS / 173.61, 173.61),
    ],
    ids=["ms", "rounded", "coarse", "jitter", "bursts", "even bursts", "restarts", "dates", "odd"],
)
def test_the_rate_comes_from_the_time_column(read, times, sfreq):
    recording = read(table(times=times))
    assert (recording.sfreq, recording.losses) == (sfreq, ())


@pytest.mark.parametrize(("jitter", "lost", "slack"), [(0, 1, 0), (0, 100, 0), (JITTER, 100, 2)])
def test_a_jump_in_time_is_a_loss(read, jitter, lost, slack):
    rows = table(times=TICKS / 250 + jitter).splitlines(keepends=True)
    recording = read("".join(rows[:701] + rows[701 + lost :]))
    assert (recording.sfreq, [span.sample for span in recording.losses]) == (250, [700])
    assert recording.lost_samples == pytest.approx(lost, abs=slack)


def test_what_is_assumed_is_said_and_can_be_set(read):
    text = table("time,C3,Cz,C4,label", times=TICKS)
    assert re.search(r"250 Hz was assumed.*--sfreq.*uV was assumed.*--unit", " ".join(read(text).notes))
    recording = read(text, sfreq=128, unit="mV")
    assert (recording.sfreq, recording.notes) == (128, ())
    np.testing.assert_allclose(recording.data, DATA * 1000, rtol=1e-6)
    assert read("Sampling rate: 512 Hz\n" + text).sfreq == 512


def test_units_come_from_the_header_or_the_size(read):
    np.testing.assert_allclose(read(table(data=DATA / 1e6)).data, DATA, rtol=1e-6)
    mixed = read(table("time,C3 (mV),Cz [uV],C4_V,label", data=DATA / [[1e3], [1], [1e6]]))
    assert mixed.ch_names == ("C3", "Cz", "C4")
    np.testing.assert_allclose(mixed.data, DATA, rtol=1e-6)


@pytest.mark.parametrize("cell", ["", "NaN", "inf", "#DIV/0!", "n/a", "1e300"])
def test_a_missing_value_is_bridged_and_lost(read, cell):
    data = DATA.astype(object)
    data[1, 800] = cell
    recording = read(table(data=data))
    assert recording.losses == (Span(800, 1),)
    assert recording.data[1, 800] == pytest.approx(DATA[1, [799, 801]].mean(), abs=0.01)


@pytest.mark.parametrize("row", [0, 800])
@pytest.mark.parametrize("cell", ["12 uV", '"1,234"', "1.2.3", "1,2"])
def test_a_doubtful_cell_is_refused_by_its_line(read, row, cell):
    data = DATA.astype(object)
    data[1, row] = cell
    with pytest.raises(InputError, match=f"[Ll]ine {row + 2} "):
        read(table(data=data))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (table().replace(".", ","), "decimal commas"),
        (table("").replace(".", ","), "decimal"),
        (table(times=TICKS[::-1] / 250), "backwards"),
        ("time,label\n0,left\n1,right\n2,left\n", "No column"),
        (("1.5," * 1200 + "\n") * 301, "one sample a row"),
        ("1,2\n" * 400 + "1.5," * 600_000, "megabyte"),
        ("Dear Anna,\nhere are the 2 files.\n", "No table"),
        ("Time:4,End Time,F1,Event Id\n0,1,0.5,\n1,2,0.6,\n2,3,0.7,\n", "features"),
    ],
    ids=range(8),
)
def test_refusals_name_the_cause(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


def test_a_legacy_code_page_is_noted(read):
    recording = read(table().replace("rest", "détente").encode("cp1252"))
    assert recording.markers[0].text == "détente"
    assert "UTF-8" in recording.notes[0]


def test_openvibe_events_go_by_their_own_dates(read):
    events = np.full(1500, ",,", dtype=object)
    events[100], events[800] = "768:769,0.4:0.44,0:0", "770,3.2,2.0"
    header = "Time:250Hz,C3,Channel 2,3,Event Id,Event Date,Event Duration"
    recording = read(table(header, labels=events))
    assert recording.cues == (Cue(110, 1000, "left"), Cue(800, 500, "right"))
    np.testing.assert_allclose(recording.data, DATA, atol=0.005)


@given(st.floats(-1e9, 1e9), st.sampled_from(["{!r}", "{:.4f}", "{:.9E}", "{:,.4f}"]), st.booleans())
def test_a_number_reads_back_in_either_convention(value, form, decimal_comma):
    text = form.format(value).translate(str.maketrans(".,", ",.") if decimal_comma else {})
    assert number(text, decimal_comma) == pytest.approx(value, abs=1e-4, rel=1e-8)


TEXTS = [
    table(data=DATA[:, :30], labels=LABELS[285:315]),
    *("\n".join(chain(*board_lines(d, signal(8, 30)))) for d in ("v1", "v5")),
]
EDITS = st.lists(
    st.tuples(st.floats(0, 1), st.integers(0, 40), st.text('0123456789.,;"\t\n %#-eE:\0é', max_size=6)), max_size=4
)


@given(st.sampled_from(TEXTS), EDITS)
def test_any_damage_gives_a_sound_recording_or_a_refusal(tmp_path_factory, text, edits):
    for share, removed, added in edits:
        at = int(share * len(text))
        text = text[:at] + added + text[at + removed :]
    try:
        recording = read_recording(write_lines(tmp_path_factory.getbasetemp() / "damaged", [text]))
    except InputError:
        return
    assert np.isfinite(recording.data).all()
    assert all(0 <= item.sample < recording.n_samples for item in recording.cues + recording.losses)
