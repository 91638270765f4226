"""What a person chooses from, and how. A session stores this, so that its replay is the same."""

import secrets
from dataclasses import dataclass, field
from typing import Self

from onlinebci.base.errors import InputError
from onlinebci.base.types import Json
from onlinebci.control.menu import Menu
from onlinebci.control.menu_file import items_as_json, items_from_json

PAUSE_S = 2.5


@dataclass(frozen=True)
class Choosing:
    menu: Menu
    unattended: bool = False
    """The menu is always on. Otherwise a question was asked, which ends in an item or in no answer."""
    count: int = 1
    """How many choices to make; 0 is without end."""
    false_per_hour: float = 1.0
    """Unattended: how many selections an hour a signal may cause that does not follow the rounds."""
    pause_s: float = PAUSE_S
    """Between two rounds: to recover, and to find one's item."""
    seed: int = field(default_factory=lambda: secrets.randbits(32))

    def __post_init__(self) -> None:
        self.menu.check_choosable()
        if self.count < 0:
            raise InputError("The count of choices cannot be negative. Give 0 to go on until stopped.")
        if not 0 < self.false_per_hour <= 60:
            raise InputError("False selections an hour must be above 0 and at most 60. The default is 1.")
        if not 1 <= self.pause_s <= 60:
            raise InputError(f"The pause between rounds must be from 1 to 60 s. The default is {PAUSE_S:g}.")

    def as_json(self) -> Json:
        return {name: value for name, value in vars(self).items() if name != "menu"} | {
            "items": items_as_json(self.menu.items)
        }

    @classmethod
    def from_json(cls, stored: Json, where: str) -> Self:
        try:
            options = dict(stored)
            return cls(Menu(items_from_json(options.pop("items"), where)), **options)
        except (TypeError, KeyError, ValueError) as error:
            raise InputError(f"{where} does not say what was chosen from. Restore a copy.") from error
