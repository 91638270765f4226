"""Writing a file so that a failure damages nothing already stored."""

import os
import secrets
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TypeVar

from onlinebci.base.clock import monotonic
from onlinebci.base.errors import DiskError, InputError

_T = TypeVar("_T")
_PATIENCE_S = 5.0  # a scan takes well under a second; this leaves room for a busy computer
_RETRY_S = 0.02


def patiently(action: Callable[..., _T], *arguments: object) -> _T:
    """Call `action`, again and again for a few seconds while it is refused.

    Windows refuses to open, replace or remove a file, or to rename its folder, while a virus scanner or OneDrive has
    the file open, and those open every new one.
    """
    deadline_s = monotonic() + _PATIENCE_S
    while monotonic() < deadline_s:
        with suppress(PermissionError):
            return action(*arguments)
        time.sleep(_RETRY_S)
    return action(*arguments)


def disk_error(path: Path, error: OSError) -> DiskError:
    remedy = "Close any program that has it open" if isinstance(error, PermissionError) else "Free some space"
    return DiskError(f"Cannot write {path}: {error.strerror or error}. {remedy}, or choose another folder.")


def check_new(path: Path) -> None:
    """Refuse a path that is taken, before any work is spent on its contents."""
    if os.path.lexists(path) and not (path.is_file() and path.stat().st_size == 0):
        raise InputError(f"{path} already exists, and nothing is overwritten. Choose another name.")


@contextmanager
def writing(path: Path, *, replace: bool = False) -> Iterator[Path]:
    """Yield a scratch path with the same suffix, which becomes `path` once it is whole and on the disk."""
    if not replace:
        check_new(path)
    scratch = path.parent / f".{secrets.token_hex(4)}-partial{path.suffix}"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield scratch
        with patiently(scratch.open, "rb+") as file:
            patiently(os.fsync, file.fileno())
        if not replace:
            check_new(path)
        patiently(scratch.replace, path)
    except OSError as error:
        raise disk_error(path, error) from error
    finally:
        with suppress(OSError):
            if scratch.exists():
                patiently(scratch.unlink)


def write_text(path: Path, text: str, *, replace: bool = False) -> None:
    with writing(path, replace=replace) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="")
