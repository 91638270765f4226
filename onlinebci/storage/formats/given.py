"""What the user says about a file, where the file itself does not or is wrong."""

from collections.abc import Sequence
from dataclasses import dataclass

from onlinebci.base.errors import InputError


class RateNeeded(InputError):
    """The file cannot be read until the user gives its rate."""


@dataclass(frozen=True)
class Given:
    """The arguments of `read_recording` that a format's reader needs."""

    channels: Sequence[str] | None = None
    sfreq: float | None = None
    unit: str | None = None
    columns: str | None = None
