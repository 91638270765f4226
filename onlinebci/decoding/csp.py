"""The default decoder."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from onlinebci.base.types import Floats, Ints, Json
from onlinebci.decoding import stored
from onlinebci.decoding.filters import Filter, butterworth
from onlinebci.decoding.method import BandClassifier, Fit
from onlinebci.decoding.seam import Explanation
from onlinebci.decoding.trials import Layout, Trials


@dataclass(eq=False)
class _Csp(BandClassifier):
    band: Filter
    filters: Floats
    weights: Floats
    bias: Floats

    def scores(self, covariances: Floats) -> Floats:
        return np.log(((self.filters @ covariances) * self.filters).sum(-1)) @ self.weights + self.bias

    def to_json(self) -> Json:
        return {"band": self.band.to_json()} | {k: getattr(self, k).tolist() for k in ("filters", "weights", "bias")}

    def explain(self) -> Explanation:
        freqs = np.arange(4, 32, 0.5)
        gain = np.exp(-(((freqs - 19) / 11) ** 8))
        return Explanation(("8-30 Hz.",), freqs, gain, None, np.linalg.pinv(self.filters).T[:2], ("first", "second"))


class _Method:
    def prepare(self, trials: Trials) -> Fit:
        band = butterworth(8, 30, trials.layout.sfreq)
        x = trials.cut(min(0.5, trials.cue_s / 2), trials.cue_s, band)
        covs = x @ x.swapaxes(1, 2) / x.shape[2] + 1e-3 * np.eye(x.shape[1])
        classes = range(len(trials.layout.classes))

        def fit(rows: Ints) -> _Csp:
            c, y = covs[rows], trials.labels[rows]
            filters = np.vstack([linalg.eigh(c[y == k].mean(0), c.mean(0))[1].T[:1] for k in classes])
            f = np.log(((filters @ c) * filters).sum(-1))
            means = np.array([f[y == k].mean(0) for k in classes])
            weights = np.linalg.solve(np.cov((f - means[y]).T) + 0.01 * np.eye(len(filters)), means.T)
            return _Csp(band, filters, weights, -0.5 * np.diag(means @ weights))

        return fit

    def restore(self, state: Json, layout: Layout) -> _Csp:
        k, n = len(layout.classes), len(layout.ch_names)
        arrays = (
            stored.array(state, "filters", k, n),
            stored.array(state, "weights", k, k),
            stored.array(state, "bias", k),
        )
        return _Csp(Filter.from_json(state["band"]), *arrays)


METHOD = _Method()
