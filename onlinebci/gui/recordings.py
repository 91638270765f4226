"""Choosing and reading a recording."""

from collections.abc import Sequence
from pathlib import Path

from onlinebci.base import montage
from onlinebci.base.recording import Recording
from onlinebci.control.replay import own_model_path, settings_for
from onlinebci.decoding.interface import Settings
from onlinebci.decoding.model import Model, load_model
from onlinebci.gui.jobs import Job
from onlinebci.gui.page import Page
from onlinebci.gui.widgets import ask_file
from onlinebci.storage.reading import read_recording

RECORDINGS = "Recordings (*.vhdr *.edf *.bdf *.gdf *.fif *.fif.gz *.xdf *.set *.txt *.csv *.tsv)"


def ask_recording(page: Page) -> Path | None:
    return ask_file(page, "Choose a recording (for a session, its eeg.vhdr)", page.context.home, RECORDINGS)


def open_recording(page: Page, path: Path) -> None:
    """Read it, with its own model if it has one, for the page to say `recording_opened`."""

    def read(job: Job) -> tuple[Recording, Model | None, Settings]:
        recording = read_recording(path, progress=job.progress)
        own = own_model_path(recording)
        return recording, load_model(own) if own else None, settings_for(recording)

    page.run(read, lambda opened: page.recording_opened.emit(*opened), "Reading the recording")


def has_channels(recording: Recording, names: Sequence[str]) -> bool:
    return set(map(montage.key, names)) <= set(map(montage.key, recording.ch_names))
