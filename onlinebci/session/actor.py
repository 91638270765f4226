"""Has a simulated person do what the session asks. A real source ignores it."""

from collections.abc import Callable, Iterator

from onlinebci.base.events import Command, CueShown, Event, Go, NoAnswer, Notice, Rest, Round
from onlinebci.control.menu import Menu


class Actor:
    def __init__(self, imagine: Callable[[str | None], None], menu: Menu | None, wishes: Iterator[str]) -> None:
        """In choosing, the person wants the commands in `wishes`, one after the other."""
        self._imagine, self._menu, self._wishes = imagine, menu, wishes
        self._wish: str | None = None
        self._sides: dict[str, str] = {}

    def wish(self, name: str | None) -> None:
        """Want this command from the next round on, and after it nothing until told."""
        self._wish, self._wishes = name, iter(())

    def follow(self, event: Event) -> list[Notice]:
        if isinstance(event, CueShown):
            self._imagine(event.label)
        elif isinstance(event, Rest):
            self._imagine(None)
        elif isinstance(event, Go):
            self._imagine(self._side())
        elif isinstance(event, Command | NoAnswer):
            self._wish = None
        elif isinstance(event, Round):
            self._sides = event.sides
            if self._wish is None and (wish := next(self._wishes, None)):
                self._wish = wish
                return [Notice(event.sample, f"The simulated person wants {wish}.", "info")]
        return []

    def _side(self) -> str | None:
        """Of the wish, or of the item that leads to it, or else of the last item, which leads back."""
        if not (self._menu and self._wish):
            return None
        paths = [path for path in self._menu.paths() if self._wish in (item.command for item in path)]
        shown = [item.command for path in paths for item in reversed(path) if item.command in self._sides]
        return self._sides[shown[0] if shown else list(self._sides)[-1]]
