"""The list of outputs: a card for each, with its fields, its state and a button that tries it."""

import os
from collections.abc import Callable, Iterable, Sequence

from PyQt6.QtWidgets import QCheckBox, QComboBox, QFrame, QGridLayout, QLineEdit, QWidget

from onlinebci.base.errors import InputError
from onlinebci.base.recording import DEFAULT_CLASSES
from onlinebci.control.menu import HOME_MENU
from onlinebci.gui.context import Context
from onlinebci.gui.menus import home_menu
from onlinebci.gui.outputs.forms import FORMS, Field, Form, Values, form_for
from onlinebci.gui.outputs.tester import Status, Tester
from onlinebci.gui.page import Page
from onlinebci.gui.theme import px
from onlinebci.gui.widgets import Text, button, column, combo, field, restyle, row, switch
from onlinebci.outputs.mqtt import PASSWORD_VARIABLE
from onlinebci.outputs.serial_port import device_ports
from onlinebci.outputs.urls import check_output

_REFRESH_MS = 100
_COLUMNS = 4
_MARKS = {True: "\N{CHECK MARK} ", False: "\N{BALLOT X} ", None: ""}


class _PortBox(QComboBox):
    """Lists the devices anew each time that it opens. A port that the system does not list can be typed."""

    def __init__(self, port: str) -> None:
        super().__init__()
        self.setEditable(True)
        self._list(port)

    def _list(self, port: str) -> None:
        self.clear()
        for name, description in device_ports().items():
            self.addItem(f"{name} ({description})", name)
        if (index := self.findData(port)) >= 0:
            self.setCurrentIndex(index)
        elif port:
            self.setEditText(port)

    def showPopup(self) -> None:
        self._list(self.port())
        super().showPopup()

    def port(self) -> str:
        return str(self.itemData(self.findText(self.currentText())) or self.currentText().strip())


class OutputCard(QFrame):
    def __init__(
        self,
        form: Form,
        values: Values,
        names: Sequence[str],
        send: Callable[["OutputCard"], None],
        remove: Callable[["OutputCard"], None],
    ) -> None:
        super().__init__()
        self.setObjectName("card")
        self.tried: tuple[str, str] | None = None
        """The URL and the password with which it was opened."""
        self._form = form
        self.inputs = {each.key: _input(each, values[each.key]) for each in form.fields}
        self.name = combo("Command to try", {name: name for name in names})
        self.name.setMinimumContentsLength(9)
        self._state, self._note = Text(wrap=False), Text()
        grid = QGridLayout()
        grid.setSpacing(px(8))
        for i, each in enumerate(form.fields):
            label = Text("" if each.widget == "switch" else each.label, "small", wrap=False)
            grid.addLayout(column(label, self.inputs[each.key], gap=2), *divmod(i, _COLUMNS))
        for i in range(_COLUMNS):
            grid.setColumnStretch(i, 1)
        actions = self.name, button("Try it", lambda: send(self)), button("Remove", lambda: remove(self))
        layout = column(
            row(Text(form.title, "heading", wrap=False), self._state, None, *actions), grid, self._note, gap=6
        )
        layout.setContentsMargins(px(16), px(10), px(16), px(12))
        self.setLayout(layout)
        self.show_status(Status())

    def _values(self) -> dict[str, str]:
        return {key: _value(widget) for key, widget in self.inputs.items()}

    def url(self) -> str:
        return self._form.url(self._values())

    def password(self) -> str:
        return widget.text() if isinstance(widget := self.inputs.get("password"), QLineEdit) else ""

    def accepted_url(self) -> str:
        """Raises if the fields cannot work. A password goes into this process's environment, where MQTT looks."""
        check_output(self.url())
        if self.password():
            os.environ[PASSWORD_VARIABLE] = self.password()
        return self.url()

    def show_status(self, status: Status) -> None:
        self._state.setText(_MARKS[status.connected] + status.words)
        restyle(self._state, "role", "here" if status.connected else "dim")
        restyle(self._state, "faulty", status.connected is False)
        self._note.setText(status.note)
        self._note.setVisible(bool(status.note))


