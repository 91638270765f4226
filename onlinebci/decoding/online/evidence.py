"""How a classifier's scores build up over a continuous signal.

A hop x is (samples, channels), a covariance is (channels, channels), and scores are (classes,).
"""

from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np

from onlinebci.base.types import Floats, Ints, Mask
from onlinebci.decoding.signal import whitening
from onlinebci.decoding.signal.filters import Filter, HopFilter
from onlinebci.decoding.signal.guard import BLOCK_HOPS, Norm
from onlinebci.decoding.trials import Layout

REJECTED = -1
RECENT_S = 1.5
"""The memory of the feedback between cues: long enough to be steady, and short enough to follow an effort."""
_LATEST_S = 0.3  # three cycles of the mu rhythm, the least from which a covariance says anything
_NOMINAL_TRIAL_S = 3.5  # the imagery in a standard cue of 4 s, which counts as a weight of 1
_VOTE_HOPS = 10  # a window's vote is costly, and changes little in these 0.4 s
_STAND_IN_HOPS = 4  # enough samples to keep a covariance of 16 channels from being singular


def leaky_mean(mean: Floats, newest: Floats, share: float) -> Floats:
    """m + a (x - m): an exponential moving average, whose memory is 1 / a steps."""
    return mean + share * (newest - mean)


class Evidence(ABC):
    """Scores are one a class, and only their differences matter. Nothing but `trial` depends on `start_trial`."""

    early = True
    """Whether `trial` grows hop by hop. If not, it is zero until `complete`, and then a single vote."""
    complete = True
    lag_s = _LATEST_S
    """How far back `latest` looks."""

    def __init__(self, layout: Layout, norm: Norm) -> None:
        self.good: Mask = norm.levels > 0
        self.in_trial = False
        self.hops = 0
        """Since the trial began."""
        self.weight = 0.0
        """How much of a whole trial's evidence is in, from 0 to about 1."""
        self._layout, self._norm = layout, norm
        self._leak = layout.hop_s / RECENT_S
        self._nothing: Floats = np.zeros(len(layout.classes))
        self.shift = self._nothing
        """How far following the signal has moved the `latest` scores of a signal that stayed as it was."""

    @abstractmethod
    def push(self, plain: Floats, band: Floats, clean: bool, accumulate: bool = True) -> None:
        """Take one (hop, channels) hop as in `guard.Screened`. Without `accumulate` it only warms the filters up."""

    @abstractmethod
    def trial(self) -> Floats:
        """The scores since the cue, growing with the evidence."""

    @abstractmethod
    def recent(self) -> Floats:
        """The scores of the last moments."""

    @abstractmethod
    def latest(self) -> Floats:
        """The scores of the newest clean hop, in the scale of `recent`, as little smoothed as the method allows."""

    def start_trial(self, offset: int = 0) -> None:
        self.in_trial, self.hops, self.weight = True, 0, 0.0

    def conclude(self) -> Floats:
        return self.trial()

    def use(self, good: Mask) -> None:
        """Carry on with these electrodes."""
        self.good = good

    def mark_imagery(self, scores: Floats, hops: int) -> None:  # noqa: B027
        """This many of the last hops had these scores because of what was imagined: do not adapt to that."""

    def learn(self, label: int) -> None:  # noqa: B027
        """The trial that just ended had this class."""


