from dataclasses import replace

import mne
import numpy as np
import pytest

import onlinebci
from onlinebci.base import montage
from onlinebci.base.errors import Cancelled, InputError
from onlinebci.base.recording import Marker, Span
from onlinebci.decoding.training import prior_model, train
from onlinebci.decoding.validation import folds
from tests.decoding.helpers import calibration, changed, later, noise, relabelled, small, trained
from tests.simulation import simulate


@pytest.mark.parametrize("decoder", ["csp", "riemann"])
def test_it_delivers_what_it_promises(decoder):
    model = trained(decoder)
    assert (model.usable, model.simulated, model.n_trials) == (True, True, 30)
    assert model.chance_limit < model.interval[0] <= model.estimated_accuracy <= model.interval[1]
    assert np.trace(model.confusion) == round(30 * model.estimated_accuracy)
    assert model.accuracy_by_time[-1] == (4.0, model.estimated_accuracy)
    assert onlinebci.replay(later(), model, "fixed").accuracy >= model.interval[0]


@pytest.mark.parametrize("hz", [9, 12, 22])
def test_it_finds_the_persons_rhythm(hz):
    found = train(calibration(rhythm_hz=hz), estimate=False).explain()
    assert found.freqs_hz[found.filter_gain.argmax()] == pytest.approx(hz, abs=2)
    assert found.freqs_hz[found.discriminability.argmax()] == pytest.approx(hz, abs=1.5)


def test_each_hands_pattern_lies_on_the_other_side():
    model = trained()
    found = model.explain()
    peaks = {
        label.split(",")[0]: model.ch_names[row.argmax()]
        for label, row in zip(found.pattern_labels[:2], found.patterns, strict=False)
    }
    assert peaks == {"left": "C4", "right": "C3"}


@pytest.mark.parametrize("names", [montage.numbered(8), ("FC4", "FC3", "C4", "Cz", "C3", "CP4", "CP3", "Pz")])
def test_unnamed_or_mirrored_electrodes_do_no_harm(names):
    model = train(replace(calibration(), ch_names=names), estimate=False)
    assert onlinebci.replay(replace(later(), ch_names=names), model, "fixed").accuracy >= 0.9


@pytest.mark.parametrize(
    "options",
    [
        {"channels": ("C3", "C4"), "sfreq": 125.0},
        {"channels": tuple(mne.channels.make_standard_montage("biosemi64").ch_names), "sfreq": 80.0},
        {"classes": ("left", "right", "feet"), "sfreq": 160.0},
        {"classes": ("rest", "right"), "channels": ("C3", "C4"), "sfreq": 200.0},
        {"classes": ("left", "right", "feet", "rest", "count"), "channels": ("F3", "C3", "Cz", "C4"), "sfreq": 100.0},
    ],
    ids=["2 channels", "64 channels", "feet", "rest", "five tasks"],
)
def test_other_montages_and_classes(options):
    model = train(simulate(12 * len(options.get("classes", "lr")), skill=0.9, **options))
    assert model.usable
    assert model.estimated_accuracy >= 0.7


def test_no_signal_is_not_usable_even_with_eyes_that_follow_the_cues():
    def add_eyes(data):
        gaze = np.zeros(data.shape[1])
        for cue in run.cues:
            gaze[cue.sample : cue.sample + cue.length] = 200 if cue.label == "right" else -100
        data += np.outer([-1, 1, -0.6, 0, 0.6, -0.3, 0.3, 0], np.convolve(gaze, np.hanning(100) / 50, "same"))

    run = calibration(skill=0)
    model = train(changed(run, add_eyes))
    assert not model.usable
    assert "guessing" in model.advice[0]
    assert any("--protocol explore" in line for line in model.advice)
    trials = onlinebci.replay(later(skill=0), model, target_accuracy=0.9).trials
    assert sum(trial.decision is not None for trial in trials) <= 2


def test_too_few_trials_give_no_verdict_however_well_they_score():
    model = train(small(8))
    assert model.estimated_accuracy > model.chance_limit
    assert (model.usable, model.trials_needed) == (False, 12)
    assert "at least 12 more trials" in model.advice[0]


def test_a_cue_that_is_too_near_the_end_is_mentioned():
    run = small(20)
    run = replace(run, data=run.data[:, : run.cues[-1].sample + 38])
    model = train(run, estimate=False)
    assert model.n_trials == 19
    assert (
        f"1 cue was left out of training, for having under 0.4 s of signal: {run.cues[-1].label} at 153.0 s."
        in model.advice
    )


def test_the_commonest_class_alone_earns_no_verdict():
    model = train(relabelled(calibration(skill=0), np.where(np.arange(30) % 6, "left", "right")), "csp-fixed")
    assert not model.usable


