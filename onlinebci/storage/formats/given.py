"""What the user says about a file, where the file itself does not or is wrong."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Given:
    """The arguments of `read_recording` that a format's reader needs."""

    channels: Sequence[str] | None = None
    sfreq: float | None = None
    unit: str | None = None
    columns: str | None = None
