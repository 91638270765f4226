"""What is known before any trial: imagining a movement weakens the rhythms over that limb's patch of cortex."""

import re
from collections.abc import Sequence

import numpy as np

from onlinebci.base import montage
from onlinebci.base.types import Floats

# Seen from above, as in `montage.position`. Each hand's area lies just behind C3 or C4, on the opposite side.
_AREAS = {"left": (0.4, -0.05), "right": (-0.4, -0.05), "feet": (0.0, 0.0), "foot": (0.0, 0.0)}
_WIDTH = 0.22
_TOO_FAR = 0.1  # an electrode's closeness at about half a head radius


def expected_changes(ch_names: Sequence[str], classes: Sequence[str]) -> Floats:
    """(classes, channels): how each class should change each electrode's power, against the mean of the classes.

    It is zero for electrodes whose place is unknown, and everywhere when fewer than two classes name a limb.
    """
    places = np.array([montage.position(name) or (np.inf, np.inf) for name in ch_names])
    areas = [_AREAS.get(re.sub(r"^both|hands?$", "", re.sub(r"[\W_]", "", name.lower()))) for name in classes]
    changes = np.zeros((len(classes), len(ch_names)))
    if sum(area is not None for area in areas) >= 2:
        for row, area in zip(changes, areas, strict=True):
            if area is not None:
                closeness = np.exp(-np.sum((places - area) ** 2, axis=1) / (2 * _WIDTH**2))
                row -= closeness / max(closeness.max(), _TOO_FAR) * (closeness.max() > _TOO_FAR)
    return np.asarray(changes - changes.mean(axis=0))
