"""The choices that a newcomer can leave alone."""

from dataclasses import replace
from pathlib import Path

from PyQt6.QtWidgets import QGridLayout

from onlinebci.decoding.methods.registry import DECODERS, DEFAULT_DECODER
from onlinebci.gui.choices import Choices
from onlinebci.gui.context import Context
from onlinebci.gui.outputs.picker import OutputPicker
from onlinebci.gui.page import Page
from onlinebci.gui.theme import px
from onlinebci.gui.widgets import Text, ask_file, button, card, column, combo, fill
from onlinebci.gui.words import duration
from onlinebci.session.protocol import PROTOCOLS, load_protocol

_STOPS = {"early": "As soon as it is sure (advised)", "fixed": "At the end of each cue"}
_TARGETS = {"0.0": "The most bits a minute (advised)"} | {
    str(share): f"{100 * share:.0f} % right, giving no answer when unsure" for share in (0.8, 0.9, 0.95)
}
_ADAPTS = {"unsupervised": "Follow the signal (advised)", "supervised": "Also learn from past cues", "off": "Off"}


def protocol_options(chosen: str) -> dict[str, str]:
    options = {
        name: f"{name.capitalize()}: {each.trials} trials, about {duration(each.duration_s(each.trials))}"
        for name, each in PROTOCOLS.items()
    }
    return options if chosen in options else options | {chosen: Path(chosen).name}


class OptionsPage(Page):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        names = ("Calibration", "Decoder", "Decide", "Aim for", "Adaptation")
        self.protocol, self.decoder, self.stop, self.target, self.adapt = (combo(name, {}) for name in names)
        self.outputs = OutputPicker(self, ())
        grid = QGridLayout()
        grid.setSpacing(px(14))
        rows = (
            (self.protocol, "More trials give a better model. Three-class adds the feet."),
            (self.decoder, "The method of the next calibration. The others come from published papers."),
            (self.stop, "Deciding early is faster."),
            (self.target, "A higher aim means fewer wrong commands, and slower ones."),
            (self.adapt, "Lets an earlier day's model work today."),
        )
        for i, (box, words) in enumerate(rows):
            grid.addWidget(Text(box.accessibleName(), wrap=False), i, 0)
            grid.addWidget(box, i, 1)
            grid.addWidget(Text(words, "dim"), i, 2)
        grid.setColumnStretch(1, 2)
        grid.setColumnStretch(2, 3)
        self.arrange(
            column(Text("Options", "title"), card("", grid), self.outputs, None),
            button("Cancel", self.dismissed.emit),
            button("Protocol from a file…", self._ask_protocol),
            button("Restore the defaults", lambda: self._show(Choices())),
            None,
            button("Done", self._accept, primary=True),
        )
        self._show(context.choices)

    def _show(self, choices: Choices) -> None:
        fill(self.protocol, protocol_options(choices.protocol), choices.protocol)
        fill(
            self.decoder, {name: name + " (advised)" * (name == DEFAULT_DECODER) for name in DECODERS}, choices.decoder
        )
        fill(self.stop, _STOPS, choices.stop)
        fill(self.target, _TARGETS, str(choices.target_accuracy))
        fill(self.adapt, _ADAPTS, choices.adapt)
        self.outputs.show_urls(choices.outputs)

    def _ask_protocol(self) -> None:
        if path := ask_file(self, "Choose a protocol", self.context.home, "Protocols (*.toml)"):
            load_protocol(path)
            fill(self.protocol, protocol_options(str(path)), str(path))

    def _accept(self) -> None:
        changes = {
            "protocol": self.protocol.currentData(),
            "decoder": self.decoder.currentData(),
            "stop": self.stop.currentData(),
            "target_accuracy": float(self.target.currentData()),
            "adapt": self.adapt.currentData(),
            "outputs": self.outputs.urls(),
        }
        changed = replace(self.context.choices, **changes)
        changed.settings()
        self.context.choose(**changes)
        self.dismissed.emit()
