"""Markers from a table beside the recording."""

from datetime import UTC, datetime

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from onlinebci import InputError, read_recording
from onlinebci.base.recording import Cue, Span
from onlinebci.base.types import no_progress
from onlinebci.storage.formats.events import with_events_file
from onlinebci.storage.formats.given import Given
from onlinebci.storage.formats.tables.reader import read_table
from tests.storage.samples import START_S, signal, write_lines, write_table

ONSETS = {2: "left", 7.5: "right", 12: "left"}


@pytest.fixture(scope="module")
def recorded(tmp_path_factory):
    """17 s at 100 Hz, stamped in bursts of 20, of which the third is lost."""
    rows = np.delete(np.arange(1700), slice(40, 60))
    columns = START_S + (rows // 20 * 20 + 19) / 100, *signal(2, len(rows)), rows == 5
    return write_table(tmp_path_factory.mktemp("events") / "eeg.csv", *columns, header="timestamp,C3,C4,marker")


def date(seconds):
    return datetime.fromtimestamp(START_S + seconds, UTC).isoformat()


TABLES = {
    "unix": ("timestamp,event", lambda s, name: f"{START_S + s},{name}"),
    "unix ms": ("marker;Time", lambda s, name: f"{name};{(START_S + s) * 1000:.0f}"),
    "dates": ("when (time),label", lambda s, name: f"{date(s)},{name}"),
    "bids": ("onset\tduration\ttrial_type\tvalue\tsample", lambda s, name: f"{s}\t4\t{name}\t1\t0"),
    "decimal commas": (
        "Anna, day 2\n\nstart;end;class",
        lambda s, name: f"{s:.1f};{s + 4:.1f};{name}".replace(".", ","),
    ),
    "ms": ("time_ms,duration_ms,cue", lambda s, name: f"{s * 1000},4000,{name}"),
    "rows": ("sample,code", lambda s, name: f"{s * 100 - 20:.0f},{769 + (name == 'right')}"),
    "eeglab": ("latency type duration", lambda s, name: f"{s * 100 - 19:.0f} {name} 400"),
    "mne annotations": ("# MNE-Annotations\n# onset, duration, description", lambda s, name: f"{s},4.0,{name}"),
    "mne events": ("", lambda s, name: f"{s * 100 - 20:6.0f} 0 {769 + (name == 'right')}"),
    "pandas": (",time,event", lambda s, name: f"{s:.0f},{s},{name}"),
    "bare": ("", lambda s, name: f"{name},{s}"),
    "labels of a sound editor": ("", lambda s, name: f"{s}\t{s + 4}\t{name}"),
}


@pytest.mark.parametrize("kind", TABLES)
def test_tables_as_programs_write_them(recorded, tmp_path, kind):
    header, line = TABLES[kind]
    table = write_lines(tmp_path / "events.txt", [header], map(line, ONSETS, ONSETS.values()))
    recording = read_recording(recorded, events_file=table)
    assert recording.cues == tuple(Cue(round(100 * s), 400, name) for s, name in ONSETS.items())
    assert (len(recording.markers), recording.losses) == (3, (Span(40, 20),))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("time,event\n5000.5,left\n6000.5,right", "outside the recording's 17.0 s"),
        ("time,event\n200,left\n750,right\n1200,left", "samples or milliseconds"),
        ("time,event\n1,left\nsoon,right\n3,left", "Line 3"),
        ("a,b\n1,left", "named as the times"),
        ("1,2,3,4\n5,6,7,8", "no names"),
        ("Dear Anna", "No table"),
    ],
)
def test_what_cannot_be_placed_is_refused(recorded, tmp_path, text, cause):
    with pytest.raises(InputError, match=f"events.csv.*{cause}"):
        read_recording(recorded, events_file=write_lines(tmp_path / "events.csv", [text]))


@pytest.fixture(scope="module")
def recording(recorded):
    return read_table(recorded, Given(), no_progress)


CELLS = st.sampled_from(
    ["", "left", "0", "2", "7.5", "-1", "1e99", "nan", "n/a", "12:00:01", date(1), f"{START_S + 3}", '"']
)
NAMES = st.sampled_from(["", "onset", "time", "sample", "latency", "duration", "end", "label", "time (ms)", "é"])


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@given(st.lists(NAMES, max_size=4), st.lists(st.lists(CELLS, max_size=4), max_size=5), st.sampled_from(",; \t"))
def test_any_table_gives_markers_in_the_signal_or_a_refusal(recording, tmp_path_factory, header, rows, separator):
    table = write_lines(tmp_path_factory.getbasetemp() / "any-events", map(separator.join, [header, *rows]))
    try:
        markers = with_events_file(recording, table).markers
    except InputError:
        return
    assert all(0 <= marker.sample < recording.n_samples and marker.length >= 0 for marker in markers)


def test_one_bad_time_of_two_is_named_by_its_line(tmp_path):
    (tmp_path / "run.csv").write_text("C3,C4\n" + "1.5,2.5\n3.5,0.5\n" * 600)
    (tmp_path / "events.csv").write_text("onset,label\nsoon,left\n2,right\n")
    with pytest.raises(InputError, match="Line 2 has 'soon'"):
        read_recording(tmp_path / "run.csv", events_file=tmp_path / "events.csv")
