"""Type aliases."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]
Json = dict[str, Any]

Progress = Callable[[float], None]
"""Told the share of the work that is done, from 0 to 1. It raises `Cancelled` to stop that work."""


def no_progress(_: float) -> None:
    """The `Progress` of a caller that is not watching."""
