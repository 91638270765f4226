"""The variables of a .mat file. SciPy loads them; their sizes are checked first, since it trusts what they claim."""

import math
import struct
import zlib
from pathlib import Path
from typing import Any

from scipy.io import loadmat

from onlinebci.base.errors import InputError
from onlinebci.storage.formats.packed import check_unpacked

_HEADER_BYTES = 128
_MATRIX, _COMPRESSED = 14, 15
_PLAIN_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_CELL, _STRUCT, _OBJECT, _TEXT, _SPARSE, _FUNCTION, _OPAQUE = 1, 2, 3, 4, 5, 16, 17
_COMPLEX = 0x800
_DEEPEST = 32
_DAMAGED = "It is cut short or damaged: its variables claim sizes that cannot be. Get an undamaged copy."


def _elements(content: memoryview, order: str) -> list[tuple[int, memoryview]]:
    """The type and the bytes of each element in a row of them."""
    found, at = [], 0
    while at + 8 <= len(content):
        kind, size = struct.unpack_from(f"{order}II", content, at)
        start, following = at + 8, at + 8 + size + (0 if kind == _COMPRESSED else -size % 8)
        if kind >> 16:  # up to four bytes are kept in the tag itself
            kind, size, start, following = kind & 0xFFFF, kind >> 16, at + 4, at + 8
        if start + size > min(len(content), following) or kind not in (*_PLAIN_TYPES, _MATRIX, _COMPRESSED):
            raise InputError(_DAMAGED)
        found.append((kind, content[start : start + size]))
        at = following
    return found


def _check_matrix(content: memoryview, order: str, depth: int = 0) -> None:
    if not (parts := _elements(content, order)):
        return
    if depth > _DEEPEST or len(parts) < 3 or len(parts[0][1]) != 8:
        raise InputError(_DAMAGED)
    flags = struct.unpack_from(f"{order}I", parts[0][1])[0]
    kind, inner = flags & 0xFF, [part for each, part in parts if each == _MATRIX]
    values = math.prod(struct.unpack_from(f"{order}{len(parts[1][1]) // 4}I", parts[1][1]))
    if kind in (_CELL, _STRUCT, _OBJECT):
        sound = values <= max(1, len(inner))
    elif kind in (_FUNCTION, _OPAQUE):
        sound = True
    else:
        expected = (6 if kind == _SPARSE else 4) + bool(flags & _COMPLEX)
        sound = len(parts) == expected and not inner and (kind == _SPARSE or values <= len(parts[3][1]) + 1024)
    if not sound or any(each == _COMPRESSED for each, _ in parts):
        raise InputError(_DAMAGED)
    for part in inner:
        _check_matrix(part, order, depth + 1)


def _check_sizes(path: Path) -> None:
    content = memoryview(path.read_bytes())
    order, unpacked = "<" if bytes(content[126:128]) == b"IM" else ">", 0
    for kind, part in _elements(content[_HEADER_BYTES:], order):
        if kind == _COMPRESSED:
            size = 8 + struct.unpack(f"{order}II", zlib.decompressobj().decompress(part[:4096], 8))[1]
            check_unpacked(unpacked := unpacked + size, len(content))
            for _, matrix in _elements(memoryview(zlib.decompressobj().decompress(part, size)), order):
                _check_matrix(matrix, order)
        else:
            _check_matrix(part, order)


def load_matlab(path: Path) -> dict[str, Any]:
    """Structs come as dictionaries, and cells as lists or arrays of objects."""
    _check_sizes(path)
    with path.open("rb") as file:
        return {name: value for name, value in loadmat(file, simplify_cells=True).items() if not name.startswith("__")}
