"""Asking which headset it is, as a board cannot know where its electrodes are."""

from PyQt6.QtWidgets import QFrame

from onlinebci.gui.choices import BOARD_INPUTS
from onlinebci.gui.context import Context
from onlinebci.gui.page import Page
from onlinebci.gui.signals import Signal, signal
from onlinebci.gui.views.head import Head
from onlinebci.gui.widgets import Text, button, card, column, row
from onlinebci.storage.montages import MONTAGES, TITLES

_HEADSETS = {
    "openbci-cap": "Plug in these eight of its leads, with REF to SRB and GND to BIAS.",
    "ultracortex": "Only two electrodes lie over the hand areas, so expect less of it.",
    "ultracortex-motor": "Better than as sold. Six electrodes move, and all eight change pins.",
    "motor": "For loose electrodes, or a cap that has all the 10-10 places.",
}


class HeadsetPage(Page):
    chosen: Signal[()] = signal()
    """The headset's places are now in the choices."""
    placing_wanted: Signal[()] = signal()

    def __init__(self, context: Context, likely: str | None = None) -> None:
        """`likely` is the preset that the signal looks like."""
        super().__init__(context)
        wiring = (
            "The board cannot tell where its electrodes are. Each number is an input: on a Cyton, 1 is the bottom pin "
            "N1P. Ear clips go to SRB and BIAS."
        )
        cards = [self._card(name, words, name == likely) for name, words in _HEADSETS.items()]
        self.arrange(
            column(
                Text("Which headset is it?", "title"),
                Text(wiring, "dim"),
                row(*cards, stretch=[1] * len(cards), gap=12),
                stretch=(0, 0, 1),
            ),
            button("Cancel", self.dismissed.emit),
            None,
            button("&Another placing…", self.placing_wanted.emit),
        )

    def _card(self, name: str, words: str, likely: bool) -> QFrame:
        choices = self.context.choices
        if name == "motor" and choices.source == "board" and BOARD_INPUTS.get(choices.board) == 16:
            name = "motor-16"
        head = Head(170, numbered=True)
        head.show_electrodes(MONTAGES[name])
        choose = button("This one" + ", by its signal" * likely, lambda: self._choose(name), primary=likely)
        choose.setAccessibleName(TITLES[name])
        title, about = Text(TITLES[name], "heading"), Text(words, "small")
        pins = Text(",  ".join(f"{i}\N{NO-BREAK SPACE}{place}" for i, place in enumerate(MONTAGES[name], 1)), "small")
        for text, lines in ((title, 2), (pins, 2), (about, 3)):  # so that the heads stand in a line
            text.ensurePolished()
            text.setMinimumHeight(lines * text.fontMetrics().lineSpacing())
        return card("", title, head, pins, about, choose, stretch=(0, 1))

    def _choose(self, name: str) -> None:
        self.context.choose(channels=MONTAGES[name], headset_chosen=True)
        self.chosen.emit()
