"""Results that are slow to compute, kept on the disk. Any of it may be deleted, and is then computed again."""

import hashlib
import zipfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from onlinebci.base.errors import DiskError
from onlinebci.base.files import writing
from onlinebci.decoding.batches import Arrays

_KEY = "key"


def fingerprint(*values: Any) -> str:
    """A short text that changes when the `repr` of any value does."""
    return hashlib.sha256(repr(values).encode(errors="replace")).hexdigest()[:32]


def cached(path: Path, key: str, compute: Callable[[], list[Arrays]]) -> list[Arrays]:
    """What `compute` gave when it was last asked under this key, or else what it gives now."""
    with suppress(OSError, EOFError, ValueError, LookupError, RuntimeError, zipfile.BadZipFile):
        return _read(path, key)
    parts = compute()
    named: dict[str, Any] = {f"{i}.{name}": array for i, part in enumerate(parts) for name, array in part.items()}
    named[_KEY] = np.array(key)
    with suppress(DiskError), writing(path, replace=True) as scratch:  # a full disk only makes the next time slow
        np.savez(scratch, **named)
    return parts


def _read(path: Path, key: str) -> list[Arrays]:
    parts: dict[str, Arrays] = {}
    with path.open("rb") as file, np.lib.npyio.NpzFile(file, allow_pickle=False) as stored:
        if stored[_KEY].item() != key:
            raise LookupError(key)
        for entry in stored.files:
            index, dot, name = entry.partition(".")
            if dot:
                parts.setdefault(index, {})[name] = stored[entry]
    return list(parts.values())
