"""One set of checks over the papers' decoders, as users meet them."""

import json
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest

import onlinebci
from onlinebci.base import montage
from onlinebci.control.cued import CuedControl
from onlinebci.decoding.interface import Settings
from onlinebci.decoding.methods.contract import REJECTED
from onlinebci.decoding.methods.registry import DECODERS, method
from onlinebci.decoding.trials import Layout
from tests.simulation import simulate

NAMES = [name for name in DECODERS if name not in ("csp", "riemann")]
WINDOWED = [name for name in NAMES if DECODERS[name].startswith("pipelines.")]
ONE_A_PAPER = ["belwafi", "ssd-pca-knn", "dct-nb", "hilbert-mlp", "gram-schmidt-double"]
each = pytest.mark.parametrize("name", NAMES)


@cache
def obvious(trials, seed, classes=("left", "right"), channels=montage.DEFAULT_CHANNELS, sfreq=250.0):
    """The simulated person, plus a 12 Hz wave locked to the cue, on another mixture of channels for each class."""
    recording = simulate(trials, seed, classes=classes, channels=channels, sfreq=sfreq)
    data = recording.data.copy()
    for sample, length, label in recording.cues:
        wave = 25 * np.sin(2 * np.pi * 12 * np.arange(length) / sfreq)
        data[(2 + 2 * classes.index(label)) % len(data), sample : sample + length] += wave
    return replace(recording, data=data)


@cache
def model_of(name):
    return onlinebci.train(obvious(28, 0), name)


@each
def test_it_decodes_raw_signal_and_a_loaded_model_decides_the_same(name, tmp_path):
    model_of(name).save(tmp_path / "model.json")
    result = onlinebci.replay(obvious(10, 1), model_of(name), "fixed")
    assert result.accuracy >= 0.8
    assert model_of(name).usable
    assert onlinebci.replay(obvious(10, 1), onlinebci.load_model(tmp_path / "model.json"), "fixed") == result


@each
def test_chunk_sizes_and_labels_change_no_decision(name):
    recording, model = obvious(4, 1), model_of(name)
    engine = CuedControl(model, recording.ch_names, recording.sfreq, Settings())
    for cue in recording.cues:
        engine.cue(cue._replace(label="left"))
    for piece in np.split(recording.data, np.sort(np.random.default_rng(0).integers(0, recording.n_samples, 300)), 1):
        engine.push(piece, np.zeros(piece.shape[1], dtype=bool))
    whole, chunked = onlinebci.replay(recording, model).trials, engine.result().trials
    assert [(t.decision, t.seconds) for t in chunked] == [(t.decision, t.seconds) for t in whole]


@pytest.mark.parametrize("name", ONE_A_PAPER)
def test_calibrate_train_live_and_replay(name, cli, tmp_path):
    def run(*arguments):
        done = cli(*arguments, "--json")
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout)

    session = "--subject", "Zoë Ng", "--source", "sim", "--headless", "--seed", 1
    calibration = run("calibrate", *session, "--trials", 10, "--decoder", name)
    assert onlinebci.load_model(calibration["model"]).decoder == name
    trained = run("train", calibration["session"], "--decoder", name, "--out", tmp_path / "model.json")
    assert trained["estimated_accuracy"] == calibration["estimated_accuracy"]
    live = run("live", *session, "--trials", 4, "--model", trained["model"])
    assert len(live["trials"]) == 4
    assert run("replay", live["session"], "--headless")["trials"] == live["trials"]


@pytest.mark.parametrize("name", WINDOWED)
def test_a_window_decoder_decides_at_the_end_of_its_window_or_of_a_shorter_cue(name):
    recording = obvious(4, 1)
    for cue_s, expected_s in ((6, 4), (2, 2), (0.2, 0.2)):
        cues = tuple(cue._replace(length=round(cue_s * 250)) for cue in recording.cues)
        trials = onlinebci.replay(replace(recording, cues=cues), model_of(name), "early").trials
        assert [trial.seconds for trial in trials] == pytest.approx([expected_s] * 4, abs=0.05)


