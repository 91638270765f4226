import threading
import time
import uuid
from contextlib import ExitStack, closing

import numpy as np
import pylsl
import pytest

from onlinebci.base.clock import monotonic
from onlinebci.base.errors import Cancelled, DeviceError, InputError
from onlinebci.base.montage import DEFAULT_CHANNELS
from onlinebci.base.recording import spans_of
from onlinebci.sources.lsl import device as lsl
from onlinebci.sources.lsl.layout import Channel, choose_channels, microvolts_per_unit
from onlinebci.sources.lsl.timing import GapFinder, Pull, settle_rate
from onlinebci.sources.spec import SourceSpec, open_source


class Sender:
    """Paced by the clock, in chunks of ten. Row r of sample n holds n + 1000 r microvolts."""

    def __init__(self, name, channels=8, *, stated=250, true=250, scale=1.0, stamps=None, skip=(), values=None):
        described = () if isinstance(channels, int) else channels
        self._count = len(described) or channels
        info = pylsl.StreamInfo(name, "EEG", self._count, stated, "float32", "openbcigui")
        parent = info.desc().append_child("channels")
        for channel in described:
            node = parent.append_child("channel")
            for field, value in zip(("label", "type", "unit"), channel, strict=True):
                node.append_child_value(field, value)
        self._outlet, self._stop, self.skip = pylsl.StreamOutlet(info), threading.Event(), skip
        self._values = values or (lambda index: index[:, None] + 1000.0 * np.arange(self._count))
        self._thread = threading.Thread(target=self._run, args=(true, scale, stamps))
        self._thread.start()

    def _run(self, true, scale, stamps):
        self.sent, started = 0, monotonic()
        while not self._stop.wait(max(0, started + (self.sent + 10) / true - monotonic())):
            index = np.setdiff1d(np.arange(self.sent, self.sent + 10), self.skip)
            self.sent += 10
            values = scale * self._values(index)
            if len(index):
                self._outlet.push_chunk(values.astype(np.float32), stamps(index).tolist() if stamps else 0.0)

    def close(self):
        self._stop.set()
        self._thread.join()
        self._outlet = None


@pytest.fixture
def name():
    return f"Zoë's cap {uuid.uuid4().hex}"


@pytest.fixture
def keep():
    with ExitStack() as stack:
        yield lambda thing: stack.enter_context(closing(thing))


def read(source, count):
    chunks, deadline = [], monotonic() + 60
    while (left := count - sum(len(chunk.lost) for chunk in chunks)) > 0:
        assert monotonic() < deadline
        chunks.append(source.read(left, 0.1))
    return np.hstack([chunk.data for chunk in chunks]), np.concatenate([chunk.lost for chunk in chunks])


def until(condition):
    deadline = monotonic() + 60
    while not condition():
        assert monotonic() < deadline
        time.sleep(0.01)


def test_the_openbci_guis_stream_with_uneven_and_backward_stamps(name, keep):
    random = np.random.default_rng(0)
    sender = keep(Sender(name, stamps=lambda n: pylsl.local_clock() + random.normal(0, 0.05) + (n - n[-1]) / 250))
    source = keep(open_source(SourceSpec(f"lsl:{name}")))
    assert (source.info.sfreq, source.info.ch_names) == (250, DEFAULT_CHANNELS)
    assert "unlabelled, so taken as FC3,FC4" in source.info.description
    data, lost = read(source, 250)
    np.testing.assert_array_equal(data, data[0, 0] + np.arange(250) + 1000 * np.arange(8)[:, None])
    assert not lost.any()
    assert data[0, 0] + source.sample_at(monotonic()) == pytest.approx(sender.sent, abs=125)


def test_a_labelled_stream_in_volts_on_unix_time_that_loses_samples(name, keep):
    channels = [("Trigger", "stim", ""), ("c4", "EEG", "volts"), ("C3.", "eeg", "0"), ("AccX", "", "g")]
    sender = keep(Sender(name, channels, scale=1e-6, stamps=lambda n: 1.8e9 + n / 250))
    source = keep(open_source(SourceSpec(f"lsl:{name}")))
    assert source.info.ch_names == ("C4", "C3")
    assert source.info.description.endswith("(left out as not EEG: Trigger, AccX)")
    sender.skip = sender.sent + 100 + np.arange(37)
    data, lost = read(source, 500)
    np.testing.assert_allclose(data, data[0, 0] + np.arange(500) + [[0], [1000]], atol=0.01)
    np.testing.assert_allclose(data[0, lost] - 1000, sender.skip, atol=0.01)


