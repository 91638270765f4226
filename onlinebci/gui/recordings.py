"""Choosing and reading a recording."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import TypeVar

from PyQt6.QtWidgets import QInputDialog

from onlinebci.base import montage
from onlinebci.base.assembly import SFREQ_RANGE
from onlinebci.base.recording import Recording
from onlinebci.base.types import Progress, no_progress
from onlinebci.control.replay import own_model_path, settings_for
from onlinebci.decoding.interface import Settings
from onlinebci.decoding.model import Model, load_model
from onlinebci.gui.jobs import Job
from onlinebci.gui.page import Page
from onlinebci.gui.widgets import ask_file
from onlinebci.storage.formats.given import RateNeeded
from onlinebci.storage.reading import read_recording

RECORDINGS = (
    "Recordings (*.vhdr *.edf *.bdf *.gdf *.fif *.xdf *.set *.txt *.csv *.tsv *.mat *.npy *.npz *.gz *.bz2 *.xz *.zip)"
)
_USUAL_SFREQ = 250.0
_T = TypeVar("_T")


@dataclass(frozen=True)
class Reading:
    """How a file is read: the arguments of `read_recording` that the page of its details sets."""

    events: dict[str, str] = field(default_factory=dict)
    sfreq: float | None = None
    unit: str | None = None
    cue_seconds: float | None = None
    events_file: Path | None = None
    columns: str | None = None

    def read(self, path: Path, channels: Sequence[str] | None = None, progress: Progress = no_progress) -> Recording:
        return read_recording(path, channels, progress=progress, **asdict(self))


def ask_recording(page: Page) -> Path | None:
    return ask_file(page, "Choose a recording (for a session, its eeg.vhdr)", page.context.home, RECORDINGS)


def read_asking(page: Page, work: Callable[[Reading, Job], _T], how: Reading, done: Callable[[_T], object]) -> None:
    """Do `work`, which reads a file. If the file cannot show its rate, ask for that and do it again."""

    def failed(error: Exception) -> None:
        if not isinstance(error, RateNeeded):
            page.context.window.show_error(error)
            return
        question = "This file does not show its rate. How many samples a second does it have?"
        sfreq, answered = QInputDialog.getDouble(page, "The recording's rate", question, _USUAL_SFREQ, *SFREQ_RANGE, 2)
        if answered:
            read_asking(page, work, replace(how, sfreq=sfreq), done)

    page.run(lambda job: work(how, job), done, "Reading the recording", failed=failed)


def open_recording(page: Page, path: Path) -> None:
    """Read it, with its own model if it has one, for the page to say `recording_opened`."""

    def read(how: Reading, job: Job) -> tuple[Recording, Model | None, Settings]:
        recording = how.read(path, progress=job.progress)
        own = own_model_path(recording)
        return recording, load_model(own) if own else None, settings_for(recording)

    read_asking(page, read, Reading(), lambda opened: page.recording_opened.emit(*opened))


def has_channels(recording: Recording, names: Sequence[str]) -> bool:
    return set(map(montage.key, names)) <= set(map(montage.key, recording.ch_names))
