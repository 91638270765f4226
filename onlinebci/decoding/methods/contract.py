"""What a decoding method provides. Everything else (folds, verdict, stopping, rough signal, files) is done for it.

To add one, write an object with the two functions of `Method`, and name it in `registry.DECODERS`.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Protocol

from onlinebci.base.types import Floats, Ints, Json
from onlinebci.decoding.interface import Adapt, Explanation
from onlinebci.decoding.online.evidence import REJECTED as REJECTED
from onlinebci.decoding.online.evidence import BandEvidence, Evidence, WindowEvidence
from onlinebci.decoding.signal.filters import Filter
from onlinebci.decoding.signal.guard import Norm
from onlinebci.decoding.trials import Layout, Trials


class Classifier(ABC):
    """A fitted method. Derive from `BandClassifier` or `WindowClassifier`."""

    @abstractmethod
    def to_json(self) -> Json:
        """All that `Method.restore` needs. A trained model is itself rebuilt from this, so it equals a loaded one."""

    @abstractmethod
    def explain(self) -> Explanation: ...

    @abstractmethod
    def evidence(self, layout: Layout, norm: Norm, adapt: Adapt) -> Evidence:
        """Start on a continuous signal."""


class BandClassifier(Classifier):
    """Reads the covariance of one band-passed signal, so it gives feedback at every hop and can stop early."""

    band: Filter
    start_s: float = 0.5
    """A trial's covariance is taken from this long after the cue up to the present."""
    reference: Floats | None = None
    """If set, `scores` gets covariances whitened by this one, which follows the signal unless adaptation is off."""

    @abstractmethod
    def scores(self, covariances: Floats) -> Floats:
        """From (n, channels, channels) mean products to (n, classes), highest for the likeliest class, in any scale.

        The covariances are positive definite. Their scale as probabilities is fitted on held-out trials.
        """

    def evidence(self, layout: Layout, norm: Norm, adapt: Adapt) -> Evidence:
        return BandEvidence(self.band, self.start_s, self.scores, self.reference, layout, norm, adapt != "off")


class WindowClassifier(Classifier):
    """Needs a whole window of signal, and decides at its end."""

    start_s: float
    stop_s: float
    """The window, as given to `Trials.cut`. Where a cue ends sooner, the window is moved back to end with it."""

    @abstractmethod
    def predict(self, windows: Floats) -> Ints:
        """From (n, channels, samples), as `Trials.cut` gives them, to class indices or `REJECTED`."""

    def evidence(self, layout: Layout, norm: Norm, adapt: Adapt) -> Evidence:
        return WindowEvidence(self.start_s, self.stop_s, self.predict, layout, norm)


Fit = Callable[[Ints], Classifier]
"""Fits on the trials with these indices, which include every class, and looks at no other trial's label."""


class Method(Protocol):
    def prepare(self, trials: Trials) -> Fit:
        """Do once the work that needs no labels. The result is called for each fold, and then for all trials."""

    def restore(self, state: Json, layout: Layout) -> Classifier:
        """Undo `to_json`, checking each value with the functions in `stored`."""
