"""The start page's second card: where the signal comes from."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from PyQt6.QtWidgets import QLineEdit, QRadioButton

from onlinebci.gui.choices import BOARD_INPUTS, CYTONS, plain_options, split_options
from onlinebci.gui.context import Context
from onlinebci.gui.jobs import Job
from onlinebci.gui.page import Page
from onlinebci.gui.pages.file import FileDetails
from onlinebci.gui.recordings import Reading, ask_recording, has_channels, read_asking
from onlinebci.gui.theme import px
from onlinebci.gui.widgets import Text, button, card, column, combo, field, panel, row, switch
from onlinebci.sources.spec import SourceSpec
from onlinebci.storage.montages import MONTAGES

_SOURCES = {"board": "OpenBCI board", "sim": "Simulated person", "file": "A recording", "lsl": "An LSL stream"}
_BOARDS = {
    "cyton": "Cyton",
    "cyton-daisy": "Cyton with Daisy",
    "ganglion": "Ganglion",
    "brainflow:5": "Cyton on a WiFi shield",
    "brainflow:6": "Cyton with Daisy on a WiFi shield",
    "brainflow:": "Another BrainFlow board",
    "synthetic": "BrainFlow's test signal",
}
_OTHER_BOARD = "brainflow:"
_USUAL_MONTAGE = {8: "motor", 16: "motor-16", 4: "motor-4"}
_GAINS = {"24": "Gain 24, the usual"} | {
    str(gain): f"Gain {gain}, up to {4500 / gain:.0f} mV" for gain in (12, 8, 6, 4, 2, 1)
}
_LOOK_MS = 2000


def _find_dongles(_: Job) -> list[str]:
    from onlinebci.sources.brainflow import find_dongles

    return find_dongles()


def choose_file(context: Context, details: FileDetails) -> None:
    """Remember the recording that stands in for a board, and how to read it."""
    recording, how, channels = details.recording, details.how, context.choices.channels
    context.choose(
        file=str(recording.path),
        file_events=how.events,
        file_sfreq=how.sfreq or 0.0,
        file_unit=how.unit or "",
        file_cue_seconds=how.cue_seconds or 0.0,
        file_events_file=str(how.events_file or ""),
        file_columns=how.columns or "",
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
        other = choices.board not in _BOARDS and choices.board.startswith(_OTHER_BOARD)
        self.board = combo("Board", _BOARDS, _OTHER_BOARD if other else choices.board)
        self.board.activated.connect(lambda _: self._choose_board())
        self.board_id = field("Board's id", choices.board.removeprefix(_OTHER_BOARD) * other, "Its id in BrainFlow")
        self.board_id.textEdited.connect(lambda _: self._choose_board())
        self.gain = combo("Gain", _GAINS, str(choices.gain))
        self.gain.setToolTip("Lower the gain if electrodes stay railed.")
        self.gain.activated.connect(lambda _: self._choose(gain=int(self.gain.currentData())))
        self.board_options = field("BrainFlow's settings", choices.board_options)
        self.board_options.setToolTip("Fields of BrainFlow's input parameters, as KEY=VALUE; KEY=VALUE")
        self.board_options.textEdited.connect(lambda text: self._choose(board_options=text))
        self.board_options.editingFinished.connect(self._hide_password)
        self.port = field("Port", choices.port)
        self.port.textEdited.connect(lambda text: self._choose(port=text.strip()))
        self.found = Text("Looking for the dongle…", "dim")
        self.stream = field("Stream's name", choices.stream, "The stream's name")
        self.stream.textEdited.connect(lambda text: self._choose(stream=text.strip()))
        self._file = Text("", "dim")
        self._file_details = button("File details…", lambda: self._read(Path(self._context.choices.file), again=True))
        self._safety = Text("Run the board on its battery only, never on a charger.", "dim")
        details = {
            "board": column(
                self.board, self.board_id, self.port, self.board_options, self.gain, self.found, self._safety
            ),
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
        source = choices.source if choices.source in _SOURCES else "board"
        self._choose(board=self._board(), gain=int(self.gain.currentData()), source=source)
        self._hide_password()
        self.radios[self._context.choices.source].setChecked(True)
        self._page.every(_LOOK_MS, self._look)
        self._look()

    def _choose(self, **changes: Any) -> None:
        self._context.choose(**changes)
        choices = self._context.choices
        for source, details in self._panels.items():
            details.setHidden(source != choices.source)
        self.board_id.setHidden(self.board.currentData() != _OTHER_BOARD)
        self.port.setHidden(not choices.takes_port)
        self.port.setPlaceholderText("Port: found by itself" if choices.board in BOARD_INPUTS else "Port, if any")
        self.board_options.setHidden(not choices.takes_board_options)
        example = "ip_address=192.168.4.1" if choices.board in CYTONS else "Settings: KEY=VALUE, if any"
        self.board_options.setPlaceholderText(example)
        self.gain.setHidden(choices.board not in CYTONS)
        self._safety.setHidden(choices.board not in BOARD_INPUTS)
        self.found.setHidden(not choices.board.startswith("cyton") or bool(choices.port))
        self._file.setText(Path(choices.file).name or "It is played as if it came from a board.")
        self._file_details.setHidden(not choices.file)
        self._changed()

    def _board(self) -> str:
        board: str = self.board.currentData()
        return board + self.board_id.text().strip() if board == _OTHER_BOARD else board

    def _hide_password(self) -> None:
        text, modes = self.board_options.text(), QLineEdit.EchoMode
        plain = plain_options(text) == split_options(text)
        self.board_options.setEchoMode(modes.Normal if plain else modes.PasswordEchoOnEdit)

    def _choose_source(self) -> None:
        source = next((source for source, radio in self.radios.items() if radio.isChecked()), "board")
        self._choose(source=source)
        if source == "board" and len(self._context.choices.channels) > BOARD_INPUTS.get(self._board(), 16):
            self._choose_board()

    def _choose_board(self) -> None:
        board, channels = self._board(), self._context.choices.channels
        # A placing of the user's own is kept wherever it fits.
        usual = channels in [MONTAGES[name] for name in _USUAL_MONTAGE.values()]
        if board in BOARD_INPUTS and (usual or len(channels) > BOARD_INPUTS[board]):
            channels = MONTAGES[_USUAL_MONTAGE[BOARD_INPUTS[board]]]
        self._choose(board=board, channels=channels)

    def _look(self) -> None:
        if self._context.choices.source == "board" and not (self._looking and self._looking.running):
            self._looking = self._page.run(_find_dongles, self._show_dongles, failed=lambda _: self._show_dongles([]))

    def _show_dongles(self, ports: list[str]) -> None:
        none = "No dongle is found yet. Plug it in, with its switch at GPIO 6."
        self.found.setText(f"\N{CHECK MARK} Dongle found on {', '.join(ports)}" if ports else none)

    def _ask_file(self) -> None:
        if path := ask_recording(self._page):
            self._read(path, again=False)

    def _read(self, path: Path, *, again: bool) -> None:
        spec = self._context.choices.source_spec() if again else SourceSpec()
        how = Reading(dict(spec.events or {}), spec.sfreq, spec.unit, spec.cue_seconds, spec.events_file, spec.columns)

        def read(how: Reading, job: Job) -> FileDetails:
            return FileDetails(how.read(path, progress=job.progress), how)

        def was_read(details: FileDetails) -> None:
            unclear = again or (details.recording.markers and not details.recording.cues)
            (self._details_wanted if unclear else self._file_chosen)(details)

        read_asking(self._page, read, how, was_read)
