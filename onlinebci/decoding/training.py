"""From recordings to a model."""

from collections.abc import Sequence

import numpy as np

from onlinebci.base import stats
from onlinebci.base.recording import Recording
from onlinebci.base.types import Progress, no_progress
from onlinebci.decoding import registry
from onlinebci.decoding.method import BandClassifier, WindowClassifier
from onlinebci.decoding.model import Model
from onlinebci.decoding.trials import gather


def train(
    recordings: Sequence[Recording] | Recording,
    decoder: str = "csp",
    *,
    classes: Sequence[str] | None = None,
    progress: Progress = no_progress,
    estimate: bool = True,
) -> Model:
    """Fit a decoder. With `estimate` off there are no folds: the model has no verdict, and is for `stop="fixed"`."""
    method = registry.method(decoder)
    trials = gather([recordings] if isinstance(recordings, Recording) else recordings, classes)
    fit, y, k = method.prepare(trials), trials.labels, len(trials.layout.classes)
    fold = np.zeros(len(y), int)
    for label in range(k):
        fold[y == label] = 4 * np.arange((y == label).sum()) // (y == label).sum()
    decisions = np.full(len(y), -1)
    for i in range(4 * estimate):
        progress(i / 5)
        c = fit(np.flatnonzero(fold != i))
        if isinstance(c, BandClassifier):
            x = trials.cut(min(c.start_s, trials.cue_s / 2), trials.cue_s, c.band)[fold == i]
            decisions[fold == i] = c.scores(x @ x.swapaxes(1, 2) / x.shape[2] + 1e-6 * np.eye(x.shape[1])).argmax(1)
        elif isinstance(c, WindowClassifier):
            decisions[fold == i] = c.predict(trials.cut(c.start_s, c.stop_s)[fold == i])
    classifier = method.restore(fit(np.arange(len(y))).to_json(), trials.layout)
    progress(1)
    accuracy, limit = float(np.mean(decisions == y)), stats.chance_limit(len(y), k)
    return Model(
        decoder, trials.layout, classifier, trials.recordings[0].named, any(r.simulated for r in trials.recordings),
        len(y), accuracy, stats.accuracy_interval(accuracy, len(y)), limit, accuracy > limit,
        () if accuracy > limit else ("This is no better than guessing. Record more trials.",), (),
        tuple(tuple(int(np.sum((y == a) & (decisions == b))) for b in range(k)) for a in range(k)),
        ((trials.cue_s, accuracy),),
    )  # fmt: skip


def prior_model(recording: Recording, classes: Sequence[str]) -> Model | None:
    """A model from unlabelled signal and anatomy alone; None where the montage or the classes do not allow one."""
    return None
