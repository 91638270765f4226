"""Keeping adaptation from taking a long run of one command for drift.

Recentring (Zanini et al. 2018) assumes that the classes come equally often. When they do not, the reference moves
towards the commoner class, and the scores move away from it. So the stream says what was probably imagined, and the
evidence adds that class's expected scores back.
"""

import numpy as np

from onlinebci.base.types import Floats
from onlinebci.decoding.online.evidence import Evidence

# The share of the newest trial in the running class frequencies: a run of one command is believed after about four.
_FREQUENCY_STEP = 0.25


class DriftCorrection:
    """Tells an `Evidence` which part of its recent scores was imagery."""

    def __init__(self, evidence: Evidence, margin: float, n_classes: int) -> None:
        """`margin` is by how much imagining a class raises its score over another's."""
        self._evidence, self._margin = evidence, margin
        self._frequencies: Floats = np.full(n_classes, 1 / n_classes)
        self._expected, self._class, self._hops_left = np.zeros(n_classes), 0, 0

    def posterior(self, probabilities: Floats) -> Floats:
        """A trial's (classes,) probabilities times a prior from the last trials', as people repeat themselves.

        The prior is the running frequencies squared, which favours a run more than a chance excess. It guides
        adaptation, and never a decision.
        """
        joint = probabilities * self._frequencies**2 + 1e-12
        self._frequencies = self._frequencies + _FREQUENCY_STEP * (probabilities - self._frequencies)
        return np.asarray(joint / joint.sum())

    def imagined(self, probabilities: Floats, hops: int, further_hops: int) -> None:
        """The last `hops` held imagery of a class with these probabilities, which may last for `further_hops` more."""
        self._expected = self._margin * (probabilities - probabilities.mean())
        self._class, self._hops_left = int(probabilities.argmax()), further_hops
        self._evidence.mark_imagery(self._expected, hops)

    def push(self, clean: bool) -> None:
        """After each hop. A person may go on imagining after an early decision, as those in a recording always do."""
        if self._hops_left > 0:
            self._hops_left -= 1
            if clean and self._evidence.early and self._evidence.recent().argmax() == self._class:
                self._evidence.mark_imagery(self._expected, 1)
