"""Belwafi et al.: a band-pass filter chosen for the person, CSP and LDA; and the same at a fixed 8-30 Hz."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from sklearn.pipeline import Pipeline

from onlinebci.base.types import Floats, Ints, Json
from onlinebci.decoding import stored
from onlinebci.decoding.interface import Explanation
from onlinebci.decoding.methods.belwafi.csp_lda import LinearDiscriminant, TraceCSP, log_variances
from onlinebci.decoding.methods.belwafi.designs import Design
from onlinebci.decoding.methods.belwafi.search import FilterSearch, covariances
from onlinebci.decoding.methods.contract import BandClassifier, Fit
from onlinebci.decoding.methods.pipelines.steps import window_start_s
from onlinebci.decoding.signal.filters import Filter, butterworth
from onlinebci.decoding.trials import Layout, Trials


def belwafi(sfreq: float) -> Pipeline:
    return Pipeline([("filter", FilterSearch(sfreq)), ("csp", TraceCSP()), ("lda", LinearDiscriminant())])


@dataclass(eq=False)
class _Fitted(BandClassifier):
    band: Filter
    sfreq: float
    summary: tuple[str, ...]
    filters: Floats
    patterns: Floats
    weights: Floats
    biases: Floats
    start_s: float = 0.5

    def scores(self, covariances: Floats) -> Floats:
        return np.asarray(log_variances(covariances, self.filters) @ self.weights + self.biases)

    def to_json(self) -> Json:
        arrays = {name: getattr(self, name).tolist() for name in ("filters", "patterns", "weights", "biases")}
        return {"band": self.band.to_json(), "start_s": self.start_s, "summary": list(self.summary)} | arrays

    def explain(self) -> Explanation:
        freqs_hz = np.arange(1, min(40, self.sfreq / 2), 0.25)
        gain = self.band.gain(freqs_hz, self.sfreq)
        labels = tuple(f"CSP {i + 1}" for i in range(len(self.patterns)))
        return Explanation(self.summary, freqs_hz, gain / gain.max(), patterns=self.patterns, pattern_labels=labels)


@dataclass(frozen=True)
class _Method:
    search: bool

    def prepare(self, trials: Trials) -> Fit:
        sfreq, start_s = trials.layout.sfreq, window_start_s(trials.cue_s)
        windows = trials.cut(start_s, trials.cue_s) if self.search else None
        fixed = butterworth(8, 30, sfreq)

        @cache
        def filtered(design: Design | None) -> Floats:
            return covariances(trials.cut(start_s, trials.cue_s, design.build() if design else fixed))

        def fit(rows: Ints) -> _Fitted:
            pipeline, labels = belwafi(sfreq), trials.labels[rows]
            design, band, choice = None, fixed, "Filter: 8-30 Hz, Butterworth, the same for everyone."
            if windows is not None:
                search = pipeline["filter"].fit(windows[rows], labels)
                design, band = search.design_, search.band_
                choice = f"Filter: {design}; the best of {search.n_designs_} designs for this person."
            pipeline[1:].fit(filtered(design)[rows], labels)
            csp, lda = pipeline["csp"], pipeline["lda"]
            summary = choice, f"{len(csp.filters_)} CSP features and LDA, from {start_s:g} s after the cue."
            return _Fitted(band, sfreq, summary, csp.filters_, csp.patterns_, lda.weights_, lda.biases_, start_s)

        return fit

    def restore(self, state: Json, layout: Layout) -> _Fitted:
        filters = stored.array(state, "filters", None, len(layout.ch_names))
        return _Fitted(
            Filter.from_json(stored.value(state, "band", dict)),
            layout.sfreq,
            stored.texts(state, "summary"),
            filters,
            stored.array(state, "patterns", *filters.shape),
            stored.array(state, "weights", len(filters), len(layout.classes)),
            stored.array(state, "biases", 1, len(layout.classes)),
            stored.number(state, "start_s", 0, 10),
        )


BELWAFI = _Method(search=True)
CSP_FIXED = _Method(search=False)
