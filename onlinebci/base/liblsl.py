"""Loading Lab Streaming Layer only when it is asked for, so that all else runs where it cannot load."""

from importlib import import_module
from types import ModuleType

from onlinebci.base.errors import InputError


def load_pylsl() -> ModuleType:
    try:
        return import_module("pylsl")
    except (ImportError, OSError, RuntimeError) as error:  # pylsl raises RuntimeError when it finds no library
        raise InputError(
            "LSL cannot be used, because its library, liblsl, did not load. Install liblsl for this system "
            "(conda install -c conda-forge liblsl, or a release from github.com/sccn/liblsl), "
            "and set PYLSL_LIB to the library's file."
        ) from error
