"""A model at work on a continuous signal: guard, evidence, and the decision of when to decide."""

import math
from itertools import compress

import numpy as np

from onlinebci.base.types import Floats
from onlinebci.decoding.interface import Reading, Settings
from onlinebci.decoding.methods.contract import Classifier
from onlinebci.decoding.online.stopping import REFRACTORY_S, SUSTAIN_S, Rules, lead, sureness
from onlinebci.decoding.signal.filters import HopFilter, conditioner, motor_band
from onlinebci.decoding.signal.guard import Guard, Norm, hop_levels
from onlinebci.decoding.trials import Layout
from onlinebci.decoding.validation import MIN_CLEAN_SHARE

_FREE_SURENESS = 0.9  # outside trials, probabilities are scaled to reach about this where a command comes
_SETTLING_S = 3.0  # the guard needs this long to find electrodes that have changed since calibration
_HABIT_PACE = 0.25
_BEFORE_COMMAND_S, _AFTER_COMMAND_S = 2.0, 2.5  # how long a person usually imagines around a free command


def _softmax(scores: list[float], gain: float) -> tuple[float, ...]:
    # Plain floats: for so few values they are several times faster than arrays.
    top = max(scores)
    odds = [math.exp(gain * (score - top)) for score in scores]
    total = sum(odds)
    return tuple([each / total for each in odds])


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
        self._in_trial, self._clean_hops = False, 0
        self._decided: tuple[float, ...] | None = None
        self._free_bound = rules.free_bound(settings.false_per_minute) * rules.rest_spread
        self._free_gain = math.log(_FREE_SURENESS / (1 - _FREE_SURENESS)) / self._free_bound
        self._leader, self._lead_hops, self._wait_hops = 0, 0, self._hops(_SETTLING_S)
        self._habit: Floats = np.full(len(layout.classes), 1 / len(layout.classes))
        self._imagined, self._imagined_class, self._imagined_hops = np.zeros(len(layout.classes)), 0, 0

    @property
    def threshold(self) -> float | None:
        classes = len(self._layout.classes)
        if self._settings.free:
            lead_needed = self._free_gain * self._free_bound * math.sqrt(classes / (2 * classes - 2))
            return 1 / (1 + (classes - 1) * math.exp(-lead_needed))
        if self._settings.stop == "fixed" or not self._evidence.early:
            return None
        weight = self._evidence.weight if self._in_trial else 0.0
        return self._settings.target_accuracy or sureness(self._rules.bound, weight, classes)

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
        if self._imagined_hops > 0:
            self._credit_lingering(clean)
        if self._in_trial and not self._settings.free:
            probabilities, choice = self._during_trial(clean)
        else:
            recent = (evidence.recent() - self._rules.rest_means).tolist()
            probabilities = _softmax(recent, self._free_gain)
            choice = self._command(recent, clean) if self._settings.free else None
        return Reading(probabilities, choice, clean, self._bad_channels)

    def start_trial(self, offset: int = 0) -> None:
        self._evidence.start_trial(offset)
        self._in_trial, self._clean_hops, self._decided = True, 0, None

    def conclude(self) -> int | None:
        evidence = self._evidence
        if self._clean_hops < max(1, MIN_CLEAN_SHARE * evidence.hops):
            return None
        scores = evidence.conclude()
        if evidence.early and not evidence.weight:
            scores = 0.01 * evidence.recent()
        self._decided = _softmax(scores.tolist(), self._rules.gain)
        sure = max(self._decided) >= (self._settings.target_accuracy or 0)
        return int(scores.argmax()) if sure and np.ptp(scores) > 0 else None

    def end_trial(self, label: int | None) -> None:
        if self._decided is not None:
            hops = self._evidence.hops
            belief = self._believe(np.array(self._decided)) if label is None else np.eye(len(self._decided))[label]
            self._credit(belief, hops, self._hops(self._rules.cue_s) - hops)
            if label is not None:
                self._evidence.learn(label)
        self._in_trial, self._decided = False, None

    def _hops(self, seconds: float) -> int:
        return round(seconds / self._layout.hop_s)

    def _use_good_channels(self) -> None:
        self._evidence.use(self._guard.good)
        self._bad_channels = tuple(compress(self._layout.ch_names, ~self._guard.good))

    def _during_trial(self, clean: bool) -> tuple[tuple[float, ...], int | None]:
        evidence = self._evidence
        self._clean_hops += clean
        if not evidence.early:
            shown = _softmax((evidence.recent() - self._rules.rest_means).tolist(), self._free_gain)
            return shown, self.conclude() if evidence.ripe and clean and self._settings.stop == "early" else None
        probabilities = _softmax(evidence.trial().tolist(), self._rules.gain)
        best = max(probabilities)
        if clean and best > (self.threshold or 1):
            self._decided = probabilities
            return probabilities, probabilities.index(best)
        return probabilities, None

    def _command(self, recent: list[float], clean: bool) -> int | None:
        leader, margin = lead(recent)
        holds = clean and margin > self._free_bound and leader == self._leader
        self._leader, self._lead_hops = leader, self._lead_hops + 1 if holds else 0
        self._wait_hops -= clean
        if self._lead_hops < self._hops(SUSTAIN_S) or self._wait_hops > 0 or self._layout.classes[leader] == "rest":
            return None
        self._wait_hops = self._hops(REFRACTORY_S)
        self._credit(np.eye(len(recent))[leader], self._hops(_BEFORE_COMMAND_S), self._hops(_AFTER_COMMAND_S))
        # The next command needs evidence of its own, or one would follow when the person has already stopped.
        self._evidence.restart_recent(self._rules.rest_means)
        return leader

    def _believe(self, probabilities: Floats) -> Floats:
        """What was probably imagined, given that people repeat themselves. It guides adaptation, and no decision."""
        belief = probabilities * self._habit**2 + 1e-12
        self._habit = self._habit + _HABIT_PACE * (probabilities - self._habit)
        return np.asarray(belief / belief.sum())

    def _credit(self, belief: Floats, hops: int, lingering_hops: int) -> None:
        """Tell adaptation what was imagined, so that a long run of one command is not taken for drift."""
        self._imagined = self._rules.margin * (belief - belief.mean())
        self._imagined_class, self._imagined_hops = int(belief.argmax()), lingering_hops
        self._evidence.credit(self._imagined, hops)

    def _credit_lingering(self, clean: bool) -> None:
        """A person may go on imagining after an early decision, as those in a recording always do."""
        self._imagined_hops -= 1
        if clean and self._evidence.early and self._evidence.recent().argmax() == self._imagined_class:
            self._evidence.credit(self._imagined, 1)
