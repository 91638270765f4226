"""How a file was read, and what it does not say by itself: its columns, its cues, and perhaps its rate and unit."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from PyQt6.QtWidgets import QComboBox, QFrame, QGridLayout, QLineEdit, QWidget

from onlinebci.base.errors import InputError
from onlinebci.base.markers import count_markers
from onlinebci.base.recording import Recording
from onlinebci.gui import widgets
from onlinebci.gui.context import Context
from onlinebci.gui.jobs import Job
from onlinebci.gui.page import Page
from onlinebci.gui.recordings import Reading
from onlinebci.gui.signals import Signal, signal
from onlinebci.gui.widgets import Text, ask_file, button, card, column, combo, panel, row
from onlinebci.gui.words import class_name, clock, count, without_options

_MOST_MARKERS = 40
_MOST_COLUMNS = 40  # of more, each run with one role shows its first and last alone
_COLUMNS_ABREAST = 6
_UNITS = {"": "As the file says", "uV": "Microvolts", "mV": "Millivolts", "V": "Volts", "gain24": "A Cyton's counts"}
_ROLES = {
    "eeg": "EEG",
    "time": "Time",
    "counter": "Counter",
    "marker": "Markers",
    "trial": "Trial",
    "ignore": "Left out",
}


@dataclass(frozen=True)
class FileDetails:
    recording: Recording
    how: Reading = field(default_factory=Reading)


def _number(box: QLineEdit, what: str, example: int) -> float | None:
    typed = box.text().strip().replace(",", ".")
    try:
        return float(typed) if typed else None
    except ValueError:
        raise InputError(f"{typed} is not {what}. Type a number such as {example}, or leave it empty.") from None


class FilePage(Page):
    accepted: Signal[FileDetails] = signal("details")

    def __init__(self, context: Context, before: FileDetails, classes: Sequence[str]) -> None:
        super().__init__(context)
        self.step = context.window.page.step if context.window.page else self.step
        self._classes = classes
        self.markers: dict[str, QComboBox] = {}
        self.columns: dict[int, QComboBox] = {}
        self._cards = QWidget()
        path = before.recording.path
        title = Text(f"File details: {path.name if path else 'recording'}", "title")
        self._body = column(title, self._cards, stretch=(0, 1))
        self._show(before)
        self.arrange(self._body, button("Cancel", self.back), None, button("Done", self._accept, primary=True))

    def _show(self, details: FileDetails) -> None:
        picked = self._events()
        self._details, self.markers, self.columns = details, {}, {}
        top = row(self._cues_card(picked), self._signal_card(), stretch=(1, 1), gap=12)
        old, self._cards = self._cards, panel(column(top, *self._columns_card(), stretch=(1, 0), gap=12))
        self._body.replaceWidget(old, self._cards)
        old.hide()
        old.deleteLater()

    def _cues_card(self, picked: Mapping[str, str]) -> QFrame:
        recording, how = self._details.recording, self._details.how
        onsets = {cue.sample: cue.label for cue in recording.cues}
        labels = dict.fromkeys(("left", "right", "feet", "rest", *self._classes, *onsets.values(), *picked.values()))
        options = {"": "Not a cue"} | {label: class_name(label) for label in labels}
        counts = count_markers(recording.markers)
        commonest = set(sorted(counts, key=lambda name: -counts[name])[:_MOST_MARKERS])
        grid = QGridLayout()
        for i, name in enumerate(name for name in counts if name in commonest):
            meanings = {onsets.get(marker.sample, "") for marker in recording.markers if marker.text == name}
            meaning = picked.get(name) or (meanings.pop() if len(meanings) == 1 else "")
            self.markers[name] = combo(f"Marker {name}", options, meaning)
            grid.addWidget(Text(name[:80], "lead"), i, 0)
            grid.addWidget(Text(count(counts[name], "time"), "dim"), i, 1)
            grid.addWidget(self.markers[name], i, 2)
        self.cue_seconds = widgets.field("Cue length", f"{how.cue_seconds or '':.6}", "As the file says")
        if how.events_file:
            other = button("Use the file's own markers", lambda: self._read_again(None))
        else:
            other = button("Markers from a table…", self._ask_events_file)
        ask = "Say what the person imagined at each marker. Only whoever made the recording knows; it is never guessed."
        return card(
            "Cues",
            Text(ask if counts else "This file has no markers, so it has no cues.", "dim"),
            grid,
            row(Text("Seconds that a cue lasts"), self.cue_seconds, stretch=(1, 1)),
            row(other, None),
            None,
        )

    def _signal_card(self) -> QFrame:
        recording, how = self._details.recording, self._details.how
        self._sfreq = widgets.field("Rate", f"{how.sfreq:g}" if how.sfreq else "", f"{recording.sfreq:g}")
        self._unit = combo("Unit", _UNITS, how.unit or "")
        about = f"{count(len(recording.ch_names), 'channel')}, {clock(recording.n_samples / recording.sfreq)} long"
        if recording.joints:
            about += f", joined from {len(recording.joints) + 1} pieces"
        return card(
            "Signal",
            Text(about),
            row(Text("Samples a second"), self._sfreq, stretch=(1, 1)),
            row(Text("Unit"), self._unit, stretch=(1, 1)),
            *(Text(without_options(note), "dim") for note in dict.fromkeys(recording.notes)),
            None,
        )

    def _columns_card(self) -> list[QFrame]:
        """None for a file that is no table."""
        found = self._details.recording.columns
        roles = ["", *(each.role for each in found), ""]
        shown = [c for c in found if len(found) <= _MOST_COLUMNS or len(set(roles[c.number - 1 : c.number + 2])) > 1]
        grid = QGridLayout()
        for i, (number, name, role) in enumerate(shown):
            own = {} if role in _ROLES else {role: "Not used" if role == "other" else role.capitalize()}
            self.columns[number] = combo(f"Column {number}", own | _ROLES, role)
            label = Text(f"{number}  {name[:24]}" if name else f"Column {number}", "dim")
            grid.addLayout(column(label, self.columns[number], gap=2), *divmod(i, _COLUMNS_ABREAST))
        for at in range(_COLUMNS_ABREAST):
            grid.setColumnStretch(at, 1)
        again = button("Read again", lambda: self._read_again(self._details.how.events_file))
        how = Text("What each column of the table was taken for. Correct a wrong guess, and read it again.", "dim")
        return [card("Columns", row(how, again, stretch=(1, 0)), grid)] if found else []

    def _events(self) -> dict[str, str]:
        return {name: box.currentData() for name, box in self.markers.items() if box.currentData()}

    def _corrections(self) -> str | None:
        """The earlier ones, then those made now: the last for a column holds."""
        roles = {each.number: each.role for each in self._details.recording.columns}
        new = [f"{at}={box.currentData()}" for at, box in self.columns.items() if box.currentData() != roles[at]]
        return ",".join(filter(None, [self._details.how.columns, *new])) or None

    def _reading(self) -> Reading:
        return replace(
            self._details.how,
            events=self._events(),
            sfreq=_number(self._sfreq, "a rate", 250),
            unit=self._unit.currentData() or None,
            cue_seconds=_number(self.cue_seconds, "a length in seconds", 4),
            columns=self._corrections(),
        )

    def _read(self, how: Reading, done: Callable[[FileDetails], object]) -> None:
        before = self._details
        if (path := before.recording.path) is None:
            raise InputError("This recording comes from no file, so it cannot be read again.")
        channels = before.recording.ch_names if how.columns == before.how.columns else None

        def read(job: Job) -> FileDetails:
            return FileDetails(how.read(path, channels, job.progress), how)

        self.run(read, done, "Reading the recording")

    def _read_again(self, events_file: Path | None) -> None:
        """Without the cues that were picked, since the markers may now be others."""
        self._read(replace(self._reading(), events={}, events_file=events_file), self._show)

    def _ask_events_file(self) -> None:
        path = self._details.recording.path
        folder = path.parent if path else self.context.home
        if table := ask_file(self, "Choose the table of markers", folder, "Tables (*.csv *.tsv *.txt)"):
            self._read_again(table)

    def _accept(self) -> None:
        self._read(self._reading(), self.accepted.emit)
