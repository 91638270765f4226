"""Where a person is in the menus, and how near each item there is to being chosen."""

import math
from itertools import count

from onlinebci.control.choosing.belief import Belief
from onlinebci.control.choosing.stakes import Stakes, is_hopeless
from onlinebci.control.menu import Menu, MenuItem


class Place:
    """One visit to one menu."""

    def __init__(
        self, menu: Menu, stakes: Stakes, path: tuple[MenuItem, ...] = (), selected_in: "Place | None" = None
    ) -> None:
        """`selected_in` is the place whose selection led here."""
        self._menu, self._stakes, self.path, self.rounds = menu, stakes, path, 0
        self.items = (*path[-1].items, _back(path[-1].items)) if path else menu.items
        earlier = selected_in.belief if selected_in else None
        self._stake = stakes.after_selection(float(earlier.items.sum())) if earlier else stakes.first
        self.belief: Belief = Belief(len(self.items), self._stake, earlier)

    def nearness(self) -> list[float]:
        """For each item, from 0 to 1, in steps of equal evidence."""
        start = math.log(min(self._stakes.first, 1) / len(self.items))
        return [min(max(1 - math.log(reach + 1e-300) / start, 0), 1) for reach in self._reach()]

    def selected(self) -> MenuItem | None:
        reach = self._reach()
        return self.items[reach.index(max(reach))] if max(reach) >= 1 else None

    def is_hopeless(self) -> bool:
        return is_hopeless(float(self.belief.items.sum()), self._stake, self.rounds, len(self.items))

    def is_command(self, item: MenuItem) -> bool:
        return not (item.items or (self.path and item is self.items[-1]))

    def after(self, item: MenuItem | None) -> "Place":
        """Where this selection leads. A command, and giving up, lead to the top."""
        if item is None:
            return Place(self._menu, self._stakes)
        path = () if self.is_command(item) else (*self.path, item) if item.items else self.path[:-1]
        return Place(self._menu, self._stakes, path, self)

    def _reach(self) -> list[float]:
        """1 or more for an item that has both the weight and the share that it needs."""
        weights = self.belief.items
        return list((weights / max(1, self._stakes.sureness * weights.sum())).tolist())


def _back(items: tuple[MenuItem, ...]) -> MenuItem:
    """The item that leads out of an inner menu, under a name that none of its items has."""
    taken = {name.casefold() for item in items for name in (item.label, item.command)}
    label = next(name for n in count() if (name := "Back" + " out" * n).casefold() not in taken)
    return MenuItem(label, label.lower())