def test_cues_are_lined_up_by_the_stamps_of_a_late_sender_also_after_it_restarts(name, keep):
    def late():
        return Sender(name, stamps=lambda n: pylsl.local_clock() - 2 + (n - n[-1]) / 250)

    def ahead_of(sender):
        """How far the sample being measured is beyond the newest that was sent."""
        data, _ = read(source, source.sample_at(monotonic()) - 400 - source.read(0, 0).end)
        return data[0, -1] + source.sample_at(monotonic()) - source.read(0, 0).end - sender.sent

    first = keep(late())
    source = keep(open_source(SourceSpec(f"lsl:{name}")))
    until(lambda: source.status().hints)
    assert source.status().hints[-1].startswith("Samples arrive 2.0 s late")
    assert ahead_of(first) == pytest.approx(500, abs=60)
    first.close()
    until(lambda: source.status().state == "interrupted")
    second = keep(late())
    until(lambda: source.status().state == "streaming")
    assert ahead_of(second) == pytest.approx(500, abs=60)


def test_a_counter_and_a_clock_in_an_unlabelled_stream_shift_no_name(name, keep):
    def values(index):
        eeg = np.random.default_rng(index[0]).normal(1000 * np.arange(1, 9), 10, (len(index), 8))
        return np.column_stack([index % 256, eeg, 1.8e9 + index / 250])

    keep(Sender(name, 10, values=values))
    source = keep(open_source(SourceSpec(f"lsl:{name}")))
    assert (source.info.ch_names, source.info.inputs) == (DEFAULT_CHANNELS, (1, 2, 3, 4, 5, 6, 7, 8))
    assert "left out as a counter or a clock: channel 1, 10" in source.info.description
    assert read(source, 50)[0].mean(axis=1) == pytest.approx(1000 * np.arange(1, 9), abs=10)


def test_a_true_rate_far_from_the_stated_one_is_used_and_told(name, keep):
    keep(Sender(name, 3, stated=250, true=125))
    source = keep(open_source(SourceSpec(f"lsl:{name}", channels=("C3", "C4"))))
    assert (source.info.sfreq, source.info.ch_names) == (125, ("C3", "C4"))
    assert "says 250 Hz but sends 125 Hz" in source.info.description


def test_a_sender_that_restarts_is_taken_back_only_as_it_was(name, keep):
    first = keep(Sender(name))
    source = keep(open_source(SourceSpec(f"lsl:{name}")))
    read(source, 50)
    first.close()
    until(lambda: source.status().state == "interrupted")
    with closing(Sender(name, stated=500, true=500)):
        until(lambda: "another rate" in source.status().message)
    keep(Sender(name, scale=-1.0))
    until(lambda: source.status().state == "streaming")
    data, lost = read(source, source.sample_at(monotonic()))
    (gap,) = spans_of(lost)
    assert gap.length > 125
    assert data[1, -1] < 0


def test_a_wrong_name_lists_what_exists(name, keep, monkeypatch):
    monkeypatch.setattr(lsl, "SEARCH_S", 2.0)
    keep(Sender(name))
    with pytest.raises(InputError, match=f"No LSL stream named 'missing-{name[-8:]}'.*{name}"):
        open_source(SourceSpec(f"lsl:missing-{name[-8:]}"))


def test_two_streams_of_one_name_are_not_chosen_between(name, keep, monkeypatch):
    monkeypatch.setattr(lsl, "_ANSWER_S", 2.0)
    for _ in range(2):
        keep(Sender(name))
    with pytest.raises(InputError, match="2 LSL streams are named"):
        open_source(SourceSpec(f"lsl:{name}"))


@pytest.mark.parametrize(
    ("rate", "form", "error", "words"),
    [
        (0, "float32", InputError, "regular rate"),
        (250, "string", InputError, "regular rate"),
        (250, "float32", DeviceError, "sends no steady data"),
    ],
)
def test_streams_that_bring_no_eeg(name, monkeypatch, rate, form, error, words):
    monkeypatch.setattr(lsl, "_LONGEST_LISTEN_S", 0.2)
    outlet = pylsl.StreamOutlet(pylsl.StreamInfo(name, "EEG", 2, rate, form, name))
    with pytest.raises(error, match=words):
        open_source(SourceSpec(f"lsl:{name}"))
    del outlet


def test_searching_can_be_cancelled(name):
    cancel = threading.Event()
    threading.Timer(0.1, cancel.set).start()
    with pytest.raises(Cancelled):
        open_source(SourceSpec(f"lsl:{name}"), cancel)


