"""Fitted pipelines as plain JSON: each step's settings and the arrays that it learned.

A file only fills in a pipeline that the program has built itself, so it cannot name any code to run.
"""

from typing import Any

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.pipeline import Pipeline

from onlinebci.base.types import Json
from onlinebci.decoding import stored
from onlinebci.decoding.methods.pipelines.network import Network


def dump(step: BaseEstimator) -> Json:
    if isinstance(step, Pipeline):
        return {name: dump(part) for name, part in step.steps}
    return {name: _plain(value) for name, value in vars(step).items() if not name.startswith("_")}


def _plain(value: Any) -> Any:
    if isinstance(value, BaseEstimator):
        return dump(value)
    if isinstance(value, np.ndarray):
        kind = "integers" if value.dtype.kind == "i" else "numbers"
        return {"shape": list(value.shape), kind: value.ravel().tolist()}
    return [_plain(item) for item in value] if isinstance(value, list | tuple) else value


def fill(step: BaseEstimator, state: Json) -> None:
    """Undo `dump` into an unfitted step. Raises as the functions in `stored` do."""
    if isinstance(step, Pipeline):
        for name, part in step.steps:
            fill(part, stored.value(state, name, dict))
        return
    for name, default in step.get_params(deep=False).items():
        if isinstance(default, BaseEstimator):
            fill(default, stored.value(state, name, dict))
        elif isinstance(default, float):
            setattr(step, name, stored.number(state, name, -1e6, 1e6))
        elif isinstance(default, int) and not isinstance(default, bool):
            setattr(step, name, int(stored.number(state, name, 0, 10_000)))
        elif isinstance(default, str):
            setattr(step, name, stored.value(state, name, str))
    for name in state:
        if name.endswith("_") and not name.startswith("_"):
            setattr(step, name, _learned(state, name))


def _learned(state: Json, name: str) -> Any:
    if name == "networks_":
        networks = [(Network(), part) for part in stored.value(state, name, list)]
        for network, part in networks:
            fill(network, part)
        return [network for network, _ in networks]
    if type(state[name]) is int:
        return int(stored.number(state, name, 1, 10_000))
    array = stored.value(state, name, dict)
    shape = stored.value(array, "shape", list)
    if "integers" in array:
        return stored.array(array, "integers", None, low=0, high=10_000).astype(int).reshape(shape)
    return stored.array(array, "numbers", None).reshape(shape)
