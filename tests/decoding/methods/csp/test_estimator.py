import numpy as np
import pytest
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

from onlinebci.decoding.methods.csp.estimator import TunedCSP
from tests.decoding.helpers import calibration, later


def cut(run):
    trials = np.array([run.data[:, cue.sample : cue.sample + cue.length] for cue in run.cues], dtype=float)
    return trials, np.array([cue.label for cue in run.cues])


def test_in_a_pipeline_on_volts_with_numbered_labels():
    trials, labels = cut(calibration())
    pipeline = make_pipeline(FunctionTransformer(lambda x: x * 1e-6), clone(TunedCSP(sfreq=250)))
    assert cross_val_score(pipeline, trials, 769 + (labels == "right"), cv=3).mean() >= 0.85


def test_probabilities_and_decisions_agree():
    estimator = TunedCSP(250, calibration().ch_names).fit(*cut(calibration()))
    trials, labels = cut(later())
    probabilities = estimator.predict_proba(trials)
    assert estimator.score(trials, labels) >= 0.9
    assert (estimator.classes_[probabilities.argmax(axis=1)] == estimator.predict(trials)).all()
    np.testing.assert_allclose(np.log(probabilities[:, 1] / probabilities[:, 0]), estimator.decision_function(trials))
    np.testing.assert_allclose(estimator.predict_proba(trials[:1]), probabilities[:1])
    with pytest.raises(ValueError, match="8 channels"):
        estimator.predict(trials[:, :3])


def test_bad_input():
    trials, labels = cut(calibration())
    with pytest.raises(NotFittedError):
        TunedCSP().predict(trials)
    with pytest.raises(ValueError, match="trials, channels, samples"):
        TunedCSP().fit(trials[:, 0], labels)
    with pytest.raises(ValueError, match="two classes"):
        TunedCSP().fit(trials, np.zeros(30))
    with pytest.raises(ValueError, match="2 names"):
        TunedCSP(ch_names=["C3", "C4"]).fit(trials, labels)
