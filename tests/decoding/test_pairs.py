from types import SimpleNamespace

import numpy as np
import pytest

import onlinebci
from onlinebci.base.errors import InputError
from onlinebci.decoding import pairs
from onlinebci.decoding.study import Study
from onlinebci.decoding.validation import HeldOut, folds
from tests.decoding.helpers import relabelled, small


def test_it_keeps_the_pair_that_differs():
    """The person does nothing for left and for feet, so only right stands out."""
    run = small(40, classes=("right", "rest", "rest", "rest"))
    others = iter(["left", "feet", "rest"] * 10)
    run = relabelled(run, [cue.label if cue.label == "right" else next(others) for cue in run.cues])
    model = onlinebci.train(run, best=2)
    assert "right" in model.classes
    assert sorted(model.classes + model.dropped) == ["feet", "left", "rest", "right"]
    assert (model.n_trials, model.usable) == (20, True)
    assert {trial.cue for trial in onlinebci.replay(run, model).trials} == set(model.classes)


def test_no_fold_has_a_say_in_the_pair_that_it_is_tried_on(monkeypatch):
    """A scorer that is perfect on one fold of one pair alone. The plain pick takes that pair; that fold must not."""
    run = small(30, classes=("left", "right", "rest"))
    study = Study.of([run], ("left", "right", "rest"), True, lambda _: None)
    first_fold, played = folds(study.labels, 5) == 0, []

    def pooled(pair):
        lucky = first_fold[pair.kept]
        lead = 0.01 * (-1) ** np.arange(len(lucky)) + (0.001 if pair.layout.classes == ("left", "right") else 0)
        if pair.layout.classes == ("right", "rest"):
            lead = lead + 10 * lucky
        scores = np.eye(2)[pair.labels] * lead[:, None]
        return SimpleNamespace(held_out=lambda _, tried: SimpleNamespace(scores=scores[tried]))

    def spy(pair, fit, tried, progress):
        played.append((pair.layout.classes, bool(first_fold[pair.kept[tried]].any())))
        return HeldOut(np.zeros((1, 1, 2)), np.zeros((1, 1)), np.ones(1), np.zeros(1))

    monkeypatch.setattr(Study, "pooled", pooled)
    monkeypatch.setattr(Study, "try_fold", spy)
    best, _ = pairs.pick_and_hold_out(study, "csp", lambda _: None)
    assert best.layout.classes == ("right", "rest")
    assert [classes != ("right", "rest") for classes, is_first in played if is_first] == [True]
    assert [classes for classes, is_first in played if not is_first] == [("right", "rest")] * 4


def test_two_classes_are_their_own_best_pair():
    assert onlinebci.train(small(8), best=2).to_text() == onlinebci.train(small(8)).to_text()
    with pytest.raises(InputError, match="--best 2"):
        onlinebci.train(small(8), best=3)
