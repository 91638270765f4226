"""The start page's second card: where the signal comes from."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from PyQt6.QtWidgets import QRadioButton

from onlinebci.base.recording import Recording
from onlinebci.gui.choices import BOARD_INPUTS
from onlinebci.gui.context import Context
from onlinebci.gui.jobs import Job
from onlinebci.gui.page import Page
from onlinebci.gui.pages.file import FileDetails
from onlinebci.gui.recordings import ask_recording, has_channels
from onlinebci.gui.theme import px
from onlinebci.gui.widgets import Text, button, card, column, combo, field, panel, row, switch
from onlinebci.storage.montages import MONTAGES
from onlinebci.storage.reading import read_recording

_SOURCES = {"board": "OpenBCI board", "sim": "Simulated person", "file": "A recording", "lsl": "An LSL stream"}
_BOARDS = {
    "cyton": "Cyton",
    "cyton-daisy": "Cyton with Daisy",
    "ganglion": "Ganglion",
    "synthetic": "BrainFlow's test signal",
}
_USUAL_MONTAGE = {"cyton": "motor", "cyton-daisy": "motor-16", "ganglion": "motor-4"}
_LOOK_MS = 2000


def _find_dongles(_: Job) -> list[str]:
    from onlinebci.sources.brainflow import find_dongles

    return find_dongles()


def choose_file(context: Context, details: FileDetails) -> None:
    """Remember the recording that stands in for a board, and how to read it."""
    recording, channels = details.recording, context.choices.channels
    context.choose(
        file=str(recording.path),
        file_events=details.events,
        file_sfreq=details.sfreq or 0.0,
        file_unit=details.unit or "",
        file_channels=channels if has_channels(recording, channels) else recording.ch_names,
    )


class Sources:
    def __init__(
        self,
        page: Page,
        changed: Callable[[], None],
        file_chosen: Callable[[FileDetails], None],
        details_wanted: Callable[[FileDetails], None],
    ) -> None:
        self._file_chosen, self._details_wanted = file_chosen, details_wanted
        self._page, self._context, self._changed = page, page.context, changed
        choices = page.context.choices
        self._looking: Job | None = None
        self.board = combo("Board", _BOARDS, choices.board)
        self.board.activated.connect(lambda _: self._choose_board())
        self.port = field("Port", choices.port, "Port: found by itself")
        self.port.textEdited.connect(lambda text: self._choose(port=text.strip()))
        self.found = Text("Looking for the dongle…", "dim")
        self.stream = field("Stream's name", choices.stream, "The stream's name")
        self.stream.textEdited.connect(lambda text: self._choose(stream=text.strip()))
        self._file = Text("", "dim")
        self._file_details = button("File details…", lambda: self._read(Path(self._context.choices.file), again=True))
        self._safety = Text("Run the board on its battery only, never on a charger.", "dim")
        details = {
            "board": column(self.board, self.port, self.found, self._safety),
            "sim": column(
                Text("No hardware is needed. It imagines whatever the cue asks for.", "dim"),
                switch("Speed up its calibration", choices.fast, lambda on: self._choose(fast=on)),
            ),
            "file": column(self._file, row(button("Choose…", self._ask_file), self._file_details)),
            "lsl": column(
                self.stream,
                switch("Use its own channel names", choices.stream_named, lambda on: self._choose(stream_named=on)),
            ),
        }
        self.radios, self._panels, parts = {}, {}, []
        for source, words in _SOURCES.items():
            self.radios[source], self._panels[source] = QRadioButton(words), panel(details[source])
            details[source].setContentsMargins(px(32), 0, 0, px(6))
            self.radios[source].setChecked(source == choices.source)
            self.radios[source].toggled.connect(lambda _: self._choose_source())
            parts += [self.radios[source], self._panels[source]]
        self.card = card("2  Where is the signal from?", *parts, None)

    def load(self) -> None:
        choices = self._context.choices
        self._choose(board=self.board.currentData(), source=choices.source if choices.source in _SOURCES else "board")
        self.radios[self._context.choices.source].setChecked(True)
        self._page.every(_LOOK_MS, self._look)
        self._look()

    def _choose(self, **changes: Any) -> None:
        self._context.choose(**changes)
        choices = self._context.choices
        for source, details in self._panels.items():
            details.setHidden(source != choices.source)
        for widget in (self.port, self._safety):
            widget.setHidden(choices.board not in BOARD_INPUTS)
        self.found.setHidden(not choices.board.startswith("cyton") or bool(choices.port))
        self._file.setText(Path(choices.file).name or "It is played as if it came from a board.")
        self._file_details.setHidden(not choices.file)
        self._changed()

    def _choose_source(self) -> None:
        source = next((source for source, radio in self.radios.items() if radio.isChecked()), "board")
        self._choose(source=source)
        if source == "board" and len(self._context.choices.channels) > BOARD_INPUTS.get(self.board.currentData(), 16):
            self._choose_board()

    def _choose_board(self) -> None:
        board, channels = self.board.currentData(), self._context.choices.channels
        # A placing of the user's own is kept wherever it fits.
        usual = channels in [MONTAGES[name] for name in _USUAL_MONTAGE.values()]
        if board in BOARD_INPUTS and (usual or len(channels) > BOARD_INPUTS[board]):
            channels = MONTAGES[_USUAL_MONTAGE[board]]
        self._choose(board=board, channels=channels)

    def _look(self) -> None:
        if self._context.choices.source == "board" and not (self._looking and self._looking.running):
            self._looking = self._page.run(_find_dongles, self._show_dongles, failed=lambda _: self._show_dongles([]))

    def _show_dongles(self, ports: list[str]) -> None:
        none = "No dongle is found yet. Plug it in, with its switch at GPIO 6. With no board, try the simulated person."
        self.found.setText(f"\N{CHECK MARK} Dongle found on {', '.join(ports)}" if ports else none)

    def _ask_file(self) -> None:
        if path := ask_recording(self._page):
            self._read(path, again=False)

    def _read(self, path: Path, *, again: bool) -> None:
        choices = self._context.choices
        events, sfreq, unit = ({}, None, None)
        if again:
            events, sfreq, unit = choices.file_events, choices.file_sfreq or None, choices.file_unit or None

        def was_read(recording: Recording) -> None:
            unclear = again or (recording.markers and not recording.cues)
            (self._details_wanted if unclear else self._file_chosen)(FileDetails(recording, events, sfreq, unit))

        self._page.run(
            lambda job: read_recording(path, None, events, sfreq=sfreq, unit=unit, progress=job.progress),
            was_read,
            "Reading the recording",
        )
