"""The default decoder as a scikit-learn estimator, for trials that are already cut."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import softmax
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_array, check_consistent_length, check_is_fitted, column_or_1d

from onlinebci.base.types import Floats
from onlinebci.decoding.interface import hop_samples
from onlinebci.decoding.methods.csp.features import Bands, Whitened, Windows, filter_bank
from onlinebci.decoding.methods.csp.fitting import Fitter
from onlinebci.decoding.methods.csp.prior import Prior
from onlinebci.decoding.online.stopping import fit_gain
from onlinebci.decoding.signal.filters import motor_band
from onlinebci.decoding.trials import MIN_SFREQ
from onlinebci.decoding.validation import folds

_LEAD_IN_S = 0.5


class TunedCSP(ClassifierMixin, BaseEstimator):
    """Tuned filters, CSP and LDA on raw (trials, channels, samples) in any unit, each trial starting at its cue.

    With `ch_names`, and labels such as "left" and "right", other people serve as a prior. Each trial is classified on
    its own: adaptation and the guard against rough signal need a continuous signal, and belong to `Model.stream`.
    """

    def __init__(self, sfreq: float = 250.0, ch_names: Sequence[str] | None = None) -> None:
        self.sfreq = sfreq
        self.ch_names = ch_names

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        trials, y = self._checked(X), column_or_1d(y)
        check_consistent_length(trials, y)
        check_classification_targets(y)
        self.classes_, labels = np.unique(y, return_inverse=True)
        if len(self.classes_) < 2 or np.bincount(labels).min() < 2:
            raise ValueError("Training needs at least two classes, and two trials of each.")
        self.n_features_in_ = trials.shape[1]
        names = [""] * self.n_features_in_ if self.ch_names is None else self.ch_names
        if len(names) != self.n_features_in_:
            raise ValueError(f"ch_names has {len(names)} names, but the trials have {self.n_features_in_} channels.")
        spreads = trials.std(axis=2).mean(axis=0)
        self.good_ = spreads > 1e-9 * spreads.max()
        self.scale_ = 1 / float(np.median(spreads[self.good_])) if self.good_.any() else 1.0
        bands = self._bands(trials)
        joined = np.concatenate([trial.signal for trial in bands], axis=1)
        self.reference_ = replace(bands[0], signal=joined, clean=np.ones(joined.shape[1], dtype=bool)).reference()
        windows, prior = self._windows(bands), Prior.of(names, [str(name) for name in self.classes_])
        fitter = Fitter(windows, prior, hop_samples(self.sfreq) / self.sfreq)
        self.weights_ = fitter.fit(np.arange(len(labels)), labels)

        # Scores on a classifier's own trials are too good, so their scale as probabilities comes from folds.
        fold, held_out = folds(labels), np.zeros((len(labels), len(self.classes_)))
        for each in np.unique(fold):
            weights = fitter.fit(np.flatnonzero(fold != each), labels[fold != each])
            held_out[fold == each] = weights.traces(windows)[0][fold == each, -1]
        self.gain_ = fit_gain(held_out, labels)
        return self

    def decision_function(self, X: ArrayLike) -> Floats:
        """Log-odds: (trials,) for the second of two classes, and otherwise (trials, classes)."""
        scores = self._scores(X)
        return scores[:, 1] - scores[:, 0] if scores.shape[1] == 2 else scores

    def predict_proba(self, X: ArrayLike) -> Floats:
        return np.asarray(softmax(self._scores(X), axis=1))

    def predict(self, X: ArrayLike) -> NDArray[Any]:
        best = self._scores(X).argmax(axis=1)
        return np.asarray(self.classes_[best])

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.two_d_array, tags.input_tags.three_d_array = False, True
        return tags

    def _scores(self, X: ArrayLike) -> Floats:
        check_is_fitted(self)
        trials = self._checked(X)
        if trials.shape[1] != self.n_features_in_:
            raise ValueError(
                f"It was fitted on {self.n_features_in_} channels, but these trials have {trials.shape[1]}."
            )
        return np.asarray(self.gain_ * self.weights_.traces(self._windows(self._bands(trials)))[0][:, -1])

    def _checked(self, X: ArrayLike) -> Floats:
        trials: Floats = check_array(X, allow_nd=True, dtype=float)
        if not self.sfreq >= MIN_SFREQ:
            raise ValueError(f"sfreq must be at least {MIN_SFREQ:g} Hz.")
        if trials.ndim != 3 or trials.shape[2] < 0.4 * self.sfreq:
            raise ValueError("Give an array of (trials, channels, samples), with at least 0.4 s in each trial.")
        return trials

    def _bands(self, trials: Floats) -> list[Bands]:
        hop, motor, bank = hop_samples(self.sfreq), motor_band(self.sfreq, ()), filter_bank(self.sfreq)
        # A trial has no past, so its mirror image lets the filters settle.
        lead_in = min(round(_LEAD_IN_S * self.sfreq), trials.shape[2] - 1)
        padded = np.pad(self.scale_ * trials, ((0, 0), (0, 0), (lead_in, 0)), "reflect", reflect_type="odd")
        filtered = motor.apply(padded - padded[..., :1])[..., lead_in : lead_in + trials.shape[2] // hop * hop]
        clean = np.ones(trials.shape[2] // hop, dtype=bool)
        return [Bands.of(x.T.reshape(-1, hop, len(x)), bank, self.sfreq, clean, self.good_) for x in filtered]

    def _windows(self, bands: list[Bands]) -> Windows:
        return Windows.join([Whitened.of(trial, self.reference_).windows([0], [len(trial.clean)]) for trial in bands])
