"""Choosing and trying the outputs, just before live control."""

from contextlib import suppress
from dataclasses import replace

from onlinebci.base.errors import InputError
from onlinebci.decoding.model import Model
from onlinebci.gui.context import Context
from onlinebci.gui.menus import home_menu
from onlinebci.gui.outputs.picker import OutputPicker
from onlinebci.gui.page import Page
from onlinebci.gui.signals import Signal, signal
from onlinebci.gui.widgets import Text, button, column
from onlinebci.outputs.urls import serial_ports
from onlinebci.session.plan import Plan


class OutputsPage(Page):
    step = "Live"
    accepted: Signal[Plan] = signal("plan")

    def __init__(self, context: Context, plan: Plan, model: Model) -> None:
        super().__init__(context)
        self._plan = plan
        commands: tuple[str, ...] = ()
        with suppress(InputError):  # the page before this one says what is wrong with the menu
            commands = home_menu(context, plan.subject).commands()
        self.picker = OutputPicker(self, plan.outputs, model.classes, commands)
        self.arrange(
            column(Text("Outputs", "title"), self.picker, None),
            button("Cancel", self.dismissed.emit),
            None,
            button("Done", self._accept, primary=True),
        )

    def _accept(self) -> None:
        urls = self.picker.urls()
        plan = replace(self._plan, outputs=urls, source=replace(self._plan.source, reserved_ports=serial_ports(urls)))
        self.context.choose(outputs=urls)
        self.accepted.emit(plan)
