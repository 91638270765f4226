"""A model at work on a continuous signal: guard, evidence, and the decision of when to decide."""

from itertools import compress

import numpy as np

from onlinebci.base.types import Floats
from onlinebci.decoding.interface import Reading, Settings
from onlinebci.decoding.methods.contract import Classifier
from onlinebci.decoding.online.drift import DriftCorrection
from onlinebci.decoding.online.free import Detector
from onlinebci.decoding.online.scores import softmax
from onlinebci.decoding.online.stopping import Rules
from onlinebci.decoding.signal.filters import HopFilter, conditioner, motor_band
from onlinebci.decoding.signal.guard import Guard, Norm, hop_levels
from onlinebci.decoding.trials import Layout
from onlinebci.decoding.validation import MIN_CLEAN_SHARE


class Stream:
    """Implements `interface.DecoderStream`."""

    def __init__(self, classifier: Classifier, layout: Layout, norm: Norm, rules: Rules, settings: Settings) -> None:
        self._layout, self._rules, self._settings = layout, rules, settings
        bank = [None, motor_band(layout.sfreq, norm.lines_hz)]
        self._front = HopFilter(bank, layout.hop, len(layout.ch_names), conditioner(layout.sfreq, layout.mains_hz))
        self._offsets: Floats | None = None
        self._guard = Guard(norm)
        self._evidence = classifier.evidence(layout, norm, settings.adapt)
        self._use_good_channels()
        self._clean_hops = 0
        self._decided: tuple[float, ...] | None = None
        self._drift = DriftCorrection(self._evidence, rules.margin, len(layout.classes))
        self._detector = Detector(self._evidence, rules.rest, layout, rules.separation, settings.false_per_minute)

    @property
    def threshold(self) -> float | None:
        if self._settings.free or self._settings.stop == "fixed" or not self._evidence.early:
            return None
        weight = self._evidence.weight if self._evidence.in_trial else 0.0
        return self._settings.target_accuracy or self._rules.sureness(weight, len(self._layout.classes))

    def push(self, hop: Floats, lost: bool) -> Reading:
        if self._offsets is None:
            # The first sample counts as having lasted for ever, so the filters start with no step.
            self._offsets = hop[:, 0].astype(float)
        both = self._front.push(hop.T - self._offsets)
        band, evidence = both[1], self._evidence
        clean = self._guard.push(hop_levels(band), lost)
        if self._guard.good is not evidence.good:
            self._use_good_channels()
        evidence.push(both[0], band, clean)
        self._drift.push(clean)
        if self._settings.free:
            probabilities, choice = self._detector.push(clean)
        elif evidence.in_trial:
            probabilities, choice = self._during_trial(clean)
        else:
            probabilities, choice = self._rules.rest.probabilities(evidence.recent()), None
        return Reading(probabilities, choice, clean, self._bad_channels)

    def start_trial(self, offset: int = 0) -> None:
        self._evidence.start_trial(offset)
        self._clean_hops, self._decided = 0, None

    def conclude(self) -> int | None:
        evidence = self._evidence
        if self._clean_hops < max(1, MIN_CLEAN_SHARE * evidence.hops):
            return None
        scores = evidence.conclude()
        if evidence.early and not evidence.weight:
            scores = 0.01 * evidence.recent()
        self._decided = softmax(scores.tolist(), self._rules.gain)
        sure = max(self._decided) >= (self._settings.target_accuracy or 0)
        return int(scores.argmax()) if sure and np.ptp(scores) > 0 else None

    def end_trial(self, label: int | None) -> None:
        if self._decided is not None:
            hops = self._evidence.hops
            decided = np.array(self._decided)
            posterior = self._drift.posterior(decided) if label is None else np.eye(len(decided))[label]
            self._drift.imagined(posterior, hops, round(self._rules.cue_s / self._layout.hop_s) - hops)
            if label is not None:
                self._evidence.learn(label)
        self._evidence.in_trial, self._decided = False, None

    def _use_good_channels(self) -> None:
        self._evidence.use(self._guard.good)
        self._bad_channels = tuple(compress(self._layout.ch_names, ~self._guard.good))

    def _during_trial(self, clean: bool) -> tuple[tuple[float, ...], int | None]:
        evidence = self._evidence
        self._clean_hops += clean
        if not evidence.early:
            due = evidence.complete and clean and self._settings.stop == "early"
            return self._rules.rest.probabilities(evidence.recent()), self.conclude() if due else None
        probabilities = softmax(evidence.trial().tolist(), self._rules.gain)
        best = max(probabilities)
        if clean and best > (self.threshold or 1):
            self._decided = probabilities
            return probabilities, probabilities.index(best)
        return probabilities, None
