"""A real-time motor-imagery brain-computer interface.

The names in `__all__` are the public interface; the submodules may change. Each loads on first use, so that
importing the package costs nothing.
"""

from importlib import import_module
from typing import Any

from onlinebci.base.version import __version__

_HOMES = {
    "OnlineBCIError": "base.errors",
    "InputError": "base.errors",
    "Recording": "base.recording",
    "Model": "decoding.model",
    "load_model": "decoding.model",
    "TunedCSP": "decoding.estimator",
    "train": "decoding.training",
    "read_recording": "storage.reading",
    "replay": "session.replay",
}

__all__ = ["__version__", *_HOMES]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'onlinebci' has no attribute {name!r}")
    return getattr(import_module(f"onlinebci.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted(__all__)