@pytest.mark.parametrize("name", ["belwafi", "csp-fixed", "dct-nb", "gram-schmidt"])
def test_free_control_gives_the_commands_that_were_meant(name):
    recording = obvious(10, 1)
    commands = onlinebci.replay(recording, model_of(name), free=True, false_per_minute=15).commands
    meant = [
        command.decision == cue.label
        for command in commands
        for cue in recording.cues
        if 1 < command.time_s - cue.sample / 250 < 6.5
    ]
    assert len(meant) >= 3
    assert np.mean(meant) >= 0.75


@each
def test_flat_railed_and_duplicated_channels(name):
    data = obvious(12, 0).data.copy()
    data[0], data[1], data[3], data[5] = 0, 187_500, data[2], data[4]
    recording = replace(obvious(12, 0), data=data)
    assert onlinebci.replay(recording, onlinebci.train(recording, name, estimate=False), "fixed").accuracy >= 0.8


@pytest.mark.parametrize("name", ONE_A_PAPER)
@pytest.mark.parametrize(
    ("n_classes", "n_channels", "sfreq"), [(2, 2, 100.0), (5, 9, 125.0), (3, 64, 128.0), (2, 4, 1024.0)]
)
def test_other_classes_channels_and_rates(name, n_classes, n_channels, sfreq):
    classes = ("left", "right", "feet", "rest", "counting")[:n_classes]
    channels = ("C3", "C4", *montage.numbered(n_channels - 2))
    recording = obvious(6 * n_classes, 0, classes, channels, sfreq)
    if n_channels == 2:
        recording = simulate(12, channels=channels, sfreq=sfreq, skill=1)
    model = onlinebci.train(recording, name, estimate=False)
    assert onlinebci.replay(replace(recording, cues=recording.cues[:8]), model, "fixed").accuracy >= 0.75


def test_gram_schmidt_rejects_when_every_output_is_below_the_threshold():
    classifier = method("gram-schmidt").restore(
        model_of("gram-schmidt").classifier.to_json(), model_of("dct-nb").layout
    )
    (network,) = classifier.pipeline["orders"].networks_
    window = np.random.default_rng(0).normal(size=(1, 8, 875))
    network.output_weights_[:] = 0
    for output, expected in ((0.69, REJECTED), (0.71, 1)):
        network.output_weights_[-1, 1] = np.log(output / (1 - output))
        assert classifier.predict(window) == [expected]


def places(state, path=()):
    for key, value in state.items() if isinstance(state, dict) else list(enumerate(state))[:1]:
        yield (*path, key)
        if isinstance(value, dict | list):
            yield from places(value, (*path, key))


STORED = Path(__file__).parents[2] / "released" / "classifiers-v1.json"
STORED_LAYOUT = Layout(64.0, ("C3", "C4"), ("left", "right"))


@each
def test_a_stored_classifier_still_gives_its_answers(name):
    """The file holds classifiers trained on the simulated person, with their scores for some windows."""
    stored = json.loads(STORED.read_text())
    classifier, windows = method(name).restore(stored["states"][name], STORED_LAYOUT), np.array(stored["windows"])
    scores = classifier.scores(windows if name in WINDOWED else windows @ windows.mT)
    np.testing.assert_allclose(scores, stored["scores"][name], rtol=1e-6)


@each
def test_a_damaged_classifier_is_refused_or_still_works(name):
    stored = json.loads(STORED.read_text())
    text, windows, refused = json.dumps(stored["states"][name]), np.array(stored["windows"]), 0
    for *parents, last in places(stored["states"][name]):
        for wrong in (None, "x", [], {}, -1, 0, 9999, float("nan"), "gone"):
            state = holder = json.loads(text)
            for key in parents:
                holder = holder[key]
            holder[last] = wrong
            if wrong == "gone":
                del holder[last]
            try:
                classifier = method(name).restore(state, STORED_LAYOUT)
            except (ValueError, KeyError, TypeError):
                refused += 1
                continue
            classifier.explain()
            assert np.isfinite(classifier.scores(windows if name in WINDOWED else windows @ windows.mT)).all()
    assert refused > 50
