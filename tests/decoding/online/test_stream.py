from dataclasses import replace

import numpy as np
import pytest

import onlinebci
from onlinebci.base.recording import Span
from onlinebci.decoding.interface import Settings
from tests.decoding.helpers import changed, later, noise, perform, readings, trained


def test_early_decisions_are_sooner_and_nearly_as_good():
    result = onlinebci.replay(later(), trained(), "early")
    assert result.accuracy >= 0.9
    assert np.mean([trial.seconds for trial in result.trials]) < 2.2


def test_a_target_accuracy_trades_errors_for_rejections():
    weak, model = later(40, skill=0.4), trained(skill=0.4)
    plain, strict = (onlinebci.replay(weak, model, target_accuracy=target).trials for target in (None, 0.9))
    decided = [trial for trial in strict if trial.decision]
    assert None not in [trial.decision for trial in plain]
    assert 5 <= len(decided) < len(strict)
    assert np.mean([trial.decision == trial.cue for trial in decided]) >= 0.85


@pytest.mark.parametrize("decoder", ["csp", "riemann"])
def test_adaptation_makes_up_for_a_changed_electrode(decoder):
    shifted = changed(later(), lambda x: np.multiply(x[2], 0.55, out=x[2]))
    off, on = (
        onlinebci.replay(shifted, trained(decoder), "fixed", adapt=how).accuracy for how in ("off", "unsupervised")
    )
    assert on >= 0.85
    assert on >= off + 0.1


def test_a_jump_in_one_electrodes_gain_is_made_up_for_within_two_trials():
    def slip(x):
        x[2, 8750:] = x[2, 8749] + 0.55 * (x[2, 8750:] - x[2, 8749])

    trials = onlinebci.replay(changed(later(), slip), trained(), "fixed").trials
    assert sum(trial.decision != trial.cue for trial in trials[7:]) <= 1


@pytest.mark.parametrize("stop", ["early", "fixed"])
@pytest.mark.parametrize("pause_s", [0, 3])
def test_a_long_run_of_one_command_does_not_drag_it(stop, pause_s):
    labels = ("left", "right") * 3 + ("left",) * 30 + ("right",) * 4
    trials = onlinebci.replay(perform(labels, pause_s=pause_s), trained(), stop).trials
    assert np.mean([trial.decision == trial.cue for trial in trials[-20:]]) >= 0.9


def test_only_supervised_adaptation_learns_from_cues():
    run = later(100, pause_s=0)
    swapped = replace(run, cues=tuple(c._replace(label="left" if c.label == "right" else "right") for c in run.cues))
    learned, unaware = (
        onlinebci.replay(swapped, trained(), "fixed", adapt=how).trials for how in ("supervised", "unsupervised")
    )
    assert np.mean([trial.decision == trial.cue for trial in learned[-20:]]) >= 0.8
    assert np.mean([trial.decision == trial.cue for trial in unaware[-20:]]) <= 0.2


@pytest.mark.parametrize(
    ("decoder", "adapt"), [("csp", "unsupervised"), ("csp", "supervised"), ("riemann", "unsupervised")]
)
def test_a_voided_trial_leaves_no_trace(decoder, adapt):
    def play(void):
        stream, found = trained(decoder).stream(Settings(stop="fixed", adapt=adapt)), []
        for hop in range(400):
            if hop in (0, 250) or (void and hop == 60):
                stream.start_trial()
            found.append(stream.push(later().data[:, 10 * hop : 10 * hop + 10].astype(float), False))
            if hop in (50, 350):
                found.append(stream.conclude())
                stream.end_trial(0 if adapt == "supervised" else None)
            if void and hop == 120:
                stream.end_trial(None)
        return found[130:]

    assert play(void=True) == play(void=False)


@pytest.mark.parametrize("decoder", ["csp", "riemann"])
@pytest.mark.parametrize("fault", ["burst", "clench", "gap", "death"])
def test_rough_signal_gives_no_command(fault, decoder):
    rest, span = perform((None,) * 3), slice(2500, 3500)
    spoils = {
        "burst": lambda x: np.add(x[2, span], 300 * noise(1000), out=x[2, span]),
        "clench": lambda x: np.add(x[::2, span], 80 * noise(4, 1000), out=x[::2, span]),
        "gap": lambda x: np.copyto(x[:, span], np.linspace(x[:, 2499], x[:, 3500], 1000).T),
        "death": lambda x: x[2, 2500:].fill(0),
    }
    run = replace(changed(rest, spoils[fault]), losses=(Span(2500, 1000),) if fault == "gap" else ())
    found = readings(trained(decoder), run, Settings(free=True, false_per_minute=0.2))
    assert np.mean([reading.clean for reading in found[100:250]]) > 0.95
    assert not any(reading.clean for reading in found[275:320])
    assert {reading.choice for reading in found[250:420]} == {None}
    assert found[-1].clean


@pytest.mark.parametrize("decoder", ["csp", "riemann", "csp-fixed"])
@pytest.mark.parametrize("fault", ["dead", "weak", "noisy"])
def test_a_failed_electrode_is_named_and_worked_around(fault, decoder):
    def spoil(x):
        x[5] = x[5] * {"dead": 0, "weak": 0.25, "noisy": 1}[fault] + (fault == "noisy") * 40 * noise(x.shape[1])
        x *= 2

    events = []
    result = onlinebci.replay(changed(later(), spoil), trained(decoder), "fixed", on_event=events.append)
    assert ["CP3" in event.text for event in events if hasattr(event, "text")] == [True]
    assert result.accuracy >= 0.85


def test_an_electrode_that_recovers_is_used_again():
    found = readings(trained(), changed(later(6), lambda x: x[2, 2000:6000].fill(0)), Settings())
    assert [found[hop].bad_channels for hop in (150, 400, -1)] == [(), ("C3",), ()]
    assert np.mean([reading.clean for reading in found[750:]]) > 0.95


def test_a_burst_leaves_a_trial_its_decision_but_a_lost_or_flat_trial_has_none():
    def spoil(x):
        x[:, 1000:1200] += 500 * noise(8, 200)
        x[:, 4100:5300] = x[:, 4100:4101]

    run = replace(changed(later(4), spoil), losses=(Span(2500, 1000),))
    trials = onlinebci.replay(run, trained(), "fixed").trials
    assert [trial.decision for trial in trials] == [trials[0].cue, None, None, trials[3].cue]
