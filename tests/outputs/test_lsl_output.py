import os
import subprocess
import sys
import time
import uuid
from contextlib import closing

import numpy as np
import pytest

from onlinebci.base.clock import monotonic
from onlinebci.base.errors import InputError
from onlinebci.base.events import Command, CueShown, Decision, End, Feedback, Rest, Round
from onlinebci.base.stream import Chunk, StreamInfo
from onlinebci.outputs.urls import check_output, open_output

INFO = StreamInfo(250.0, ("C3", "Cz", "C4"), "A <test> person", simulated=True)


@pytest.fixture
def published():
    name = f"test-{uuid.uuid4().hex}"
    with closing(open_output(f"lsl:{name}", INFO, ("left", "right"))) as output:
        yield name, output


def subscribe(name):
    from mne_lsl.lsl import StreamInlet, resolve_streams

    inlet = StreamInlet(resolve_streams(timeout=30, name=name)[0])
    inlet.open_stream(timeout=30)
    return inlet


def pull(inlet, count):
    pairs = [(np.array(sample), stamp) for sample, stamp in (inlet.pull_sample(timeout=30) for _ in range(count))]
    return np.array([sample for sample, _ in pairs]), np.array([stamp for _, stamp in pairs])


def chunk(start, length=10, lost=()):
    index = np.arange(start, start + length)
    return Chunk(start, index + np.array([[0.0], [1000], [60_000]]), np.isin(index, lost))


def test_mne_lsl_gets_eeg_markers_and_control_on_one_clock(published, monkeypatch):
    from mne_lsl.lsl import local_clock

    name, output = published
    assert f"{name}-EEG" in output.notices()[0]
    eeg, markers, control, cues = (subscribe(f"{name}-{part}") for part in ("EEG", "Markers", "Control", "Cues"))
    # On Linux the two clocks happen to agree, which would hide a missing conversion.
    counter = time.perf_counter
    monkeypatch.setattr(time, "perf_counter", lambda: counter() + 5000)
    zero, lsl_zero = monotonic(), local_clock()
    for start in range(0, 50, 10):
        output.send_samples(chunk(start, lost=[33, 34]), zero + (start + 9) / 250)
    events = [
        CueShown(12, "right"),
        Decision(39, "left"),
        Decision(40, None),
        Command(41, "café"),
        Round(42, {"a": "left"}),
        End(43),
    ]
    for event in [Feedback(19, -0.25, {}, True), *events]:
        output.send(event, zero + event.sample / 250)
    monkeypatch.undo()

    samples, stamps = pull(eeg, 50)
    np.testing.assert_array_equal(samples.T, chunk(0, 50).data)
    np.testing.assert_allclose(np.diff(stamps), 1 / 250, atol=1e-6)
    assert stamps[0] == pytest.approx(lsl_zero, abs=0.5)
    texts, when = pull(markers, 7)
    assert list(texts[:, 0]) == [
        "lost/2",
        "cue/right",
        "decision/left",
        "rejected",
        "command/café",
        'round/{"a": "left"}',
        "end",
    ]
    np.testing.assert_allclose(when, stamps[[33, 12, 39, 40, 41, 42, 43]], rtol=0, atol=1e-6)
    for inlet, value, sample in ((control, [-0.25], 19), (cues, [0, 1], 12)):
        values, when = pull(inlet, 1)
        assert (values[0].tolist(), when[0]) == (value, pytest.approx(stamps[sample], abs=1e-6))
    assert (markers.stype, markers.sfreq, markers.dtype) == ("Markers", 0, "string")


def test_mne_lsl_understands_the_metadata(published):
    from mne_lsl.stream import StreamLSL

    stream = StreamLSL(2, name=f"{published[0]}-EEG").connect(acquisition_delay=None, timeout=30)
    try:
        assert (stream.stype, stream.info["sfreq"], stream.ch_names) == ("EEG", 250, ["C3", "Cz", "C4"])
        assert stream.get_channel_types() == ["eeg"] * 3
        assert [power for _, power in stream.get_channel_units()] == [-6] * 3
        assert stream.sinfo.desc.child("acquisition").child_value("simulated") == "true"
    finally:
        stream.disconnect()


def test_stamps_rise_when_the_source_is_faster_than_real_time_and_the_last_samples_arrive(published):
    name, output = published
    eeg, now = subscribe(f"{name}-EEG"), monotonic()
    for start in range(0, 200, 10):
        output.send_samples(chunk(start), now + start // 20 / 1000)
    output.close()
    output.send(Rest(0), now)
    samples, stamps = pull(eeg, 200)
    assert list(samples[:, 0]) == list(range(200))
    assert (np.diff(stamps) > 0).all()


def test_stamps_are_even_and_follow_the_true_rate_despite_jitter(published):
    name, output = published
    eeg, now, random = subscribe(f"{name}-EEG"), monotonic(), np.random.default_rng(0)
    control = subscribe(f"{name}-Control")
    for start in range(0, 5000, 10):
        output.send_samples(chunk(start), now + (start + 9) / 250.55 + random.uniform(-0.004, 0.004))
    output.send(Feedback(4999, 0.5, {}, True), now + 4999 / 250.55 + 0.004)
    stamps = pull(eeg, 5000)[1]
    np.testing.assert_allclose(np.diff(stamps), 1 / 250, atol=1e-4)
    assert stamps[-1] - stamps[0] == pytest.approx(4999 / 250.55, abs=0.008)
    assert pull(control, 1)[1][0] == pytest.approx(stamps[-1], abs=1e-6)


def test_a_receiver_that_never_reads_or_leaves_holds_nothing_up(published):
    name, output = published
    idle = subscribe(f"{name}-EEG")
    for start in range(0, 200_000, 1000):
        output.send_samples(chunk(start, 1000), monotonic())
    del idle
    output.send_samples(chunk(200_000), monotonic())
    fresh = subscribe(f"{name}-EEG")
    output.send_samples(chunk(7), monotonic())
    assert pull(fresh, 1)[0][0, 0] == 7


def test_a_name_that_no_receiver_could_ask_for():
    with pytest.raises(InputError, match="cannot name an LSL stream"):
        check_output("lsl:it's")


def test_without_liblsl_the_rest_works_and_lsl_gives_a_remedy(tmp_path):
    broken = tmp_path / "liblsl.so"
    broken.write_text("no library")
    code = (
        "import onlinebci.sources.lsl.device; from onlinebci.outputs.urls import check_output;"
        "check_output('udp://127.0.0.1:9000'); print('fine'); check_output('lsl')"
    )
    run = subprocess.run(
        [sys.executable, "-c", code], env=os.environ | {"PYLSL_LIB": str(broken)}, capture_output=True, text=True
    )
    assert run.stdout == "fine\n"
    assert "InputError: LSL cannot be used" in run.stderr.splitlines()[-1]
