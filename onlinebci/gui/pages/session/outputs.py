"""Whether each of a session's outputs is connected."""

from collections.abc import Sequence

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QWidget

from onlinebci.gui.widgets import Line, restyle, row
from onlinebci.gui.words import count
from onlinebci.outputs.output import OutputState

_SIGNS = {True: "\N{CHECK MARK} ", False: "\N{BALLOT X} ", None: ""}


class OutputStates(QWidget):
    def __init__(self, n_outputs: int) -> None:
        super().__init__()
        self._lines = [Line("", "small") for _ in range(n_outputs)]
        for line in self._lines:
            line.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.setLayout(row(*self._lines))
        if not n_outputs:
            self.hide()

    def show_states(self, states: Sequence[OutputState]) -> None:
        for line, state in zip(self._lines, states, strict=False):  # there are none until the session runs
            dropped = f", {count(state.dropped, 'command')} dropped" * bool(state.dropped)
            line.setText(f"{_SIGNS[state.connected]}{state.name}: {state.detail}{dropped}")
            restyle(line, "faulty", state.connected is False)
