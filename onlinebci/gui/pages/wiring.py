"""Asking which input each of a model's electrodes is plugged into."""

from collections import Counter

from PyQt6.QtWidgets import QGridLayout

from onlinebci.base.errors import InputError
from onlinebci.base.montage import SKIP
from onlinebci.decoding.model import Model
from onlinebci.gui.context import Context
from onlinebci.gui.page import Page
from onlinebci.gui.signals import Signal, signal
from onlinebci.gui.theme import px
from onlinebci.gui.views.head import Head
from onlinebci.gui.widgets import Text, button, card, combo, row
from onlinebci.gui.wirings import inputs_of

_MOST_INPUTS = 16
_UNSAID = "The model needs these electrodes, and the signal does not say which of its inputs they are."
_HOW = "Follow each wire from the cap to the board. On a Cyton, input 1 is pin N1P."


class WiringPage(Page):
    step = "Live"
    answered: Signal[tuple[str, ...]] = signal("channels")
    """The electrode on each input in turn, with a dash for one that is unused."""

    def __init__(self, context: Context, model: Model, why: str = "") -> None:
        super().__init__(context)
        inputs = inputs_of(model)
        options = {str(n): f"Input {n}" for n in range(1, max(_MOST_INPUTS, *inputs) + 1)}
        self.inputs = {name: combo(name, options, str(n)) for name, n in zip(model.ch_names, inputs, strict=True)}
        grid, head = QGridLayout(), Head(300)
        for i, (name, box) in enumerate(self.inputs.items()):
            grid.addWidget(Text(name, "heading", wrap=False), i // 2, 2 * (i % 2))
            grid.addWidget(box, i // 2, 2 * (i % 2) + 1)
            grid.setColumnStretch(2 * (i % 2) + 1, 1)
        grid.setHorizontalSpacing(px(18))
        head.show_electrodes(model.ch_names)
        question = card("Where is each electrode plugged in?", Text(f"{why or _UNSAID} {_HOW}"), grid, None)
        self.arrange(
            row(card("", head), question, stretch=(1, 1)),
            button("Cancel", self.dismissed.emit),
            None,
            button("Continue", self._accept, primary=True),
        )

    def _accept(self) -> None:
        numbers = {name: int(box.currentData()) for name, box in self.inputs.items()}
        [(commonest, count)] = Counter(numbers.values()).most_common(1)
        if count > 1:
            raise InputError(f"Input {commonest} is given for {count} electrodes. Give each its own.")
        names = {number: name for name, number in numbers.items()}
        self.answered.emit(tuple(names.get(number, SKIP) for number in range(1, max(names) + 1)))
