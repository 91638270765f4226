"""Free control: telling an effort from rest, with no cue. docs/free-control.md has the method and its measurements.

A class's lead is its score less the mean of the others'. It is in standard units, as in `baseline`.
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from onlinebci.base.types import Floats, Json
from onlinebci.decoding import stored
from onlinebci.decoding.online.baseline import Baseline
from onlinebci.decoding.online.evidence import RECENT_S, Evidence
from onlinebci.decoding.online.scores import difference_sd, softmax
from onlinebci.decoding.trials import Layout

# Page's test at a strictness of 1: what it takes off each lead, and the sum over seconds at which a command comes.
_ALLOWANCE, _LIMIT = 0.3, 3.2
# Fitted to recorded rest, whose slow waves pass a high limit far more often than Gaussian noise would.
_STRICTNESS_SLOPE, _CROSSINGS_A_MINUTE = 0.36, 28.0
_CROSSINGS_AGAINST_REST = 40.0  # such a model reads the rhythms' overall power, which wanders more than their balance
_CLIP = 3.0  # no burst makes a command by itself: even the clearest effort needs about a second
_STEP_S = 1.0
_SETTLING_S = 3.0  # the guard needs this long to find electrodes that have changed since calibration
_RELAXING_S = 1.7  # after a command: to notice it and stop, and for the rhythms to come back
# A lean gives commands for the first of these. After the second it is no effort, but what rest looks like from now on.
_LONGEST_EFFORT_S, _LONGEST_LEAN_S = 20.0, 60.0
# A lean that is there from the start, or that points to no command, is more likely a cap that sits differently.
_LONGEST_ODDITY_S = 10.0
_UNKNOWN = -1

# For the feedback: how long people rest and imagine at a time, and the least and most that an effort is taken to lead.
_REST_S, _EFFORT_S = 30.0, 4.0
_WEAKEST, _STRONGEST = 1.2, 3.0
_TRIAL_S = 3.0  # how much of a cue holds imagery
_CALM_S = 0.2
_SHOWN_GAIN = 0.8  # between cues, a lead of three spreads is shown as about 90 %


@dataclass(frozen=True, eq=False)
class Rest:
    """What `Evidence.recent` was like while the person rested in calibration."""

    means: Floats
    spread: float
    """Of the difference between two classes' recent scores."""

    @classmethod
    def fit(cls, scores: Floats, trial_sd: float) -> Self:
        """From (hops, classes) recent scores at rest, and the noise in the difference of two whole trials' scores."""
        means = scores.mean(axis=0) if len(scores) else np.zeros(scores.shape[1])
        # A classifier that is stuck on one answer at rest must not get a threshold of nothing.
        return cls(means, max(difference_sd(scores - means) if len(scores) else 0.0, trial_sd / 4))

    def probabilities(self, recent: Floats) -> tuple[float, ...]:
        """What to show of these recent scores where no command is wanted, as between cues."""
        return softmax((recent - self.means).tolist(), _SHOWN_GAIN / self.spread)

    def to_json(self) -> Json:
        """Its keys stand among those of `stopping.Rules`."""
        return {"rest_means": self.means.tolist(), "rest_spread": self.spread}

    @classmethod
    def from_json(cls, state: Json, n_classes: int) -> Self:
        return cls(stored.array(state, "rest_means", n_classes), stored.number(state, "rest_spread", 1e-12))


class _Lean:
    """The chance that each command is being imagined now, by the forward filter of a hidden Markov model."""

    def __init__(self, n_commands: int, effect: float, hop_s: float) -> None:
        self.shown = self._chances = [0.0] * n_commands
        self._effect, self._hop_s = effect, hop_s

    def push(self, leads: list[float] | None) -> None:
        """With no leads, as in rough signal, the chances fade."""
        hop_s, effect, before = self._hop_s, self._effect, self._chances
        onset = (1 - sum(before)) * hop_s / _REST_S / len(before)
        chances = [chance * (1 - hop_s / _EFFORT_S) + onset for chance in before]
        rest = 1 - sum(chances)
        leads = leads or [0.0] * len(before)
        chances = [p * math.exp(effect * (lead - effect / 2) * hop_s) for p, lead in zip(chances, leads, strict=True)]
        total = rest + sum(chances)
        self._chances = [chance / total for chance in chances]
        self.shown = [old + (new - old) * hop_s / _CALM_S for old, new in zip(self.shown, self._chances, strict=True)]


