"""A menu as a TOML file, and as the plain values that a session stores. docs/choosing.md has the format."""

import json
from itertools import count
from pathlib import Path
from typing import Any

from onlinebci.base.errors import InputError
from onlinebci.base.files import write_text
from onlinebci.base.types import Json
from onlinebci.control.menu import HOME_MENU, MOST_ITEMS, MOST_LEVELS, YES_OR_NO, Menu, MenuItem
from onlinebci.storage.toml import checked_table, class_name, is_text, read_settings

VERSION = 2
MENUS = {"home": HOME_MENU, "yes-no": YES_OR_NO}
_MOST_IN_ALL = 5000
_EXAMPLE = 'Write each as three lines: [[items]], label = "Lamp" and command = "lamp".'


def load_menu(name_or_path: str | Path) -> Menu:
    """A built-in menu, or a file with the files that it names."""
    if isinstance(name_or_path, str) and name_or_path in MENUS:
        return MENUS[name_or_path]
    return _Reader().file(Path(name_or_path).expanduser(), ())


def save_menu(menu: Menu, path: Path, *, overwrite: bool = False) -> None:
    lines = [f"version = {VERSION}", f"move = {_quoted(menu.move)}", f"select = {_quoted(menu.select)}"]
    write_text(path, "\n".join(lines + _tables(menu.items, "items")) + "\n", replace=overwrite)


def items_as_json(items: tuple[MenuItem, ...]) -> list[Json]:
    return [
        {"label": item.label, "command": item.command} | ({"items": items_as_json(item.items)} if item.items else {})
        for item in items
    ]


def items_from_json(stored: Any, where: str) -> tuple[MenuItem, ...]:
    return _Reader().items(stored, where, (), 1)


class _Reader:
    def __init__(self) -> None:
        self._read = count(1)

    def file(self, path: Path, outer: tuple[Path, ...], level: int = 1) -> Menu:
        settings = read_settings(path, ["items", "move", "select"], VERSION)
        if any(path.samefile(other) for other in outer):
            through = f", through {outer[-1]}" * (not path.samefile(outer[-1]))
            raise InputError(f"The menu {path} contains itself{through}. Remove the item that leads back to it.")
        items = self.items(settings.pop("items", None), str(path), (*outer, path), level)
        if not all(map(is_text, settings.values())):
            raise InputError(f'{path}: move and select must each name a class, such as move = "left".')
        return Menu(items, **{role: class_name(name) for role, name in settings.items()})

    def items(self, listed: Any, where: str, files: tuple[Path, ...], level: int) -> tuple[MenuItem, ...]:
        if not (isinstance(listed, list) and 1 <= len(listed) <= MOST_ITEMS):
            raise InputError(f"{where} must have 1 to {MOST_ITEMS} items. {_EXAMPLE}")
        if level > MOST_LEVELS:
            raise InputError(f"{where} lies more than {MOST_LEVELS} menus deep. Move it up.")
        return tuple(self._item(item, f"Item {i} of {where}", files, level) for i, item in enumerate(listed, 1))

    def _item(self, item: Any, where: str, files: tuple[Path, ...], level: int) -> MenuItem:
        if next(self._read) > _MOST_IN_ALL:
            raise InputError(f"The menus hold more than {_MOST_IN_ALL} items in all. Leave some out.")
        known = ["label", "command", "items", *(["menu"] if files else [])]
        table = checked_table(item, known, where) if isinstance(item, dict) else {"label": item}
        label = table.get("label", table.get("command"))
        command = table.get("command", label)
        if not (is_text(label) and is_text(command)):
            raise InputError(f"{where} needs a short label and command. {_EXAMPLE}")
        inner = self.items(table["items"], where, files, level + 1) if "items" in table else ()
        if "menu" in table:
            if inner or not (isinstance(table["menu"], str) and table["menu"].isprintable()):
                raise InputError(f'{where} needs either items of its own or one file, such as menu = "lights.toml".')
            inner = self.file(files[-1].parent / table["menu"], files, level + 1).items
        return MenuItem(str(label).strip(), str(command).strip(), inner)


def _tables(items: tuple[MenuItem, ...], key: str) -> list[str]:
    lines = []
    for item in items:
        lines += ["", f"[[{key}]]", f"label = {_quoted(item.label)}", f"command = {_quoted(item.command)}"]
        lines += _tables(item.items, f"{key}.items")
    return lines


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)  # a JSON string is also a TOML string
