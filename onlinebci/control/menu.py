"""Many commands from two: one class moves on through a list, and the other selects."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from onlinebci.base.errors import InputError
from onlinebci.storage.toml import checked_table, class_name, is_text, read_settings

_MOST_ITEMS = 24
_EXAMPLE = 'Write each as three lines: [[items]], label = "Lamp" and command = "lamp".'


@dataclass(frozen=True)
class MenuItem:
    label: str
    command: str
    """The name that goes out on the outputs."""


@dataclass(frozen=True)
class Menu:
    items: tuple[MenuItem, ...]
    move: str = "left"
    select: str = "right"

    def check(self, classes: tuple[str, ...]) -> None:
        commands = [name for name in classes if name != "rest"]
        if self.move == self.select or not {self.move, self.select} <= set(commands):
            raise InputError(
                f"The menu moves with {self.move} and selects with {self.select}, but needs two of the model's "
                f"commands: {', '.join(commands)}. Set move and select in the menu's file."
            )


HOME_MENU = Menu((MenuItem("Lamp", "lamp"), MenuItem("Television", "television"), MenuItem("Call for help", "help")))


def load_menu(path: str | Path) -> Menu:
    settings = read_settings(Path(path).expanduser(), ["items", "move", "select"])
    items = settings.pop("items", None)
    if not (isinstance(items, list) and 1 <= len(items) <= _MOST_ITEMS):
        raise InputError(f"{path} must have 1 to {_MOST_ITEMS} items. {_EXAMPLE}")
    if not all(map(is_text, settings.values())):
        raise InputError(f'{path}: move and select must each name a class, such as move = "left".')
    roles = {role: class_name(name) for role, name in settings.items()}
    return Menu(tuple(_item(item, f"Item {i} of {path}") for i, item in enumerate(items, 1)), **roles)


def _item(item: Any, where: str) -> MenuItem:
    table = checked_table(item, ["label", "command"], where) if isinstance(item, dict) else {"label": item}
    label = table.get("label", table.get("command"))
    command = table.get("command", label)
    if not (is_text(label) and is_text(command)):
        raise InputError(f"{where} needs a short label and command. {_EXAMPLE}")
    return MenuItem(str(label).strip(), str(command).strip())
