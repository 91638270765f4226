"""The pipelines that need a whole window of signal, as decoding methods."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from sklearn.pipeline import Pipeline

from onlinebci.base.types import Floats, Ints, Json
from onlinebci.decoding import stored
from onlinebci.decoding.interface import Explanation
from onlinebci.decoding.methods.contract import REJECTED, Fit, WindowClassifier
from onlinebci.decoding.methods.pipelines import aparna, nakayama, rasmy, sridhar
from onlinebci.decoding.methods.pipelines.state import dump, fill
from onlinebci.decoding.methods.pipelines.steps import Formula, window_start_s
from onlinebci.decoding.trials import Layout, Trials

# Nakayama's trials, the longest in the papers, last 10 s.
_LATEST_STOP_S = 10.5


@dataclass(eq=False)
class _Fitted(WindowClassifier):
    pipeline: Pipeline
    summary: tuple[str, ...]
    start_s: float
    stop_s: float

    def scores(self, windows: Floats) -> Floats:
        # Not through `Pipeline.transform`, whose checks cost more than the steps do on one window.
        for _, step in self.pipeline.steps[:-1]:
            windows = step.transform(windows)
        return np.asarray(self.pipeline[-1].scores(windows))

    def predict(self, windows: Floats) -> Ints:
        scores = self.scores(windows)
        return np.where(scores.max(axis=1) < self.pipeline[-1].reject_below, REJECTED, scores.argmax(axis=1))

    def to_json(self) -> Json:
        window = {"start_s": self.start_s, "stop_s": self.stop_s}
        return window | {"summary": list(self.summary), "steps": dump(self.pipeline)}

    def explain(self) -> Explanation:
        return Explanation(self.summary)


@dataclass(frozen=True)
class _Method:
    build: Callable[[float], Pipeline]
    describe: Callable[[Pipeline, tuple[str, ...]], tuple[str, ...]]

    def prepare(self, trials: Trials) -> Fit:
        layout, start_s = trials.layout, window_start_s(trials.cue_s)
        stop_s = min(trials.cue_s - layout.hop_s, _LATEST_STOP_S)  # the hop in which a cue ends comes too late
        # The steps before the first that learns give the same in every fold.
        front = self.build(layout.sfreq)
        first = next(i for i, (_, step) in enumerate(front.steps) if not isinstance(step, Formula))
        inputs = front[:first].transform(trials.cut(start_s, stop_s))

        def fit(rows: Ints) -> _Fitted:
            pipeline = self.build(layout.sfreq)
            pipeline = Pipeline(pipeline.steps[:first] + pipeline[first:].fit(inputs[rows], trials.labels[rows]).steps)
            window = f"It reads from {start_s:.3g} to {stop_s:.3g} s after the cue, and then decides."
            return _Fitted(pipeline, (*self.describe(pipeline, layout.ch_names), window), start_s, stop_s)

        return fit

    def restore(self, state: Json, layout: Layout) -> _Fitted:
        start_s = stored.number(state, "start_s", 0, 1)
        stop_s = stored.number(state, "stop_s", start_s + 0.1, _LATEST_STOP_S)
        fitted = _Fitted(self.build(layout.sfreq), stored.texts(state, "summary"), start_s, stop_s)
        fill(fitted.pipeline, stored.value(state, "steps", dict))
        # Whether the arrays fit one another shows best by using them: now, rather than in a session.
        trial = np.random.default_rng(0).normal(
            size=(1, len(layout.ch_names), round((stop_s - start_s) * layout.sfreq))
        )
        try:
            with np.errstate(all="raise", under="ignore"):
                scores = fitted.scores(trial)
        except (ArithmeticError, AttributeError, IndexError) as error:
            raise ValueError("one of its steps does not work") from error
        if scores.shape != (1, len(layout.classes)) or not np.isfinite(scores).all():
            raise ValueError("its steps do not give a score for each class")
        return fitted


SSD_PCA_BAYES = _Method(rasmy.ssd_pca_bayes, rasmy.describe)
SSD_PCA_MINDIST = _Method(rasmy.ssd_pca_mindist, rasmy.describe)
SSD_PCA_KNN = _Method(rasmy.ssd_pca_knn, rasmy.describe)
SSD_PCA_MLP = _Method(rasmy.ssd_pca_mlp, rasmy.describe)
DCT_NB = _Method(aparna.dct_nb, aparna.describe)
DCT_IB1 = _Method(aparna.dct_ib1, aparna.describe)
HILBERT_MLP = _Method(sridhar.hilbert_mlp, sridhar.describe)
GRAM_SCHMIDT = _Method(nakayama.gram_schmidt, nakayama.describe)
GRAM_SCHMIDT_SINGLE = _Method(partial(nakayama.gram_schmidt, mode="single"), nakayama.describe)
GRAM_SCHMIDT_DOUBLE = _Method(partial(nakayama.gram_schmidt, mode="double"), nakayama.describe)