class Detector:
    """Page's cumulative sum (1954) of each command's lead over today's rest."""

    def __init__(
        self, evidence: Evidence, rest: Rest, layout: Layout, separation: float, false_per_minute: float
    ) -> None:
        """`separation` is d' between two classes in a cued trial."""
        self._evidence, self._means, self._hop_s = evidence, rest.means, layout.hop_s
        n = self._n_classes = len(layout.classes)
        self._commands = [k for k, name in enumerate(layout.classes) if name != "rest"]
        count = len(self._commands)
        # A leaky mean varies as a plain one over twice its memory does.
        unit = rest.spread * math.sqrt(n / (2 * n - 2) * (2 * RECENT_S + evidence.lag_s))
        self._to_leads = (n * np.eye(n) - 1)[self._commands] / (n - 1) / unit

        step_s = max(_STEP_S, evidence.lag_s)
        self._baseline = Baseline(n, count, step_s)
        self._step_hops, self._step = round(step_s / layout.hop_s), list[Floats]()
        # Where rest is no class, it lies about half way between two of them.
        effect = separation / math.sqrt(_TRIAL_S) * (1 if count < n else 0.5)
        self._lean = _Lean(count, min(max(effect, _WEAKEST), _STRONGEST), layout.hop_s)
        self._away_to: int | None = _UNKNOWN
        self._away_s, self._has_rested = 0.0, False

        crossings = (_CROSSINGS_AGAINST_REST if count < n else _CROSSINGS_A_MINUTE) * max(1, count / 2)
        strictness = _STRICTNESS_SLOPE * math.log1p(crossings / false_per_minute)
        self._allowance, self._limit = strictness * _ALLOWANCE, strictness * _LIMIT
        self._sums, self._wait_s = [0.0] * count, _SETTLING_S

    def push(self, clean: bool) -> tuple[tuple[float, ...], int | None]:
        """After the evidence has taken a hop: the probabilities to show, and the command if one is due."""
        leads = self._leads() if clean else None
        self._lean.push(leads)
        # The chance of no effort is shared out evenly, so that rest has a value of 0.
        probabilities = [(1 - sum(self._lean.shown)) / self._n_classes] * self._n_classes
        for k, chance in zip(self._commands, self._lean.shown, strict=True):
            probabilities[k] += chance
        return tuple(probabilities), self._command(leads)

    def _leads(self) -> list[float]:
        evidence, baseline = self._evidence, self._baseline
        # Adaptation takes efforts for drift. So its move is taken out, and the baseline alone says where rest is.
        leads = self._to_leads @ (evidence.latest() - evidence.shift - self._means)
        self._step.append(leads)
        if len(self._step) == self._step_hops:
            self._end_step(np.mean(self._step, axis=0))
            self._step.clear()
        return [min(max(lead / baseline.noise, -_CLIP), _CLIP) for lead in (leads - baseline.level).tolist()]

    def _end_step(self, leads: Floats) -> None:
        """Follow today's rest, and for how long the signal has been away from it."""
        ordinary = self._baseline.push(leads)
        chance = max(self._lean.shown)
        side = self._lean.shown.index(chance) if chance > 0.5 else None if ordinary else _UNKNOWN
        step_s = self._step_hops * self._hop_s
        self._has_rested |= side is None and self._away_s > 0
        self._away_s = step_s + (self._away_s if side == self._away_to and side is not None else 0.0)
        self._away_to = side
        if self._away_s > (_LONGEST_LEAN_S if self._has_rested and side != _UNKNOWN else _LONGEST_ODDITY_S):
            self._baseline.restart(leads)
            self._away_s, self._has_rested = 0.0, False

    def _command(self, leads: list[float] | None) -> int | None:
        if leads is None:
            self._sums = [max(0.0, total - self._allowance * self._hop_s) for total in self._sums]
            return None
        self._wait_s -= self._hop_s
        if self._wait_s > 0 or not self._has_rested or self._away_s > _LONGEST_EFFORT_S:
            self._sums = [0.0] * len(leads)
            return None
        steps = zip(self._sums, leads, strict=True)
        self._sums = [max(0.0, total + (lead - self._allowance) * self._hop_s) for total, lead in steps]
        highest = max(self._sums)
        if highest < self._limit:
            return None
        command = self._commands[self._sums.index(highest)]
        # The next command needs evidence of its own, from after the person could have stopped.
        self._wait_s = _RELAXING_S + self._evidence.lag_s
        return command
