"""A menu: what a person can pick. In choosing, an item may lead to another menu."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from onlinebci.base.errors import InputError
from onlinebci.storage.toml import is_text

MOST_ITEMS, MOST_LEVELS = 64, 6
_MOST_MOVED_THROUGH = 24


@dataclass(frozen=True)
class MenuItem:
    label: str
    command: str
    """The name that goes out on the outputs."""
    items: tuple["MenuItem", ...] = ()
    """With items of its own it opens them, and sends no command."""


@dataclass(frozen=True)
class Menu:
    items: tuple[MenuItem, ...]
    move: str = "left"
    select: str = "right"
    """The classes that work it in free control. Choosing needs neither."""

    def commands(self) -> tuple[str, ...]:
        """Every name that it can send."""
        return tuple(dict.fromkeys(path[-1].command for path in self.paths()))

    def paths(self) -> Iterator[tuple[MenuItem, ...]]:
        """For each item that sends a command: the items that lead to it, and then itself."""
        return _paths(self.items)

    def check(self, classes: tuple[str, ...]) -> None:
        """Refuse a menu that free control with these classes cannot work."""
        if len(self.items) > _MOST_MOVED_THROUGH or any(item.items for item in self.items):
            raise InputError(
                f"Free control takes a menu of 1 to {_MOST_MOVED_THROUGH} items with no menus inside. "
                "For this one, use: onlinebci choose --menu FILE"
            )
        commands = [name for name in classes if name != "rest"]
        if self.move == self.select or not {self.move, self.select} <= set(commands):
            raise InputError(
                f"The menu moves with {self.move} and selects with {self.select}, but needs two of the model's "
                f"commands: {', '.join(commands)}. Set move and select in the menu's file."
            )

    def check_choosable(self) -> None:
        """Refuse a menu from which a person could not pick, or whose picks could not be told apart."""
        _check_level(self.items, "A choice", 1)


def menu_of(names: Iterable[str]) -> Menu:
    """Items that are shown as they are sent."""
    if isinstance(names, str):
        raise InputError(f'The items are one text, {names!r}. Give a list, such as ["yes", "no"].')
    return Menu(tuple(MenuItem(name, name) for name in names))


def _paths(items: tuple[MenuItem, ...]) -> Iterator[tuple[MenuItem, ...]]:
    for item in items:
        yield from ((item, *rest) for rest in _paths(item.items)) if item.items else [(item,)]


def _check_level(items: tuple[MenuItem, ...], what: str, level: int) -> None:
    # An inner menu also shows an item that leads back.
    fewest, most = (2, MOST_ITEMS) if level == 1 else (1, MOST_ITEMS - 1)
    if not fewest <= len(items) <= most:
        remedy = "Add another." if len(items) < fewest else "Leave some out, or put them in a menu inside it."
        raise InputError(f"{what} needs {fewest} to {most} items, not {len(items)}. {remedy}")
    if level > MOST_LEVELS:
        raise InputError(f"{what} lies more than {MOST_LEVELS} menus deep. Move it up.")
    for names in ([item.label for item in items], [item.command for item in items]):
        if wrong := [name for name in names if not is_text(name)]:
            raise InputError(f"{wrong[0]!r} cannot name an item. Give one line of text, of 1 to 80 characters.")
        [(commonest, count)] = Counter(name.strip() for name in names).most_common(1)
        if count > 1:
            raise InputError(f"{what} has the item {commonest!r} twice. Give each item its own name.")
    for item in items:
        if item.items:
            _check_level(item.items, f"The menu {item.label!r}", level + 1)


HOME_MENU = Menu((MenuItem("Lamp", "lamp"), MenuItem("Television", "television"), MenuItem("Call for help", "help")))
YES_OR_NO = Menu((MenuItem("Yes", "yes"), MenuItem("No", "no")))
