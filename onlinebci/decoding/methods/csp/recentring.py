"""The reference that the default decoder whitens by, following the signal with no labels.

This is recentring (Zanini et al. 2018), done as a running mean: whatever changes slowly, such as a cap that sits
differently today, ends up in the reference and not in the scores. Shapes have B bands and n channels.
"""

import numpy as np

from onlinebci.base.types import Floats, Mask
from onlinebci.decoding.signal import whitening

# These four are tuned on the suites in docs/figures.md: imagery should seldom pass for a jump, while an electrode whose
# amplitude halves is made up for within two trials.
_GAIN_SMOOTHING = 0.25  # the share of the newest second in each electrode's log gain
_GAIN_JUMP = 0.15  # a smoothed log gain beyond this is more than imagery explains
_LONE_ELECTRODE = 1.5  # that limit is up to 1 + this times higher for an electrode that shares little with the others
_GAIN_SETTLING_S = 30.0  # for how long after a jump the gains are estimated afresh


class RunningReference:
    """Each band's usual cross-spectrum R, and what follows from it. All the matrices are (B, n, n)."""

    def __init__(self, reference: Floats, good: Mask, step_s: float) -> None:
        """`step_s` is how much signal each call of `update` brings."""
        self.matrix = self.previous = reference
        """R, and R before the last update but at the electrodes' present gains."""
        self._step_s, self._seen_s = step_s, 0.0
        self._log_gains, self._since_jump_s = np.zeros(len(good)), np.inf
        self.use(good)

    def use(self, good: Mask) -> None:
        """Carry on with these electrodes."""
        self._good, white = good, whitening.whitener(self.matrix)
        self.whitener = white if good.all() else white @ whitening.filler(self.matrix, good)
        """W"""
        self.usual = self.whitener @ self.matrix @ self.whitener.mT
        """W R W', whose symmetric part is nearly the identity."""
        self.power_weights = self.whitener.mT @ self.whitener / (whitening.trace(self.usual)[:, None, None] + 1e-20)
        """P, for which <P, S> = tr(W S W') / tr(W R W'): the power of a cross-spectrum S, which is usually 1."""

    def power(self, spectra: Floats) -> Floats:
        """(B, 1, 1): <P, S>."""
        return np.asarray((self.power_weights * spectra).sum(axis=(1, 2), keepdims=True))

    def update(self, spectra: Floats, powers: Floats) -> tuple[float, Floats]:
        """R <- g (R + a (M - R)), from the last (hops, B, n, n) `spectra` and their (hops, B) smoothed `powers`.

        M is sum_t S_t / p_t at unit power, which is one step of Tyler's (1987) estimator. The growth g moves the mean
        of log p_t towards 0. Returns the step size a, and the (B,) growth.
        """
        self._seen_s += self._step_s
        step = whitening.step_size(self._seen_s, self._step_s)
        by_band = spectra.reshape(*powers.shape, -1).swapaxes(0, 1)
        mean = ((1 / powers.T[:, None]) @ by_band).reshape(self.matrix.shape)
        mean /= self.power(mean) + 1e-20
        old = self.previous = self._at_present_gains(mean)
        # Overall power is one number a band, so at the start it is the plain mean of all that has been seen.
        growth = np.exp(np.log(powers).mean(axis=0) * max(step, self._step_s / (self._step_s + self._seen_s)))
        self.matrix = (old + step * (whitening.completed(old, mean, self._good) - old)) * growth[:, None, None]
        self.use(self._good)
        return step, growth

    def _at_present_gains(self, measured: Floats) -> Floats:
        """G R G, for the diagonal G of the electrodes' changes in gain, if one of them has jumped lately; else R.

        A contact that has shifted upsets the whitening far more than imagery does, so it is made up for at once.
        """
        log_gains, sharing = whitening.log_gains(self.matrix, self.whitener, measured)
        log_gains = (log_gains - log_gains[self._good].mean()) * self._good
        self._log_gains += _GAIN_SMOOTHING * (log_gains - self._log_gains)
        if (np.abs(self._log_gains) > _GAIN_JUMP * (1 + _LONE_ELECTRODE / np.maximum(sharing, 1))).any():
            self._log_gains[:], self._since_jump_s = 0, 0.0
        since_s, self._since_jump_s = self._since_jump_s, self._since_jump_s + self._step_s
        if since_s >= _GAIN_SETTLING_S:
            return self.matrix
        gains = np.exp(log_gains * self._step_s / (self._step_s + since_s / 2))
        return np.asarray(self.matrix * np.outer(gains, gains))
