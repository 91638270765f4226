"""Text files as people save them: with a byte-order mark, in UTF-16, with any line ending, in a legacy code page."""

import codecs
import re
import stat
from pathlib import Path

from onlinebci.base.errors import InputError

MAX_TEXT_BYTES = 4_000_000
NOT_UTF8 = re.compile(r"[\udc80-\udcff]+")

# UTF-32 comes first because its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_FOREIGN_WORD = re.compile(r"[^\x00-\x7f]{3}|(?:[\udc81-\udc9f].){3}")
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")


def read_start(path: Path, count: int) -> bytes:
    """The first bytes of an ordinary file. A pipe or a device is refused, since reading one may never end."""
    try:
        mode = path.stat().st_mode
        if stat.S_ISDIR(mode):
            raise InputError(f"{path} is a folder. Give the path of a file.")
        if not stat.S_ISREG(mode):
            raise InputError(f"{path} is a pipe or a device. Save its contents to a file, and give that.")
        with path.open("rb") as file:
            return file.read(count)
    except InputError:
        raise
    except FileNotFoundError:
        raise InputError(f"There is no file {path}. Check the path.") from None
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"Cannot read {path}: {cause}. Check the path and its permissions.") from error


def encoding_of(start: bytes) -> str:
    """The encoding of a file that begins with these bytes."""
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    # Unmarked UTF-16 shows itself by the zero half of each Latin character.
    even, odd = start[:2000:2].count(0), start[1:2000:2].count(0)
    if max(even, odd) > len(start[:2000]) / 4 and min(even, odd) < max(even, odd) / 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"


def from_legacy(text: str) -> str:
    """Read as Western European whatever the `surrogateescape` handler kept of bytes that are not UTF-8."""
    return NOT_UTF8.sub(lambda run: run[0].encode("ascii", "surrogateescape").decode("cp1252", "replace"), text)


def is_binary(text: str) -> bool:
    return _CONTROL.search(text) is not None


def printable(text: str) -> str:
    """Text from a file, on one line and with nothing that a terminal would obey."""
    return "".join(char if char.isprintable() else " " for char in text).strip()


def read_text(path: str | Path) -> str:
    """The text of a small file, with lines that end in a line feed alone."""
    content = read_start(Path(path), MAX_TEXT_BYTES + 1)
    if len(content) > MAX_TEXT_BYTES:
        raise InputError(f"{path} is over {MAX_TEXT_BYTES // 10**6} MB, too large for settings. Check the path.")
    encoding = encoding_of(content)
    text = content.decode(encoding, "surrogateescape" if encoding.startswith("utf-8") else "replace")
    text = re.sub(r"\r+\n|\r", "\n", text.lstrip("\ufeff").rstrip("\x00\x1a"))
    if is_binary(text):
        raise InputError(f"{path} is not a text file. Check the path, or save the file as plain text in UTF-8.")
    for number, line in enumerate(text.split("\n") if NOT_UTF8.search(text) else (), 1):
        # Western words have an accent here and there. A word made of such bytes is in a code page we cannot tell.
        if NOT_UTF8.search(line) and _FOREIGN_WORD.search(line) and not line.lstrip().startswith(("#", ";")):
            raise InputError(f"Line {number} of {path} is in an unknown encoding. Save the file as UTF-8.")
    return from_legacy(text)
