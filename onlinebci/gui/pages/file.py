"""What a file does not say by itself: which markers are which cues, and perhaps its rate and unit."""

from collections.abc import Sequence
from dataclasses import dataclass

from PyQt6.QtWidgets import QGridLayout

from onlinebci.base.errors import InputError
from onlinebci.base.markers import count_markers
from onlinebci.base.recording import Recording
from onlinebci.gui.context import Context
from onlinebci.gui.jobs import Job
from onlinebci.gui.page import Page
from onlinebci.gui.signals import Signal, signal
from onlinebci.gui.widgets import Text, button, card, column, combo, field, row
from onlinebci.gui.words import class_name, clock, count, without_options
from onlinebci.storage.reading import read_recording

_MOST_MARKERS = 40
_UNITS = {"": "As the file says", "uV": "Microvolts", "mV": "Millivolts", "V": "Volts", "gain24": "A Cyton's counts"}


@dataclass(frozen=True)
class FileDetails:
    recording: Recording
    events: dict[str, str]
    sfreq: float | None = None
    unit: str | None = None


class FilePage(Page):
    accepted: Signal[FileDetails] = signal("details")

    def __init__(self, context: Context, before: FileDetails, classes: Sequence[str]) -> None:
        super().__init__(context)
        self.step = context.window.page.step if context.window.page else self.step
        self._recording = recording = before.recording
        onsets = {cue.sample: cue.label for cue in recording.cues}
        labels = dict.fromkeys(("left", "right", "feet", "rest", *classes, *onsets.values()))
        options = {"": "Not a cue"} | {label: class_name(label) for label in labels}
        counts = count_markers(recording.markers)
        commonest = set(sorted(counts, key=lambda name: -counts[name])[:_MOST_MARKERS])
        grid, self.markers = QGridLayout(), {}
        for i, name in enumerate(name for name in counts if name in commonest):
            meanings = {onsets.get(marker.sample, "") for marker in recording.markers if marker.text == name}
            self.markers[name] = combo(f"Marker {name}", options, meanings.pop() if len(meanings) == 1 else "")
            grid.addWidget(Text(name[:80], "lead"), i, 0)
            grid.addWidget(Text(count(counts[name], "time"), "dim"), i, 1)
            grid.addWidget(self.markers[name], i, 2)
        how = "Say what the person imagined at each marker. Only whoever made the recording knows; it is never guessed."
        self._sfreq = field("Rate", f"{before.sfreq:g}" if before.sfreq else "", f"{recording.sfreq:g}")
        self._unit = combo("Unit", _UNITS, before.unit or "")
        about = f"{count(len(recording.ch_names), 'channel')}, {clock(recording.n_samples / recording.sfreq)} long"
        signal = card(
            "Signal",
            Text(about),
            row(Text("Samples a second"), self._sfreq, stretch=(1, 1)),
            row(Text("Unit"), self._unit, stretch=(1, 1)),
            *(Text(without_options(note), "dim") for note in dict.fromkeys(recording.notes)),
            None,
        )
        cues = card("Cues", Text(how if counts else "This file has no markers, so it has no cues.", "dim"), grid, None)
        self.arrange(
            column(
                Text(f"File details: {recording.path.name if recording.path else 'recording'}", "title"),
                row(cues, signal, stretch=(3, 2), gap=12),
                stretch=(0, 1),
            ),
            button("Cancel", self.back),
            None,
            button("Done", self._accept, primary=True),
        )

    def _accept(self) -> None:
        events = {name: box.currentData() for name, box in self.markers.items() if box.currentData()}
        unit, typed = self._unit.currentData() or None, self._sfreq.text().strip().replace(",", ".")
        try:
            sfreq = float(typed) if typed else None
        except ValueError:
            raise InputError(f"{typed} is not a rate. Type a number such as 250, or leave it empty.") from None
        before = self._recording

        def read(job: Job) -> FileDetails:
            if before.path is None:
                raise InputError("This recording comes from no file, so it cannot be read again.")
            recording = read_recording(
                before.path, before.ch_names, events, sfreq=sfreq, unit=unit, progress=job.progress
            )
            return FileDetails(recording, events, sfreq, unit)

        self.run(read, self.accepted.emit, "Reading the recording")
