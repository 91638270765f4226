"""Seeing the signal against its own usual covariance, with or without some of its electrodes.

Matrices are shaped (..., channels, channels). Of a reference, only the symmetric part counts for whitening and filling.
"""

from collections.abc import Callable

import numpy as np

from onlinebci.base.types import Floats, Mask

# Added to the correlation matrix, as duplicated and average-referenced channels leave directions with no signal. It is
# well below the smallest eigenvalue that eight working electrodes have.
RIDGE = 0.003
# On a large cap, only so many mixtures are lifted to full power. The noise of all the others would drown a few trials.
_STRONGEST = 8
# The reference follows use with this memory, about fifteen trials, over which the classes even out. What it has from
# calibration counts as only this much signal, because a cap never sits the same way twice.
MEMORY_S, HEAD_START_S = 120.0, 10.0
_GAIN_PENALTY = 0.01  # a slight pull towards no change in gain, which holds the electrodes that are not in use
_NEWTON_STEPS = 2  # from a start at no change; what is left over is found in the next second


def spectral(matrices: Floats, function: Callable[[Floats], Floats]) -> Floats:
    """f(A) = V f(D) V', for symmetric A = V D V'."""
    values, vectors = np.linalg.eigh(matrices)
    return np.asarray((vectors * function(values)[..., None, :]) @ vectors.mT)


def trace(matrices: Floats) -> Floats:
    return np.asarray(np.trace(matrices, axis1=-2, axis2=-1))


def symmetric(matrices: Floats) -> Floats:
    """(A + A') / 2"""
    return np.asarray((matrices + matrices.mT) / 2)


def _variances(reference: Floats) -> Floats:
    return np.diagonal(reference, axis1=-2, axis2=-1) + 1e-20


def filler(reference: Floats, good: Mask) -> Floats:
    """The matrix F that keeps the good electrodes g, and puts their best linear guess in place of the bad ones b.

    That guess is the regression x_b = R_bg R_gg^-1 x_g, under the reference R.
    """
    fill = np.broadcast_to(np.diag(good.astype(float)), reference.shape).copy()
    if good.any() and not good.all():
        reference = symmetric(reference)
        kept, gone = np.flatnonzero(good), np.flatnonzero(~good)
        known = reference[..., kept[:, None], kept] + RIDGE * _variances(reference)[..., kept, None] * np.eye(len(kept))
        fill[..., gone[:, None], kept] = np.linalg.solve(known, reference[..., kept[:, None], gone]).mT
    return fill


def whitener(reference: Floats) -> Floats:
    """W = (C + r I)^-1/2 D^-1/2, where C is the reference's correlation matrix, D its variances and r the ridge.

    This is ZCA-cor whitening (Kessy, Lewin and Strimmer 2018), which leaves each row closest to its own electrode,
    whatever the electrodes' gains.
    """
    scale = _variances(reference) ** -0.5
    correlation = symmetric(reference) * scale[..., None] * scale[..., None, :]

    def inverse_root(values: Floats) -> Floats:
        ridge = np.maximum(values[..., [-_STRONGEST - 1]], RIDGE) if values.shape[-1] > _STRONGEST else RIDGE
        return np.asarray((np.maximum(values, 0) + ridge) ** -0.5)

    return np.asarray(spectral(correlation, inverse_root) * scale[..., None, :])


def completed(reference: Floats, measured: Floats, good: Mask) -> Floats:
    """`measured` where the electrodes are good; for the others, what `reference` says goes with that.

    F M F' + s (I - F) R (I - F)', with F from `filler`: the part that the good electrodes predict, and the usual
    remainder, scaled by the growth s in their power.
    """
    if good.all():
        return measured
    fill = filler(reference, good)
    guess, unknown = fill @ measured @ fill.mT, np.eye(len(good)) - fill
    growth = trace(guess) / (trace(fill @ reference @ fill.mT) + 1e-20)
    return np.asarray(guess + growth[..., None, None] * (unknown @ reference @ unknown.mT))


def log_gains(reference: Floats, white: Floats, measured: Floats) -> tuple[Floats, Floats]:
    """The likeliest (channels,) change in log gain that turns `reference` into `measured`, over all bands.

    For the inverse gains u, the Gaussian likelihood is greatest where u' (P * M) u / 2 - sum_i c_i log u_i is least.
    P = W' W is the reference's precision, from its whitener `white`, * goes by elements, and c = (P * R) 1 is about 1.

    Also returns P_ii R_ii, each electrode's power over the part that it shares with no other: the higher that is, the
    more closely even one second shows its gain.
    """
    precision = white.mT @ white / len(white)
    coupling, expected = (symmetric(np.sum(precision * each, axis=0)) for each in (measured, reference))
    c, u = np.maximum(expected.sum(axis=1), 0), np.ones(len(expected))
    for _ in range(_NEWTON_STEPS):
        gradient = coupling @ u - c / u + _GAIN_PENALTY * (u - 1)
        hessian = coupling + np.diag(c / u**2 + _GAIN_PENALTY)
        u = np.maximum(u - np.linalg.solve(hessian, gradient), u / 2)
    return -np.log(u), expected.diagonal()


def step_size(seen_s: float, step_s: float) -> float:
    """The share of a running mean that the newest `step_s` of `seen_s` replace: large at first, and then steady."""
    return step_s / min(HEAD_START_S + seen_s / 2, MEMORY_S)
