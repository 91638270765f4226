"""A model at work on a continuous signal."""

import numpy as np
from scipy.special import softmax

from onlinebci.base.types import Floats
from onlinebci.decoding.filters import HopFilter, conditioner
from onlinebci.decoding.method import REJECTED, BandClassifier, Classifier, WindowClassifier
from onlinebci.decoding.seam import Reading, Settings
from onlinebci.decoding.trials import Layout


class Stream:
    def __init__(self, classifier: Classifier, layout: Layout, settings: Settings) -> None:
        self._classifier, self._layout, self._settings = classifier, layout, settings
        n = len(layout.ch_names)
        band = classifier.band if isinstance(classifier, BandClassifier) else None
        self._filter = HopFilter(conditioner(layout.sfreq, layout.mains_hz), [band], layout.hop, n)
        self._recent, self._sum = np.zeros((n, n)), np.zeros((n, n))
        self._floor = 1e-6 * np.eye(n)
        self._hops: int | None = None
        self._count = self._wait = 0
        self._p = np.full(len(layout.classes), 1 / len(layout.classes))
        if isinstance(classifier, WindowClassifier):
            self._window = np.zeros((n, round((classifier.stop_s - classifier.start_s) * layout.sfreq)))
        self.threshold = settings.target_accuracy or 0.9 if settings.stop == "early" and band else None

    def push(self, hop: Floats, lost: bool) -> Reading:
        x = self._filter.push(hop)[0]
        if self._hops is not None:
            self._hops += 1
        if not isinstance(self._classifier, BandClassifier):
            self._window = np.hstack([self._window, x.T])[:, len(x) :]
            return Reading(tuple(self._p.tolist()), None, not lost)
        cov = x.T @ x / len(x)
        self._recent += 0.04 * (cov - self._recent)
        if self._hops is not None and self._hops * self._layout.hop_s > self._classifier.start_s and not lost:
            self._sum += cov
            self._count += 1
        cov, share = (self._recent, 0.2) if self._hops is None else (self._sum / max(self._count, 1), self._count / 90)
        self._p = softmax(share * self._classifier.scores((cov + self._floor)[None])[0])
        self._wait -= 1
        active = self._hops is not None or (self._settings.free and self._wait < 0)
        choice = int(self._p.argmax()) if active and not lost and self._p.max() > (self.threshold or 2) else None
        if choice is not None:
            self._wait = 50
        return Reading(tuple(self._p.tolist()), choice, not lost)

    def start_trial(self) -> None:
        self._hops, self._count, self._sum = 0, 0, np.zeros_like(self._sum)

    def conclude(self) -> int | None:
        if isinstance(self._classifier, WindowClassifier):
            choice = int(self._classifier.predict(self._window[None])[0])
            return None if choice == REJECTED else choice
        return int(self._p.argmax()) if self._count and self._p.max() >= (self._settings.target_accuracy or 0) else None

    def end_trial(self, label: int | None) -> None:
        self._hops = None
