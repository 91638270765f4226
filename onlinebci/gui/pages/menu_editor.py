"""Editing a person's home menu."""

import re
from dataclasses import replace

from PyQt6.QtWidgets import QHeaderView, QTreeWidget, QTreeWidgetItem

from onlinebci.base.errors import InputError
from onlinebci.control.menu import HOME_MENU, Menu, MenuItem
from onlinebci.control.menu_file import load_menu, save_menu
from onlinebci.decoding.model import Model
from onlinebci.gui.context import Context
from onlinebci.gui.menus import home_menu, own_menu_path, pace_words
from onlinebci.gui.page import Page
from onlinebci.gui.theme import px
from onlinebci.gui.widgets import Text, ask_file, button, card, column, field, row

_LABEL, _COMMAND = 0, 1
_LONGEST = 80
_HOW = (
    "An item with items inside it opens them as a menu, and Back is added by itself. "
    "Each menu on the way takes a choice of its own, so keep what is needed often at the top."
)


class _Entry(QTreeWidgetItem):
    def __init__(self, item: MenuItem) -> None:
        super().__init__([item.label, item.command])
        self.command = item.command
        """As typed. While it is empty, one is made from the names."""
        self.addChildren(map(_Entry, item.items))

    def made_command(self) -> str:
        """With the names of the menus around it, as On may stand in several."""
        outer = self.parent()
        words = f"{outer.made_command()} " if isinstance(outer, _Entry) else ""
        return re.sub(r"\s+", "-", (words + self.text(_LABEL)).strip().lower())[-_LONGEST:]

    def item(self) -> MenuItem:
        inner = tuple(entry.item() for entry in _entries(self))
        return MenuItem(self.text(_LABEL).strip(), self.command.strip() or self.made_command(), inner)


def _entries(parent: QTreeWidgetItem) -> list[_Entry]:
    return [entry for i in range(parent.childCount()) if isinstance(entry := parent.child(i), _Entry)]


class MenuEditorPage(Page):
    step = "Live"

    def __init__(self, context: Context, subject: str, model: Model) -> None:
        super().__init__(context)
        self._path, self._model = own_menu_path(context, subject), model
        self.tree = QTreeWidget()
        self.tree.setAccessibleName("Items")
        self.tree.setHeaderLabels(["Name", "Command"])
        self.tree.setIndentation(px(28))
        self.tree.setItemsExpandable(False)
        self.tree.setRootIsDecorated(False)
        if header := self.tree.header():
            header.setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        root = self.tree.invisibleRootItem()
        assert root is not None
        self._root = root
        self.tree.currentItemChanged.connect(lambda *_: self._show_entry())
        self.label, self.command, self.pace = field("Name"), field("Command"), Text()
        for each in (self.label, self.command):
            each.setMaxLength(_LONGEST)
            each.textEdited.connect(lambda _: self._edit())
        self._for_an_item = [
            button("Add &inside it", lambda: self._add(inside=True)),
            button("&Up", lambda: self._move(-1)),
            button("&Down", lambda: self._move(1)),
            button("&Remove", self._remove),
        ]
        items = card("", self.tree, row(button("&Add an item", self._add), *self._for_an_item), stretch=(1,))
        details = card(
            "The marked item",
            Text("Its name, as the person sees it", "dim"),
            self.label,
            Text("Its command, as it goes to the outputs", "dim"),
            self.command,
            None,
            Text(_HOW, "dim"),
            self.pace,
        )
        self.arrange(
            column(
                Text(f"Home menu of {subject}", "title"), row(items, details, stretch=(3, 2), gap=12), stretch=(0, 1)
            ),
            button("Cancel", self.dismissed.emit),
            button("Items from a &file…", self._ask_file),
            button("&Built-in items", lambda: self._show(HOME_MENU)),
            None,
            button("&Save", self._save, primary=True),
        )
        try:
            self._show(home_menu(context, subject))
        except InputError:
            if self._path.exists():
                raise  # saving would replace a file that its owner may want to mend
            self._show(HOME_MENU)

    def menu(self) -> Menu:
        return replace(self._shown, items=tuple(entry.item() for entry in _entries(self._root)))

    def _show(self, menu: Menu) -> None:
        self._shown = menu
        self.tree.clear()
        self._root.addChildren(map(_Entry, menu.items))
        self._changed(self._root.child(0))

    def _marked(self) -> _Entry | None:
        return entry if isinstance(entry := self.tree.currentItem(), _Entry) else None

    def _show_entry(self) -> None:
        entry = self._marked()
        self.label.setText(entry.text(_LABEL) if entry else "")
        self.command.setText(entry.command if entry else "")
        self.command.setPlaceholderText(entry.made_command() if entry else "")
        for widget in (self.label, *self._for_an_item):
            widget.setEnabled(entry is not None)
        self.command.setEnabled(entry is not None and not entry.childCount())

    def _edit(self) -> None:
        if entry := self._marked():
            entry.setText(_LABEL, self.label.text())
            entry.command = self.command.text()
            self.command.setPlaceholderText(entry.made_command())
            self._describe()

    def _add(self, *, inside: bool = False) -> None:
        marked, entry = self._marked(), _Entry(MenuItem("New item", ""))
        if marked and inside:
            marked.addChild(entry)
        else:
            parent = (marked.parent() if marked else None) or self._root
            parent.insertChild(parent.indexOfChild(marked) + 1 if marked else 0, entry)
        self._changed(entry)
        self.label.setFocus()
        self.label.selectAll()

    def _move(self, step: int) -> None:
        if entry := self._marked():
            parent = entry.parent() or self._root
            index = parent.indexOfChild(entry)
            if 0 <= index + step < parent.childCount():
                parent.insertChild(index + step, parent.takeChild(index))
                self._changed(entry)

    def _remove(self) -> None:
        if entry := self._marked():
            (entry.parent() or self._root).removeChild(entry)
            self._changed(self._marked())

    def _changed(self, marked: QTreeWidgetItem | None) -> None:
        self.tree.expandAll()
        self.tree.setCurrentItem(marked)
        self._show_entry()
        self._describe()

    def _describe(self) -> None:
        _show_commands(self._root)
        try:
            (menu := self.menu()).check_choosable()
            self.pace.setText(pace_words(self._model, menu, unattended=True))
        except InputError as error:
            self.pace.setText(str(error))

    def _ask_file(self) -> None:
        if path := ask_file(self, "Choose a menu", self.context.home, "Menus (*.toml)"):
            self._show(load_menu(path))

    def _save(self) -> None:
        (menu := self.menu()).check_choosable()
        save_menu(menu, self._path, overwrite=True)
        self.dismissed.emit()


def _show_commands(parent: QTreeWidgetItem) -> None:
    for entry in _entries(parent):
        entry.setText(_COMMAND, "opens a menu" if entry.childCount() else entry.item().command)
        _show_commands(entry)