def pulls(true_hz, stamp_hz=None, *, size=10, seconds=6, pieces=1):
    """Chunks that arrive up to 30 ms late, each in `pieces` pulls; stamped as sent, or else as if at `stamp_hz`."""
    random, made = np.random.default_rng(0), []
    for index in np.arange(round(seconds * true_hz) // size * size).reshape(-1, size):
        sent_s = index[-1] / true_hz + random.uniform(0, 0.03)
        stamps_s = index / stamp_hz if stamp_hz else sent_s + (index - index[-1]) / 250
        made += [Pull(np.zeros((1, len(s))), s, sent_s + i / 1e4) for i, s in enumerate(np.split(stamps_s, pieces))]
    return made


@pytest.mark.parametrize(("size", "pieces"), [(10, 1), (120, 1), (120, 12)])
@pytest.mark.parametrize(("true_hz", "used_hz"), [(250.55, 250), (247, 250), (199, 200), (181, 180), (500.4, 500)])
def test_the_rate_is_measured_also_in_bursts(true_hz, used_hz, size, pieces):
    assert settle_rate("a", 250, pulls(true_hz, size=size, pieces=pieces)) == used_hz


def test_rates_that_cannot_be_used():
    with pytest.raises(InputError, match="as do its time stamps"):
        settle_rate("a", 250, pulls(1000, stamp_hz=250, size=100))
    with pytest.raises(InputError, match="too few for EEG"):
        settle_rate("a", 250, pulls(25, size=1))


def test_lost_samples_do_not_lower_the_rate():
    assert settle_rate("a", 250, [pull for i, pull in enumerate(pulls(250, 250)) if i % 5 != 2]) == 250


def test_neither_a_jump_of_the_senders_clock_nor_uneven_stamps_count_as_loss():
    exact = pulls(250, 250)
    gaps = GapFinder(exact[:40])
    jumping = [pull._replace(stamps_s=pull.stamps_s + [0, 3600, -7][i // 50]) for i, pull in enumerate(exact)]
    assert sum(gaps.missing(pull).sum() for pull in jumping) == 0
    uneven = pulls(250)
    gaps = GapFinder(uneven[:40])
    assert sum(gaps.missing(pull).sum() for pull in uneven) == 0


@pytest.mark.parametrize(
    ("labels", "wanted", "rows", "names"),
    [
        ([""] * 3, None, [0, 1, 2], ("Ch1", "Ch2", "Ch3")),
        ([f"EEG {n}" for n in range(1, 9)] + ["Counter"], None, list(range(8)), DEFAULT_CHANNELS),
        (["C3", "C3"], None, [0, 1], ("Ch1", "Ch2")),
        (["Time", "1", "2", "3"], ["C3", "C4"], [1, 2], ("C3", "C4")),
        (["Fp1", "C3", "EOG", "C4"], ["c4", "EOG"], [3, 2], ("C4", "EOG")),
    ],
)
def test_channel_names(labels, wanted, rows, names):
    assert choose_channels([Channel(label, "", "") for label in labels], wanted)[:2] == (rows, names)


@pytest.mark.parametrize(
    ("labels", "wanted", "rows", "inputs", "named_by"),
    [
        (["", "", "", ""], None, [1, 2, 3], (1, 2, 3), "default"),
        (["1", "2", "3", "4"], ["C3", "C4"], [1, 2], (1, 2), "user"),
        (["", "", "", ""], ["-", "C3", "C4"], [2, 3], (2, 3), "user"),
        (["", "", "", ""], ["-", "C3", "C4", "-"], [1, 2], (1, 2), "user"),
        (["", "", "", ""], ["Counter", "C3"], [0, 1], None, "user"),
        (["", "C3", "Cz", "C4"], ["-", "-", "C4"], [3], None, "source"),
        (["Fz", "C3", "Cz", "C4"], None, [0, 1, 2, 3], None, "source"),
    ],
)
def test_a_first_channel_that_counts_is_no_input(labels, wanted, rows, inputs, named_by):
    chosen = choose_channels([Channel(label, "", "") for label in labels], wanted, [0])
    assert (chosen.rows, chosen.inputs, chosen.named_by) == (rows, inputs, named_by)


def test_channels_that_are_not_there():
    with pytest.raises(InputError, match="no channel Cz"):
        choose_channels([Channel("C3", "", ""), Channel("C4", "", "")], ["Cz"])
    with pytest.raises(InputError, match="no EEG channel"):
        choose_channels([Channel("a", "Gaze", "")], None)


@pytest.mark.parametrize(
    ("unit", "factor", "assumed"),
    [
        *[(unit, 1, False) for unit in ("microvolts", "µV", "uV", "-6")],
        ("mV", 1e3, False),
        ("-3", 1e3, False),
        ("V", 1e6, False),
        ("", 1, True),
        ("", 1e6, True),
        ("0", 1, True),
        ("microvolts", 1e6, True),
    ],
)
def test_units_stated_missing_and_wrong(unit, factor, assumed):
    sample = np.random.default_rng(0).normal(50_000, 10, (2, 500)) * [[1 / factor], [0]]
    factors, notes = microvolts_per_unit([Channel("", "", unit)] * 2, sample)
    assert (factors.tolist(), bool(notes)) == ([factor] * 2, assumed)