SPOILS = {
    "flat": lambda x: x[0].fill(0),
    "railed": lambda x: x[0].fill(187_500),
    "duplicated": lambda x: np.copyto(x[0], x[1]),
    "average reference": lambda x: np.subtract(x, x.mean(axis=0), out=x),
    "dies halfway": lambda x: x[0, 15_000:].fill(0),
    "bursts": lambda x: np.add(x[2], 500 * noise(x.shape[1]) * (np.arange(x.shape[1]) % 2900 < 100), out=x[2]),
}


@pytest.mark.parametrize(
    ("spoil", "decoder"), [*((name, "csp") for name in SPOILS), ("flat", "riemann"), ("duplicated", "riemann")]
)
def test_faulty_channels_in_calibration(spoil, decoder):
    model = train(changed(simulate(16, skill=0.9), SPOILS[spoil]), decoder)
    assert model.estimated_accuracy >= 0.85
    assert ("FC3" in model.bad_channels) == (spoil not in ("average reference", "bursts"))


@pytest.mark.parametrize("decoder", ["csp", "riemann"])
@pytest.mark.parametrize("fault", ["flat", "lost"])
def test_no_signal_at_all_gives_a_model_that_decides_nothing(fault, decoder):
    run = simulate(8)
    run = changed(run, lambda x: x.fill(7)) if fault == "flat" else replace(run, losses=(Span(0, run.n_samples),))
    model = train(run, decoder)
    assert not model.usable
    assert {trial.decision for trial in onlinebci.replay(run, model).trials} == {None}


def test_short_uneven_cues_that_touch_the_ends():
    run = later(30, pause_s=0, cue_s=1.5)
    cues = [cue._replace(length=cue.length - 40 * (i % 4)) for i, cue in enumerate(run.cues)]
    run = replace(run, cues=(*cues[:-1], cues[-1]._replace(length=5000)))
    model = train(run)
    assert model.usable
    assert any("no rest" in sentence for sentence in model.advice)
    assert None not in [trial.decision for trial in onlinebci.replay(run, model).trials]


def test_runs_may_have_their_channels_in_another_order():
    first, second = simulate(8), simulate(8, 1)
    turned = second.pick(second.ch_names[::-1])
    assert train([first, turned], estimate=False).to_text() == train([first, second], estimate=False).to_text()


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda run: [], "no signal"),
        (lambda run: replace(run, cues=(), markers=(Marker(0, 0, "T1"),)), "no cues.*T1"),
        (lambda run: relabelled(run, ["left"] * 8), "only one class"),
        (lambda run: relabelled(run, "abcdefgh"), "5 is the most"),
        (lambda run: replace(run, cues=run.cues[:6]), "Too few trials"),
        (lambda run: [run, replace(run, sfreq=200.0)], "200 Hz"),
        (lambda run: [run, run.pick(["C3", "C4"])], "channels C3, C4"),
        (lambda run: replace(run, sfreq=50.0), "too slow"),
        (lambda run: changed(run, lambda x: x[0].fill(np.nan)), "not numbers"),
    ],
)
def test_bad_input(spoil, message):
    with pytest.raises(InputError, match=message):
        train(spoil(simulate(8)))


def test_an_unknown_decoder_lists_the_known():
    with pytest.raises(InputError, match="csp, riemann"):
        train(simulate(8), "magic")


def test_progress_rises_to_one_and_can_cancel():
    def cancel(share):
        if share > 0.5:
            raise Cancelled

    shares = []
    train(simulate(8), progress=shares.append)
    assert shares == sorted(shares)
    assert shares[-1] == 1
    assert len(shares) > 8
    with pytest.raises(Cancelled):
        train(simulate(8), progress=cancel)


def test_folds_are_contiguous_and_leave_every_class_to_fit_on():
    assert folds(np.array([0, 1] * 5)).tolist() == [0, 0, 1, 1, 2, 2, 3, 3, 4, 4]
    assert folds(np.array([0, 1] * 15)).tolist() == [*np.repeat(range(10), 3)]
    assert folds(np.array([0] * 15 + [1] * 5)).tolist() == [*np.repeat(range(5), 3), *range(5)]


def test_anatomy_gives_feedback_before_any_trial():
    baseline = replace(calibration(), data=calibration().data[:, :2500], cues=(), rests=())
    model = prior_model(baseline, ("left", "right"))
    assert not model.usable
    assert onlinebci.replay(later(), model, "fixed").accuracy >= 0.85
    assert prior_model(baseline, ("left", "right", "feet")) is not None
    assert prior_model(baseline, ("add", "rotate")) is None
    assert prior_model(replace(baseline, ch_names=montage.numbered(8)), ("left", "right")) is None
