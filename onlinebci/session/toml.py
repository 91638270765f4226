"""The files that users write by hand: protocols, montages and menus."""

import difflib
import tomllib
from collections.abc import Collection
from pathlib import Path
from typing import Any

from onlinebci.base.errors import InputError
from onlinebci.base.text import read_text
from onlinebci.base.types import Json

VERSION = 1
_HINT = 'Write one setting a line, with text in straight quotes and a point in numbers: name = "text" or name = 1.5'


def read_settings(path: Path, known: Collection[str]) -> Json:
    """The file's settings under their lower-case names. A misspelt one is refused, not ignored."""
    try:
        settings = tomllib.loads(read_text(path).replace("\N{NO-BREAK SPACE}", " "))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{path} is not valid TOML: {error}. {_HINT}") from error
    version = next((value for name, value in settings.items() if name.lower() == "version"), VERSION)
    if version != VERSION:
        raise InputError(f"{path} has version {version!r}, but this onlinebci reads {VERSION}. Upgrade onlinebci.")
    if not settings:
        raise InputError(f"{path} sets nothing. It may set: {', '.join(known)}.")
    table = checked_table(settings, [*known, "version"], str(path))
    table.pop("version", None)
    return table


def checked_table(table: Json, known: Collection[str], where: str) -> Json:
    lowered: Json = {}
    for name, value in table.items():
        key = name.strip().lower()
        if key not in known:
            close = difflib.get_close_matches(key, known, 1)
            remedy = f"Did you mean {close[0]}?" if close else f"It may set: {', '.join(known)}."
            raise InputError(f"{where} has an unknown setting {name!r}. {remedy}")
        if key in lowered:
            raise InputError(f"{where} sets {key} twice. Keep one.")
        lowered[key] = value
    return lowered


def is_text(value: Any) -> bool:
    """Whether this can be shown as a name on one line."""
    return isinstance(value, str) and 0 < len(value.strip()) <= 80 and value.isprintable()
