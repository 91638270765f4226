"""Saying where each of the board's inputs sits on the head."""

from PyQt6.QtWidgets import QComboBox, QGridLayout

from onlinebci.base.errors import InputError
from onlinebci.base.montage import SKIP, check_names, used
from onlinebci.base.quality import montage_warnings
from onlinebci.gui.choices import BOARD_INPUTS, Choices
from onlinebci.gui.context import Context
from onlinebci.gui.page import Page
from onlinebci.gui.signals import Signal, signal
from onlinebci.gui.views.head import PLACES, Head
from onlinebci.gui.widgets import Text, ask_file, button, card, combo, fill, row
from onlinebci.gui.words import without_options
from onlinebci.storage.montages import MONTAGES, TITLES, load_montage

_MOST_INPUTS = 16


def inputs_of(choices: Choices) -> int:
    return BOARD_INPUTS.get(choices.board, _MOST_INPUTS) if choices.source == "board" else _MOST_INPUTS


def show_presets(box: QComboBox, channels: tuple[str, ...], inputs: int) -> None:
    """List the presets that fit, with the one that these channels are; with no channels, ask."""
    fitting = {name: TITLES[name] for name, names in MONTAGES.items() if len(names) <= inputs}
    current = next((name for name in fitting if MONTAGES[name] == channels), "")
    fill(
        box, fitting if current else {"": "Your own placing" if channels else "Choose your headset…"} | fitting, current
    )


class ElectrodesPage(Page):
    placed: Signal[()] = signal()
    """The places are now in the choices."""

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._most, self._selected = inputs_of(context.choices), 0
        self.channels = context.choices.channels[: self._most]
        self.head = Head(300, every_place=True)
        self.head.clicked.connect(self._click)
        self._presets = combo("Preset", {})
        self._presets.activated.connect(lambda _: self._set(MONTAGES.get(self._presets.currentData(), self.channels)))
        self._count = combo("Number of inputs", {str(n): f"{n} inputs" for n in range(2, self._most + 1)})
        self._count.activated.connect(lambda _: self._resize(int(self._count.currentData())))
        grid, self.inputs = QGridLayout(), [combo(f"Input {i + 1}", {}) for i in range(self._most)]
        self._numbers = [Text(f"{i + 1}", "dim", wrap=False) for i in range(self._most)]
        for i, box in enumerate(self.inputs):
            box.activated.connect(lambda _, i=i: self._place(i, self.inputs[i].currentData()))
            grid.addWidget(self._numbers[i], i // 4, 2 * (i % 4))
            grid.addWidget(box, i // 4, 2 * (i % 4) + 1)
            grid.setColumnStretch(2 * (i % 4) + 1, 1)
        self._how, self.warnings = Text("", "lead"), Text("", "caution")
        wiring = (
            "The numbers are the board's inputs: on a Cyton, 1 is pin N1P. The ear clips go to SRB and BIAS. "
            "Set a dead input to Skip: it is switched off, and the others keep their places."
        )
        side = card(
            "Place the electrodes",
            self._how,
            row(self._presets, self._count, stretch=(2, 1)),
            grid,
            Text(wiring, "dim"),
            self.warnings,
            None,
        )
        self.arrange(
            row(card("", self.head), side, stretch=(1, 1), gap=12),
            button("Cancel", self.dismissed.emit),
            button("From a file…", self._ask_file),
            None,
            button("Done", self._accept, primary=True),
        )
        self._set(self.channels)

    def _set(self, channels: tuple[str, ...]) -> None:
        self.channels, self._selected = channels, min(self._selected, len(channels) - 1)
        show_presets(self._presets, channels, self._most)
        self._count.setCurrentIndex(len(channels) - 2)
        places = {SKIP: "Skip"} | {name: name for name in (*PLACES, *used(channels))}
        for i, box in enumerate(self.inputs):
            fill(box, places, channels[i] if i < len(channels) else "")
            box.setHidden(i >= len(channels))
            self._numbers[i].setHidden(i >= len(channels))
        self.head.show_electrodes(channels, selected=channels[self._selected])
        now = "skipped" if channels[self._selected] == SKIP else channels[self._selected]
        self._how.setText(
            f"Click a free place to move electrode {self._selected + 1} ({now}) there, "
            "or click another electrode to pick it."
        )
        self.warnings.setText("\n".join(map(without_options, montage_warnings(channels))))

    def _click(self, name: str) -> None:
        self._place(self.channels.index(name) if name in self.channels else self._selected, name)

    def _place(self, index: int, name: str) -> None:
        """Where the place is taken, the two inputs change places."""
        channels, self._selected = list(self.channels), index
        if name in used(channels):
            channels[channels.index(name)] = channels[index]
        channels[index] = name
        self._set(tuple(channels))

    def _resize(self, count: int) -> None:
        self._set((*self.channels, *(name for name in MONTAGES["motor-16"] if name not in self.channels))[:count])

    def _ask_file(self) -> None:
        if path := ask_file(self, "Choose a montage", self.context.home, "Montages (*.toml)"):
            channels = load_montage(path)
            if not 2 <= len(channels) <= self._most:
                raise InputError(f"{path.name} names {len(channels)} electrodes. Choose one with 2 to {self._most}.")
            self._set(channels)

    def _accept(self) -> None:
        if len(used(self.channels)) < 2:
            raise InputError("At least two electrodes are needed. Give a skipped input a place.")
        self.context.choose(channels=check_names(self.channels), headset_chosen=True)
        self.placed.emit()
