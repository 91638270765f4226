"""The `riemann` decoder: 8-30 Hz covariances, recentred, in the tangent space, and logistic regression."""

from dataclasses import dataclass

import numpy as np

from onlinebci.base.types import Floats, Ints, Json
from onlinebci.decoding import stored
from onlinebci.decoding.interface import Explanation
from onlinebci.decoding.methods.contract import BandClassifier, Fit
from onlinebci.decoding.signal import whitening
from onlinebci.decoding.signal.filters import Filter, butterworth
from onlinebci.decoding.trials import Layout, Trials

_SHRINKAGE = 0.02


def _band(sfreq: float) -> Filter:
    return butterworth(8, 30, sfreq)


def _shrunk(covariances: Floats) -> Floats:
    """At unit mean power, and away from singular."""
    n = covariances.shape[-1]
    power = whitening.trace(covariances)[..., None, None] / n + 1e-20
    return np.asarray(covariances / power + _SHRINKAGE * np.eye(n))


@dataclass(eq=False)
class _Fitted(BandClassifier):
    band: Filter
    forms: Floats
    """(classes, channels, channels): the regression's weights, folded back into symmetric matrices."""
    biases: Floats
    start_s: float = 0.5
    reference: Floats | None = None

    def scores(self, covariances: Floats) -> Floats:
        logarithms = whitening.spectral(_shrunk(covariances), np.log)
        return np.asarray(
            logarithms.reshape(len(logarithms), -1) @ self.forms.reshape(len(self.forms), -1).T + self.biases
        )

    def to_json(self) -> Json:
        return {name: np.asarray(getattr(self, name)).tolist() for name in ("reference", "forms", "biases", "start_s")}

    def explain(self) -> Explanation:
        summary = (
            "Filter: 8-30 Hz, Butterworth, the same for everyone.",
            f"Covariances from {self.start_s:g} s after the cue, in the tangent space, and logistic regression.",
        )
        return Explanation(summary)


def _covariance(hops: Floats) -> Floats:
    samples = hops.reshape(-1, hops.shape[-1])
    return samples.T @ samples / max(1, len(samples)) + 1e-9 * np.eye(hops.shape[-1])


class _Method:
    def prepare(self, trials: Trials) -> Fit:
        # Only training needs these, and they take a second to import.
        from pyriemann.tangentspace import TangentSpace
        from sklearn.linear_model import LogisticRegression

        layout, n = trials.layout, len(trials.layout.ch_names)
        band, start_s = _band(layout.sfreq), min(0.5, trials.cue_s / 4)
        firsts, ends = trials.first_hops + round(start_s / layout.hop_s), trials.first_hops + trials.n_hops
        covariances, references = np.zeros((len(trials), n, n)), []
        for index, run in enumerate(trials.screening.runs):
            x = band.apply(run.plain.reshape(-1, n).T).T.reshape(run.plain.shape)
            good, usual = run.good.mean(axis=0) > 0.75, trials.screening.norm.covariance
            good |= not good.any()
            references.append(whitening.completed(usual, _covariance(x[run.clean]), good))
            own = np.flatnonzero(trials.runs == index)
            mixed = len(set(trials.labels[own])) == len(layout.classes)
            white = whitening.whitener(references[-1] if mixed else usual)
            for i in own:
                hops = slice(firsts[i], ends[i])
                covariances[i] = (
                    white @ whitening.completed(usual, _covariance(x[hops][run.clean[hops]]), good) @ white.T
                )
        # Whitening has moved each run's mean to the identity, so that is where the tangent space touches.
        vectors = TangentSpace().fit(np.eye(n)[None]).transform(_shrunk(covariances))
        upper = np.triu_indices(n)

        def fit(rows: Ints) -> _Fitted:
            regression = LogisticRegression(class_weight="balanced", max_iter=500).fit(
                vectors[rows], trials.labels[rows]
            )
            weights, biases = regression.coef_, regression.intercept_
            if len(weights) == 1:
                weights, biases = np.vstack([-weights, weights]) / 2, np.r_[-biases, biases] / 2
            forms = np.zeros((len(weights), n, n))
            forms[:, upper[0], upper[1]] = weights * np.where(upper[0] == upper[1], 0.5, 0.5**0.5)
            return _Fitted(band, forms + forms.mT, biases, start_s, np.mean(references, axis=0))

        return fit

    def restore(self, state: Json, layout: Layout) -> _Fitted:
        classes, n = len(layout.classes), len(layout.ch_names)
        return _Fitted(
            _band(layout.sfreq),
            stored.array(state, "forms", classes, n, n),
            stored.array(state, "biases", classes),
            stored.number(state, "start_s", 0, 1),
            stored.covariances(state, "reference", n, n),
        )


METHOD = _Method()
