"""Free control: telling a command from rest, with no cue."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from onlinebci.base.types import Floats, Json
from onlinebci.decoding import stored
from onlinebci.decoding.interface import Settings
from onlinebci.decoding.online.drift import DriftCorrection
from onlinebci.decoding.online.evidence import RECENT_S, Evidence
from onlinebci.decoding.online.scores import difference_sd, softmax
from onlinebci.decoding.signal.guard import Norm
from onlinebci.decoding.trials import Layout

SUSTAIN_S, REFRACTORY_S = 0.2, 2.0
# Rice's rate for scores that are smoothed as `Evidence.recent` is, and half again, as another day's rest varies more.
_EXCURSIONS_A_MINUTE = 30.0
_FEWEST_LOOKS = 12
_SURENESS = 0.9  # outside trials, probabilities are scaled to reach about this where a command comes
_SETTLING_S = 3.0  # the guard needs this long to find electrodes that have changed since calibration
_BEFORE_COMMAND_S, _AFTER_COMMAND_S = 2.0, 2.5  # how long a person usually imagines around a free command


@dataclass(frozen=True, eq=False)
class Rest:
    """What `Evidence.recent` was like while the person rested in calibration."""

    means: Floats
    spread: float
    """Of the difference between two classes' recent scores."""
    peaks: Floats
    """The highest sustained leads, in `spread`s, highest first."""
    minutes: float

    @classmethod
    def fit(cls, scores: Floats, trial_sd: float, hop_s: float) -> Self:
        """From (hops, classes) recent scores at rest, and the noise in the difference of two whole trials' scores."""
        means = scores.mean(axis=0) if len(scores) else np.zeros(scores.shape[1])
        # A classifier that is stuck on one answer at rest must not get a threshold of nothing.
        spread = max(difference_sd(scores - means) if len(scores) else 0.0, trial_sd / 4)
        return cls(means, spread, _peaks((scores - means) / spread, hop_s), len(scores) * hop_s / 60)

    def bound(self, false_per_minute: float) -> float:
        """The lead, in `spread`s, that rest reaches this often: by theory, or by its record if that is higher."""
        rarity = max(_EXCURSIONS_A_MINUTE * len(self.means) / 2 / false_per_minute, 1.1)
        # Student's tail rather than Gauss's, as the spread is known from only so many independent looks at rest.
        looks = max(60 * self.minutes / (2 * RECENT_S), _FEWEST_LOOKS)
        theory = math.sqrt(looks * (rarity ** (2 / looks) - 1))
        allowed = int(false_per_minute * self.minutes)
        return max(theory, float(self.peaks[min(allowed, len(self.peaks) - 1)]))

    def to_json(self) -> Json:
        """Its keys stand among those of `stopping.Rules`."""
        return {f"rest_{name}": np.asarray(value).tolist() for name, value in vars(self).items()}

    @classmethod
    def from_json(cls, state: Json, n_classes: int) -> Self:
        return cls(
            stored.array(state, "rest_means", n_classes),
            stored.number(state, "rest_spread", 1e-12),
            stored.array(state, "rest_peaks", None, low=0),
            stored.number(state, "rest_minutes", 0, 1e6),
        )


def _lead(scores: list[float]) -> tuple[int, float]:
    """The best class, and its lead over the mean of the others, scaled to vary as a difference of two does."""
    best, classes = max(scores), len(scores)
    return scores.index(best), (best - sum(scores) / classes) * math.sqrt(2 * classes / (classes - 1))


def _peaks(rest: Floats, hop_s: float) -> Floats:
    size, apart = max(1, round(SUSTAIN_S / hop_s)), round(REFRACTORY_S / hop_s)
    leads = np.array([_lead(scores)[1] for scores in rest.tolist()] + [0.0] * size)
    sustained = np.lib.stride_tricks.sliding_window_view(leads, size).min(axis=1)
    peaks = []
    for _ in range(30):
        top = int(sustained.argmax())
        peaks.append(max(0.0, sustained[top]))
        sustained[max(0, top - apart) : top + apart] = 0
    return np.array(peaks)


class Detector:
    """Reads the evidence outside trials: the probabilities to show, and in free control the commands."""

    def __init__(
        self, evidence: Evidence, drift: DriftCorrection, rest: Rest, layout: Layout, norm: Norm, settings: Settings
    ) -> None:
        self._evidence, self._drift, self._rest, self._layout = evidence, drift, rest, layout
        self._bound = rest.bound(settings.false_per_minute) * rest.spread
        self._gain = math.log(_SURENESS / (1 - _SURENESS)) / self._bound
        self._leader, self._lead_hops, self._wait_hops = 0, 0, self._hops(_SETTLING_S)

    @property
    def threshold(self) -> float:
        """The probability at which a command comes, for display."""
        classes = len(self._layout.classes)
        lead_needed = self._gain * self._bound * math.sqrt(classes / (2 * classes - 2))
        return 1 / (1 + (classes - 1) * math.exp(-lead_needed))

    def probabilities(self) -> tuple[float, ...]:
        """What to show of the last moments, where no command is wanted."""
        return softmax(self._recent(), self._gain)

    def push(self, band: Floats, clean: bool) -> tuple[tuple[float, ...], int | None]:
        """In free control, after the evidence has taken a hop: the probabilities, and the command if one is due."""
        recent = self._recent()
        return softmax(recent, self._gain), self._command(recent, clean)

    def _recent(self) -> list[float]:
        return list((self._evidence.recent() - self._rest.means).tolist())

    def _hops(self, seconds: float) -> int:
        return round(seconds / self._layout.hop_s)

    def _command(self, recent: list[float], clean: bool) -> int | None:
        leader, margin = _lead(recent)
        holds = clean and margin > self._bound and leader == self._leader
        self._leader, self._lead_hops = leader, self._lead_hops + 1 if holds else 0
        self._wait_hops -= clean
        if self._lead_hops < self._hops(SUSTAIN_S) or self._wait_hops > 0 or self._layout.classes[leader] == "rest":
            return None
        self._wait_hops = self._hops(REFRACTORY_S)
        self._drift.imagined(np.eye(len(recent))[leader], self._hops(_BEFORE_COMMAND_S), self._hops(_AFTER_COMMAND_S))
        # The next command needs evidence of its own, or one would follow when the person has already stopped.
        self._evidence.restart_recent(self._rest.means)
        return leader
