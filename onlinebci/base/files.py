"""Writing a file so that a failure damages nothing already stored."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from onlinebci.base.errors import DiskError, InputError


def disk_error(path: Path, error: OSError) -> DiskError:
    return DiskError(f"Cannot write {path}: {error.strerror or error}. Free some space, or choose another folder.")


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
        with scratch.open("rb+") as file:
            os.fsync(file.fileno())
        if not replace:
            check_new(path)
        scratch.replace(path)
    except OSError as error:
        raise disk_error(path, error) from error
    finally:
        with suppress(OSError):
            scratch.unlink()


def write_text(path: Path, text: str, *, replace: bool = False) -> None:
    with writing(path, replace=replace) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="")