class BandEvidence(Evidence):
    """Scores of one band's covariance C = x' x / samples, as a mean since the cue and as two moving averages.

    With a reference R, the classifier sees R^-1/2 C R^-1/2, and R follows the signal: recentring (Zanini et al. 2018).
    """

    def __init__(
        self,
        band: Filter,
        start_s: float,
        scores: Callable[[Floats], Floats],
        reference: Floats | None,
        layout: Layout,
        norm: Norm,
        adapt: bool,
    ) -> None:
        super().__init__(layout, norm)
        n = len(layout.ch_names)
        self._filter, self._scores = HopFilter([band], layout.hop, n), scores
        self._first_hop = round(start_s / layout.hop_s)
        self._reference, self._adapt = reference, adapt and reference is not None
        self._whitener = None if reference is None else whitening.whitener(reference)
        self._latest = self._recent = norm.covariance if reference is None else reference
        self._sum, self._count = np.zeros((n, n)), 0
        self._block: list[Floats] = []
        self._seen_s = 0.0
        self._ridge = 1e-9 * np.eye(n)

    def push(self, plain: Floats, band: Floats, clean: bool, accumulate: bool = True) -> None:
        x = self._filter.push(plain)[0]
        self.hops += 1
        if not (clean and accumulate):
            return
        covariance = x.T @ x / len(x)
        if not self.good.all():
            usual = self._norm.covariance if self._reference is None else self._reference
            covariance = whitening.completed(usual, covariance, self.good)
        self._recent = leaky_mean(self._recent, covariance, self._leak)
        self._latest = leaky_mean(self._latest, covariance, self._layout.hop_s / _LATEST_S)
        if self.hops > self._first_hop:
            self._sum, self._count = self._sum + covariance, self._count + 1
            self.weight = self._count * self._layout.hop_s / _NOMINAL_TRIAL_S
        if self._adapt:
            self._block.append(covariance)
            if len(self._block) == BLOCK_HOPS:
                self._recentre()

    def _recentre(self) -> None:
        """Move the reference towards the mean covariance of the last second."""
        assert self._reference is not None
        step_s = BLOCK_HOPS * self._layout.hop_s
        self._seen_s += step_s
        share = whitening.step_size(self._seen_s, step_s)
        old, before = self._reference, self._score(self._reference)
        self._reference = leaky_mean(old, np.mean(self._block, axis=0), share)
        self._whitener = whitening.whitener(self._reference)
        self.shift = self.shift + self._score(old) - before
        self._block.clear()

    def start_trial(self, offset: int = 0) -> None:
        super().start_trial()
        self._sum, self._count = np.zeros_like(self._sum), 0

    def trial(self) -> Floats:
        if not self._count:
            return self._nothing
        # A few hops give a singular covariance, so the last moments stand in for what is still missing.
        stand_in = _STAND_IN_HOPS / self._count
        return self.weight * self._score((self._sum + stand_in * self._recent) / (self._count + stand_in))

    def recent(self) -> Floats:
        return self._score(self._recent)

    def latest(self) -> Floats:
        return self._score(self._latest)

    def _score(self, covariance: Floats) -> Floats:
        if self._whitener is not None:
            covariance = self._whitener @ covariance @ self._whitener.T
        return np.asarray(self._scores((covariance + (1 + covariance.trace()) * self._ridge)[None])[0])


class WindowEvidence(Evidence):
    """Votes on whole windows: one for each trial, and one on the latest window every few hops."""

    early = False

    def __init__(
        self, start_s: float, stop_s: float, predict: Callable[[Floats], Ints], layout: Layout, norm: Norm
    ) -> None:
        super().__init__(layout, norm)
        self._predict, self.lag_s = predict, stop_s - start_s
        self._window = np.zeros((len(layout.ch_names), round((stop_s - start_s) * layout.sfreq)))
        self._end = self._due = round(start_s * layout.sfreq) + self._window.shape[1]
        self._recent = self._votes = self._trial = self._nothing
        self._clean_samples = self._accumulated = 0
        self._vote_due = self.complete = False
        self.use(self.good)

    def use(self, good: Mask) -> None:
        super().use(good)
        self._fill = whitening.filler(self._norm.covariance, good)

    def push(self, plain: Floats, band: Floats, clean: bool, accumulate: bool = True) -> None:
        longer = np.hstack((self._window, self._fill @ plain.T))
        self._window = longer[:, len(plain) :]
        self._clean_samples = self._clean_samples + len(plain) if clean else 0
        self.hops += 1
        # Cut to the sample, as in training, since a waveform's phase can count.
        if 0 < self._due <= len(plain):
            self._trial_window, self.complete = longer[:, self._due : self._due + self._window.shape[1]], True
        self._due -= len(plain)
        if clean and accumulate:
            self._vote_due |= self._accumulated % _VOTE_HOPS == 0
            self._accumulated += 1
            self._recent = leaky_mean(self._recent, self._votes, self._leak)

    def recent(self) -> Floats:
        self.latest()
        return self._recent

    def latest(self) -> Floats:
        if self._vote_due:
            whole = self._clean_samples >= self._window.shape[1]
            self._votes, self._vote_due = self._vote(self._window) if whole else self._nothing, False
        return self._votes

    def start_trial(self, offset: int = 0) -> None:
        super().start_trial()
        self._trial, self.complete, self._due = self._nothing, False, offset + self._end

    def trial(self) -> Floats:
        if self.complete and not self.weight:
            self._trial, self.weight = self._vote(self._trial_window), 1.0
        return self._trial

    def conclude(self) -> Floats:
        if not self.complete:
            self._trial_window, self.complete = self._window, True
        return self.trial()

    def _vote(self, window: Floats) -> Floats:
        choice = int(self._predict(window[None])[0])
        return self._nothing if choice == REJECTED else np.eye(len(self._nothing))[choice]
