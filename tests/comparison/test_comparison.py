import csv
import io
from dataclasses import replace

import numpy as np
import pytest

import onlinebci
from onlinebci.base.errors import InputError
from onlinebci.base.recording import Span
from onlinebci.comparison import decoders as comparison
from onlinebci.comparison.scores import mcnemar, p_values_against, score
from onlinebci.comparison.splits import make_splits
from onlinebci.control.scoring import Trial
from tests.simulation import simulate


def cues_of(runs):
    """Each cue by its signal, which survives the cutting of a run."""
    return [(run.data[:, cue.sample].tobytes(), cue.label) for run in runs for cue in run.cues]


def in_stretches(recording):
    labels = sorted(cue.label for cue in recording.cues)
    return replace(recording, cues=tuple(c._replace(label=x) for c, x in zip(recording.cues, labels, strict=True)))


@pytest.mark.parametrize(
    ("runs", "how", "count"),
    [
        (lambda: [simulate(10, seed) for seed in range(3)], "by run", 3),
        (lambda: [simulate(4, seed) for seed in range(7)], "by run", 5),
        (lambda: [simulate(40)], "contiguous in time", 5),
        (lambda: [simulate(40), simulate(4, 1)], "contiguous in time", 5),
        (lambda: [simulate(10, classes=("left",)), simulate(10, 1, classes=("right",))], "within each class", 5),
        (lambda: [in_stretches(simulate(10))], "within each class", 5),
    ],
)
def test_each_cue_is_tested_once_and_never_trained_on_in_that_split(runs, how, count):
    said, splits = make_splits(runs())
    assert (said.endswith(how), len(splits)) == (True, count)
    everything, tested = cues_of(runs()), [cue for split in splits for cue in cues_of(split.test)]
    assert (tested == everything) if how != "within each class" else (sorted(tested) == sorted(everything))
    for split in splits:
        assert sorted(cues_of(split.train) + cues_of(split.test)) == sorted(everything)


def test_losses_keep_their_place_in_a_cut_run():
    recording = simulate(40)
    recording = replace(recording, losses=(Span(5, 5), Span(recording.cues[-1].sample + 7, 3)))
    (last,) = make_splits([recording])[1][-1].test
    assert last.losses == (Span(last.cues[-1].sample + 7, 3),)


def test_a_repeated_recording_and_too_few_trials_are_refused():
    with pytest.raises(InputError, match="Give each recording once"):
        make_splits([simulate(10), simulate(10, 1), simulate(10)])
    with pytest.raises(InputError, match="at least 5 of each class"):
        make_splits([simulate(8)])


def test_scores_of_a_worked_case():
    pairs = [("a", "a")] * 4 + [("a", None)] + [("b", "b")] * 3 + [("b", "a"), ("b", None)]
    found = score([Trial(cue, decision, 0, 2) for cue, decision in pairs], ("a", "b"), 8, 0)
    assert (found.accuracy, found.pc, found.pe, found.rc, found.rejections) == (0.7, 0.7, 0.1, 7 / 8, 2)
    # Agreement by chance is 0.5 * 0.5 + 0.5 * 0.3.
    assert (found.kappa, found.precision, found.recall) == pytest.approx((0.3 / 0.6, 0.9, 0.7))
    assert found.f_measure == pytest.approx((0.8 + 0.75) / 2)
    assert (found.itr_decision, found.itr_wall) == pytest.approx((30 * 0.1187, 7.5 * 0.1187), 1e-3)
    silent = score([Trial("a", None, 0, 2), Trial("b", None, 0, 2)], ("a", "b"), None, 0)
    assert (silent.rc, silent.kappa, silent.itr_wall) == (None, 0, None)


def test_the_test_is_paired_and_corrected():
    best = [True] * 100
    hits = {"best": best, "eight": [False] * 8 + best[8:], "six": [False] * 6 + best[6:], "same": best}
    assert mcnemar(best, hits["six"]) == 2 / 2**6
    assert mcnemar([True] * 5 + [False], [False] * 5 + [True]) == 2 * 7 / 2**6
    assert p_values_against("best", hits) == {"best": 1, "eight": 3 * 2 / 2**8, "six": 2 * 2 / 2**6, "same": 1}


@pytest.mark.parametrize("stop", ["fixed", "early"])
def test_a_score_is_what_train_and_replay_give(stop):
    runs, names = [simulate(20, seed, skill=0.3) for seed in range(2)], ["csp", "csp-fixed", "dct-nb"]
    result = comparison.compare(runs, names, stop, workers=1)
    for name in names:
        # At a fixed stop, compare skips the estimate, which only csp's adaptation uses.
        estimate = (name, stop) != ("csp", "fixed")
        models = [onlinebci.train(run, name, estimate=estimate) for run in reversed(runs)]
        replays = [onlinebci.replay(run, model, stop) for run, model in zip(runs, models, strict=True)]
        assert result.scores[name].accuracy == pytest.approx(np.mean([found.accuracy for found in replays]))


def test_a_real_difference_is_told_from_noise_and_progress_is_shown():
    seen, names = [], ["ssd-pca-mindist", "csp-fixed", "csp"]
    result = comparison.compare([simulate(40, skill=0.9)], names, workers=1, progress=seen.append)
    assert [result.within_noise(name) for name in names] == [False, True, True]
    assert seen == [(i + 1) / 15 for i in range(15)]


def test_a_person_with_no_skill_stays_at_chance():
    result = comparison.compare([simulate(60, skill=0)], ["ssd-pca-knn", "dct-ib1", "csp-fixed"], workers=1)
    assert max(found.accuracy for found in result.scores.values()) < 0.67


def test_one_decoders_failure_ends_no_other(monkeypatch):
    def train(runs, decoder, **options):
        if decoder == "dct-ib1":
            raise np.linalg.LinAlgError("singular")
        return onlinebci.train(runs, decoder, **options)

    monkeypatch.setattr(comparison, "train", train)
    result = comparison.compare([simulate(12)], ["dct-ib1", "csp-fixed"], workers=1)
    good, failed = csv.DictReader(io.StringIO(result.as_csv()))
    assert (good["decoder"], float(good["accuracy"])) == ("csp-fixed", result.scores["csp-fixed"].accuracy)
    assert (failed["accuracy"], failed["error"]) == ("", "Failed with LinAlgError: singular")