class OutputPicker(QWidget):
    """Nothing is opened until the user tries it, and all is closed again before a session can start."""

    def __init__(
        self,
        page: Page,
        urls: Iterable[str],
        classes: Sequence[str] = DEFAULT_CLASSES,
        items: Sequence[str] | None = None,
    ) -> None:
        """A trial sends one of the `classes` or `items`. Left out, the items are those of the user's menu."""
        super().__init__()
        items = _menu_commands(page.context) if items is None else items
        self.cards: list[OutputCard] = []
        self._page, self._names = page, (*items, *classes)
        self._tester, self._testing = Tester(classes, items), False
        self.add = combo("Add an output", {"": "Add an output…"} | {kind: form.title for kind, form in FORMS.items()})
        self.add.setMinimumContentsLength(22)
        self.add.activated.connect(self._add_chosen)
        self._empty = Text("Nothing is sent.", "dim", wrap=False)
        self._column = column(row(Text("Send commands to", "heading", wrap=False), self.add, self._empty, None, gap=16))
        self.setLayout(self._column)
        self.show_urls(urls)
        page.every(_REFRESH_MS, self._refresh)

    def urls(self) -> tuple[str, ...]:
        """Raises for an output that cannot work."""
        return tuple(card.accepted_url() for card in self.cards)

    def show_urls(self, urls: Iterable[str]) -> None:
        for card in list(self.cards):
            self._remove(card)
        for url in reversed(list(urls)):
            if form := form_for(url):
                self._add(form, form.values(url))

    def _add_chosen(self) -> None:
        if form := FORMS.get(self.add.currentData()):
            self.add.setCurrentIndex(0)
            self._add(form, {each.key: each.usual for each in form.fields})
            self.cards[0].inputs[form.fields[0].key].setFocus()

    def _add(self, form: Form, values: Values) -> None:
        """At the top, where it is in view however many there are."""
        self.cards.insert(0, OutputCard(form, values, self._names, self._send, self._remove))
        self._column.insertWidget(1, self.cards[0])
        self._empty.hide()

    def _remove(self, card: OutputCard) -> None:
        self._close(card)
        self.cards.remove(card)
        card.hide()
        card.deleteLater()
        self._empty.setVisible(not self.cards)

    def _send(self, card: OutputCard) -> None:
        self._refresh()
        card.tried = card.accepted_url(), card.password()
        self._page.context.window.dismiss()
        self._tester.send(card.url(), card.name.currentData())
        if not self._testing:
            self._testing = True
            # As a job that uses the board, it makes the next session wait until the ports are free.
            self._page.run(lambda job: self._tester.run(job.cancelled), lambda _: None, uses_board=True)

    def _close(self, card: OutputCard) -> None:
        if card.tried:
            self._tester.forget(card.tried[0])
        card.tried = None

    def _refresh(self) -> None:
        for card in self.cards:
            if card.tried != (card.url(), card.password()):
                self._close(card)
            card.show_status(self._tester.status(card.url()) if card.tried else Status())


def _menu_commands(context: Context) -> tuple[str, ...]:
    try:
        return home_menu(context, context.choices.subject).commands()
    except InputError:  # nobody is chosen yet, or the menu has a fault, which the page that opens it names
        return HOME_MENU.commands()


def _input(spec: Field, value: str) -> QWidget:
    if spec.widget == "switch":
        return switch(spec.label, bool(value), lambda _: None)
    if spec.widget == "port":
        box = _PortBox(value)
        box.setAccessibleName(spec.label)
        box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        if typed := box.lineEdit():
            typed.setPlaceholderText(spec.hint)
        return box
    result = field(spec.label, value, spec.hint)
    if spec.widget == "password":
        result.setEchoMode(QLineEdit.EchoMode.Password)
        if os.environ.get(PASSWORD_VARIABLE):
            result.setPlaceholderText("Already given")
    return result


def _value(widget: QWidget) -> str:
    if isinstance(widget, QCheckBox):
        return "on" * widget.isChecked()
    if isinstance(widget, _PortBox):
        return widget.port()
    assert isinstance(widget, QLineEdit)
    return widget.text().strip()
