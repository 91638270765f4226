"""What is known before any trial: imagining a movement weakens the rhythms over that limb's patch of cortex.

For the left hand against the right, `hands.json` has the mean of other people. scripts/make_prior.py makes it.
"""

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Self

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from onlinebci.base import montage
from onlinebci.base.types import Floats, Json, Mask
from onlinebci.decoding.methods.csp.features import BANDS_HZ
from onlinebci.decoding.signal import whitening

# In head radii, as in `montage.position`. Each hand's area lies just behind C3 or C4, on the opposite side.
_AREAS = {"left": (0.4, -0.05), "right": (-0.4, -0.05), "feet": (0.0, 0.0), "foot": (0.0, 0.0)}
_AREA_WIDTH = 0.22  # the standard deviation of its blur on the scalp: about one step of the 10-10 system
_TOO_FAR = 0.1  # the blur's height at about half a head radius; a cap with no nearer electrode does not see the area
_SAME_PLACE = 0.25  # an electrode that the table lacks stands for one that it has, if that is a 10-10 neighbour
_NOWHERE = (1e3, 1e3)


@dataclass(frozen=True, eq=False)
class Prior:
    changes: Floats
    """(classes, bands, channels, channels): each class's expected whitened cross-spectrum, less the classes' mean.

    Its scale is about 1. It is zero for electrodes whose place is unknown, and everywhere unless two classes name a
    limb: for one limb against rest, a prior gained nothing on home recordings.
    """
    moving: Mask
    """(classes,): false for rest."""

    @classmethod
    def of(cls, ch_names: Sequence[str], classes: Sequence[str]) -> Self:
        places = np.array([montage.position(name) or _NOWHERE for name in ch_names])
        limbs = [re.sub(r"^both|hands?$", "", re.sub(r"[\W_]", "", name.lower())) for name in classes]
        changes = np.zeros((len(classes), len(BANDS_HZ), len(places), len(places)))
        if sum(limb in _AREAS for limb in limbs) >= 2:
            changes -= np.array([np.diag(_closeness(places, limb)) for limb in limbs])[:, None]
        if {"left", "right"} <= set(limbs):
            pair = [limbs.index("left"), limbs.index("right")]
            if (changes[pair[0]] - changes[pair[1]]).round(1).any():
                changes[pair] = changes[pair].mean(axis=0) + np.multiply.outer([1, -1], _hands(places, hands_table()))
        return cls(changes - changes.mean(axis=0), np.array([limb != "rest" for limb in limbs]))

    @property
    def is_complete(self) -> bool:
        """Whether it sets every class apart from every other."""
        return len(np.unique(self.changes.round(1), axis=0)) == len(self.changes)


def _closeness(places: Floats, limb: str) -> Floats:
    """(channels,): exp(-d^2 / 2 width^2) for the distance d to the limb's area, with a peak of 1."""
    blur = np.exp(-np.sum((places - _AREAS.get(limb, (np.inf, np.inf))) ** 2, axis=1) / (2 * _AREA_WIDTH**2))
    return np.asarray(blur / blur.max() if blur.max() > _TOO_FAR else 0 * blur)


@cache
def hands_table() -> Json:
    table: Json = json.loads(files(__package__).joinpath("hands.json").read_text(encoding="utf-8"))
    return table


def _hands(places: Floats, table: Json) -> Floats:
    """(bands, channels, channels): half of left minus right in other people, whitened for this cap, of norm about 1."""
    distances = cdist(places, np.array([montage.position(name) for name in table["ch_names"]]))
    ours, theirs = linear_sum_assignment(np.minimum(distances, 2 * _SAME_PLACE) ** 0.5)
    near = distances[ours, theirs] < _SAME_PLACE
    ours, theirs = np.ix_(ours[near], ours[near]), np.ix_(theirs[near], theirs[near])
    change = np.zeros((len(places), len(places)))
    if near.any():
        reference, difference = (np.array(table[key])[theirs] for key in ("reference", "difference"))
        white = whitening.whitener(reference)
        difference, usual = white @ difference @ white.T, white @ reference @ white.T
        change[ours] = difference - usual * difference.trace() / usual.trace()
    return np.asarray(np.multiply.outer(table["band_weights"], change / (np.linalg.norm(change) + 1e-3)))
