"""Channel names for the formats that cannot hold every name."""

import unicodedata
from collections.abc import Sequence

from onlinebci.base import montage


def ascii_names(names: Sequence[str], longest: int | None = None) -> tuple[tuple[str, ...], list[str]]:
    """Distinct ASCII names, as near to these as can be, and a note if any had to change."""
    plain: list[str] = []
    for name, number in zip(names, montage.numbered(len(names)), strict=True):
        near = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()[:longest].strip()
        near = near if any(map(str.isalpha, near)) or near == name else ""
        while not near or montage.key(near) in map(montage.key, plain):
            near, number = number, f"{number}x"
        plain.append(near)
    renamed = ", ".join(f"{old} as {new}" for old, new in zip(names, plain, strict=True) if old != new)
    note = f"A channel's name holds {longest or 'only'} ASCII characters here, so these were written: {renamed}."
    return tuple(plain), [note] if renamed else []
