"""Keeping a result from being written over a recording.

Files are compared by identity, never by name: letter case, links and Windows' short names all give one file two names.
"""

import os
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from onlinebci.base.errors import InputError
from onlinebci.storage.sessions import DATA_FILE, EVENTS_FILE, HEADER_FILE, MARKER_FILE, MODEL_FILE, SUMMARY_FILE

_SESSION_FILES = (HEADER_FILE, DATA_FILE, MARKER_FILE, SUMMARY_FILE, EVENTS_FILE, MODEL_FILE)
_COMPANIONS = (".vhdr", ".vmrk", ".eeg", ".dat", ".set", ".fdt")
_HEADER_BYTES = 65536


def same_file(first: Path, second: Path) -> bool:
    """Whether two names lead to one file, or would once it is made."""
    try:
        a, b = first.stat(), second.stat()
        if a.st_ino and b.st_ino:  # some network drives give every file the number 0
            return os.path.samestat(a, b)
    except (OSError, ValueError):
        pass
    return os.path.realpath(first).casefold() == os.path.realpath(second).casefold()


def _parts(source: Path) -> Iterator[Path]:
    """The files that a recording is read from."""
    if source.is_dir():
        is_session = (source / HEADER_FILE).exists()
        yield from (source / name for name in _SESSION_FILES) if is_session else source.rglob("*")
    elif source.is_file():
        yield source
        yield from (source.with_suffix(suffix) for suffix in _COMPANIONS if source.suffix.lower() in _COMPANIONS)
        yield source.with_name(source.stem.removesuffix("_eeg") + "_events.tsv")
        if source.suffix.lower() == ".fif":
            yield from (part for part in source.parent.glob("*-[0-9]*.fif") if part.stem.startswith(f"{source.stem}-"))
        if (header := source.with_suffix(".vhdr")).is_file():
            with header.open("rb") as file:
                named = re.findall(rb"(?im)^(?:Data|Marker)File\s*=([^\0\n]*)", file.read(_HEADER_BYTES))
            yield from (source.parent / name.strip().decode(errors="replace") for name in named)


def protect_recordings(out: Path, sources: Iterable[Path | None] = ()) -> None:
    """Refuse an `out` that is a file of one of `sources`, or of any session. Call it before replacing a user's file."""
    try:
        if not out.is_file():
            return
        folders = [out.parent, Path(os.path.realpath(out)).parent]
        sessions = [folder for folder in folders if (folder / HEADER_FILE).exists()]
        given = [Path(os.path.expanduser(source)) for source in sources if source]  # noqa: PTH111 - never raises
        own = any(part.exists() and same_file(out, part) for source in (*sessions, *given) for part in _parts(source))
    except OSError as error:
        raise InputError(f"Cannot tell what {out} is: {error.strerror}. Choose another name.") from error
    if own:
        raise InputError(f"{out} is a recording's own file, which is never overwritten. Choose another name.")
