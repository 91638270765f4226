"""Reading the values of a model file, each checked for its type, shape and range.

All of these raise ValueError, KeyError or TypeError, which `load_model` turns into one message for the user.
"""

from typing import Any, TypeVar

import numpy as np

from onlinebci.base.types import Floats, Json

T = TypeVar("T")

# Far above any fitted value, and far enough below the largest float that products of a few stay finite.
LARGEST = 1e30


def value(state: Json, key: str, kind: type[T]) -> T:
    """A string, flag, integer, list or object."""
    found = state[key]
    if type(found) is not kind:
        raise TypeError(f"{key} is of the wrong type")
    return found


def number(state: Json, key: str, low: float = -LARGEST, high: float = LARGEST) -> float:
    found = state[key]
    if type(found) not in (int, float) or not low <= found <= high:
        raise ValueError(f"{key} is not a number from {low:g} to {high:g}")
    return float(found)


def texts(state: Json, key: str) -> tuple[str, ...]:
    found = value(state, key, list)
    if not all(type(text) is str for text in found):
        raise TypeError(f"{key} is not a list of texts")
    return tuple(found)


def array(state: Json, key: str, *shape: int | None, low: float = -LARGEST, high: float = LARGEST) -> Floats:
    """An array of this shape, in which None stands for any length but 0."""
    cells: Any = np.array(value(state, key, list), dtype=object)
    if cells.ndim != len(shape) or any(
        n == 0 if want is None else n != want for n, want in zip(cells.shape, shape, strict=True)
    ):
        raise ValueError(f"{key} has the wrong shape")
    if not all(type(cell) in (int, float) and low <= cell <= high for cell in cells.flat):
        raise ValueError(f"{key} holds something that is not a number from {low:g} to {high:g}")
    return np.array(cells, dtype=float)


def covariances(state: Json, key: str, *shape: int | None) -> Floats:
    found = array(state, key, *shape)
    check_covariances(found, key)
    return found


def check_covariances(found: Floats, key: str) -> None:
    """The last two axes must hold symmetric matrices with a positive diagonal and no negative eigenvalue."""
    variances = np.diagonal(found, axis1=-2, axis2=-1)
    if variances.min() > 1 / LARGEST:
        scaled = found / np.sqrt(variances[..., None] * variances[..., None, :])
        if np.allclose(scaled, scaled.mT, atol=1e-5) and np.linalg.eigvalsh(scaled).min() > -1e-4:
            return
    raise ValueError(f"{key} is not a covariance")
