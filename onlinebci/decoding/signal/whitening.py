"""Seeing the signal against its own usual covariance, with or without some of its electrodes.

Matrices are shaped (..., channels, channels).
"""

from collections.abc import Callable

import numpy as np

from onlinebci.base.types import Floats, Mask

# Added to the correlation matrix: duplicated and average-referenced channels leave directions with no signal.
RIDGE = 0.003
# On a large cap, only so many mixtures are lifted to full power. The noise of all the others would drown a few trials.
_STRONGEST = 8
# The reference follows use with this memory, and what it has from calibration counts as this much signal.
MEMORY_S, HEAD_START_S = 120.0, 10.0


def spectral(matrices: Floats, function: Callable[[Floats], Floats]) -> Floats:
    """Apply a function to the eigenvalues of symmetric matrices."""
    values, vectors = np.linalg.eigh(matrices)
    return np.asarray((vectors * function(values)[..., None, :]) @ vectors.mT)


def trace(matrices: Floats) -> Floats:
    return np.asarray(np.trace(matrices, axis1=-2, axis2=-1))


def _variances(reference: Floats) -> Floats:
    return np.diagonal(reference, axis1=-2, axis2=-1) + 1e-20


def filler(reference: Floats, good: Mask) -> Floats:
    """The matrix that keeps the good electrodes, and puts their best linear guess in place of each other one."""
    fill = np.broadcast_to(np.diag(good.astype(float)), reference.shape).copy()
    if good.any() and not good.all():
        kept, gone = np.flatnonzero(good), np.flatnonzero(~good)
        known = reference[..., kept[:, None], kept] + RIDGE * _variances(reference)[..., kept, None] * np.eye(len(kept))
        fill[..., gone[:, None], kept] = np.linalg.solve(known, reference[..., kept[:, None], gone]).mT
    return fill


def whitener(reference: Floats) -> Floats:
    """The whitening that leaves each row closest to its electrode, whatever the electrodes' gains."""
    scale = _variances(reference) ** -0.5
    correlation = reference * scale[..., None] * scale[..., None, :]

    def lift(values: Floats) -> Floats:
        ridge = np.maximum(values[..., [-_STRONGEST - 1]], RIDGE) if values.shape[-1] > _STRONGEST else RIDGE
        return np.asarray((np.maximum(values, 0) + ridge) ** -0.5)

    return np.asarray(spectral(correlation, lift) * scale[..., None, :])


def completed(reference: Floats, measured: Floats, good: Mask) -> Floats:
    """`measured` where the electrodes are good; for the others, what `reference` says goes with that."""
    if good.all():
        return measured
    fill = filler(reference, good)
    guess, unknown = fill @ measured @ fill.mT, np.eye(len(good)) - fill
    growth = trace(guess) / (trace(fill @ reference @ fill.mT) + 1e-20)
    return np.asarray(guess + growth[..., None, None] * (unknown @ reference @ unknown.mT))


def log_gains(reference: Floats, white: Floats, measured: Floats) -> tuple[Floats, Floats]:
    """The likeliest change in each electrode's gain that turns `reference` into `measured`, over all bands.

    `white` whitens the reference. Also returns each electrode's power over the part that it shares with no other:
    the higher that is, the more closely even one second shows its gain.
    """
    precision = white.mT @ white / len(white)
    coupling, expected = np.sum(precision * measured, axis=0), np.sum(precision * reference, axis=0)
    usual, pull = np.maximum(expected.sum(axis=1), 0), 0.01  # the pull towards no change holds unused electrodes
    undo = np.ones(len(usual))
    for _ in range(2):  # Newton's method
        slope = coupling @ undo - usual / undo + pull * (undo - 1)
        step = np.linalg.solve(coupling + np.diag(usual / undo**2 + pull), slope)
        undo = np.maximum(undo - step, undo / 2)
    return np.asarray(-np.log(undo)), np.diag(expected)


def pace(seen_s: float, step_s: float) -> float:
    """The share of the reference that the newest `step_s` of `seen_s` replace: large at first, and then steady."""
    return step_s / min(HEAD_START_S + seen_s / 2, MEMORY_S)
