"""A long text file as blocks of lines, and its cells as numbers."""

import io
import math
import re
import unicodedata
from collections.abc import Generator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from onlinebci.base.errors import InputError
from onlinebci.base.text import NOT_UTF8, encoding_of, from_legacy
from onlinebci.base.types import Floats, Progress, no_progress

BLOCK_CHARS = 1_000_000
_MISSING = re.compile(r"|[+-]?(?:nan|inf|infinity)|n/?a|null|none|-+|\?|#[a-z/0]+[!?]?", re.IGNORECASE)
_DIGITS = re.compile(r"(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"[1-9]\d{0,2}(?:[, ']\d{3})+(?:\.\d+)?", re.ASCII)
_CLOCK = re.compile(r"(?:.*[ T_])?(?:(\d\d?):)?(\d\d?):(\d\d(?:[.,]\d+)?)(?: ?[AP]M|Z|[+-]\d\d:?\d\d)?")
SWAP_POINTS = str.maketrans(".,", ",.")


class Block(NamedTuple):
    first: int
    """The number of the first line, from 1."""
    lines: list[str]
    open_ended: bool
    """The file ends here without a line ending, so the last line may be cut short."""
    legacy: bool
    """Some of it is not UTF-8, and was read as Western European."""


def blocks(path: Path, progress: Progress = no_progress, longest: int | None = None) -> Generator[Block, None, None]:
    """Whole lines, about a megabyte at a time, so that memory does not grow with the text."""
    size = max(path.stat().st_size, 1)
    with path.open("rb") as file:
        encoding = encoding_of(file.read(2000))
        file.seek(0)
        with io.TextIOWrapper(
            file, encoding, "surrogateescape" if encoding.startswith("utf-8") else "replace"
        ) as reader:
            first, rest, text = 1, "", reader.read(BLOCK_CHARS)
            while text:
                ahead = reader.read(max(BLOCK_CHARS, len(rest)))
                if legacy := not text.isascii() and NOT_UTF8.search(text) is not None:
                    text = from_legacy(text)
                # A crash or an SD card leaves the unused end of a file full of zeros.
                lines = (rest + text.replace("\x00", "").replace("\ufeff", "").replace("\x1a", "")).split("\n")
                rest = lines.pop() if ahead or not lines[-1] else ""
                if len(rest) >= (longest or BLOCK_CHARS):
                    raise InputError(f"Line {first + len(lines)} is megabytes long. Save one sample a line.")
                progress(min(1.0, file.tell() / size))
                yield Block(first, lines, not ahead and not text.rstrip("\x00\x1a").endswith("\n"), legacy)
                first, text = first + len(lines), ahead


def number(cell: str, decimal_comma: bool = False) -> float | None:
    """A cell's value: NaN where it is marked as missing, and None where it is no number or could be two."""
    text = cell.strip()
    if decimal_comma:
        text = text.translate(SWAP_POINTS)
    if _DIGITS.fullmatch(text.removeprefix("-")):
        return float(text)
    if _MISSING.fullmatch(text):
        return math.nan
    text = unicodedata.normalize("NFKC", text).replace("\u2212", "-")
    if text.startswith("(") and text.endswith(")"):
        text = f"-{text[1:-1]}"
    elif text.endswith("-"):
        text = f"-{text[:-1]}"
    sign, digits = (-1, text[1:]) if text.startswith("-") else (1, text.removeprefix("+"))
    if not _GROUPED.fullmatch(digits):
        digits = digits.replace(",", ".")
    elif "." in digits or digits.count(",") != 1:
        digits = re.sub("[, ']", "", digits)
    return sign * float(digits) if _DIGITS.fullmatch(digits) else None


def clock_seconds(cell: str) -> float:
    """The time of day in a cell such as `12:00:53.329` or `2024-01-24 16:28:35.318`; NaN for any other."""
    match = _CLOCK.fullmatch(cell.strip()) if len(cell) < 50 else None
    if match is None:
        return math.nan
    return int(match[1] or 0) * 3600 + int(match[2]) * 60 + float(match[3].replace(",", "."))


def clock_column(cells: NDArray[Any]) -> Floats:
    """`clock_seconds` of many cells; at once where all are in the GUI's form, `12:00:53.329`."""
    text = "".join(cells).replace(" ", "")
    if len(text) == 12 * len(cells) and re.fullmatch(r"(?:\d\d:\d\d:\d\d\.\d{3})*", text, re.ASCII):
        digits = np.frombuffer(text.encode(), np.uint8).reshape(-1, 12) - float(ord("0"))
        return np.asarray(digits @ [36000, 3600, 0, 600, 60, 0, 10, 1, 0, 0.1, 0.01, 0.001])
    return np.fromiter(map(clock_seconds, cells), float)


def is_remark(line: str) -> bool:
    """True for a line that starts with % or #, unless that is a spreadsheet's error in the first cell."""
    return re.match(r"""[\s"]*(?:%|#(?![A-Z/0]+[!?]?"?[,;\t]))""", line) is not None
