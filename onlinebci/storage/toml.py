"""The files that users write by hand: protocols, montages and menus."""

import difflib
import tomllib
import unicodedata
from collections.abc import Collection
from pathlib import Path
from typing import Any

from onlinebci.base.errors import InputError
from onlinebci.base.text import MAX_TEXT_BYTES, encoding_of, read_start, read_text
from onlinebci.base.types import Json

_HINT = 'Write one setting a line, with text in straight quotes and a point in numbers: name = "text" or name = 1.5'


def read_settings(path: Path, known: Collection[str], newest: int = 1) -> Json:
    """The settings of a file of format 1 to `newest`, under their lower-case names. A misspelt one is refused."""
    text = read_text(path).replace("\N{NO-BREAK SPACE}", " ")
    _check_encoding(path, text)
    try:
        settings = tomllib.loads(text)
    except (ValueError, RecursionError) as error:  # also a number of thousands of digits
        raise InputError(f"{path} is not valid TOML: {str(error).partition(';')[0]}. {_HINT}") from error
    version = next((value for name, value in settings.items() if name.lower() == "version"), newest)
    if version not in range(1, newest + 1):
        newer = isinstance(version, int) and version > newest
        remedy = "Upgrade onlinebci." if newer else f"Write: version = {newest}"
        raise InputError(f"{path} has version {version!r}, which this onlinebci cannot read. {remedy}")
    if not settings:
        raise InputError(f"{path} sets nothing. It may set: {', '.join(known)}.")
    table = checked_table(settings, [*known, "version"], str(path))
    table.pop("version", None)
    return table


def _check_encoding(path: Path, text: str) -> None:
    """A file does not say which legacy code page it is in, and a wrong guess would garble a name."""
    content = read_start(path, MAX_TEXT_BYTES)
    if "\N{REPLACEMENT CHARACTER}" not in content.decode(encoding_of(content), "replace"):
        return
    for number, line in enumerate(text.splitlines(), 1):
        if not line.partition("#")[0].isascii():
            raise InputError(f"Line {number} of {path} has letters in an unknown encoding. Save the file as UTF-8.")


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


def class_name(written: str) -> str:
    """The classes that have their own prompts may be written in any letter case."""
    name = written.strip()
    return name.lower() if name.lower() in ("left", "right", "feet", "rest") else name


def is_text(value: Any) -> bool:
    """Whether this can be shown as a name on one line."""
    if not (isinstance(value, str) and 0 < len(value.strip()) <= 80):
        return False
    return not any(unicodedata.category(character) in ("Cc", "Zl", "Zp") for character in value)
