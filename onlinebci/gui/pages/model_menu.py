"""The replay's choice of a model: from a file, a person's latest, or newly trained."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from PyQt6.QtWidgets import QFileDialog, QMenu

from onlinebci.base.errors import InputError
from onlinebci.base.recording import Recording
from onlinebci.control.replay import require_own_model
from onlinebci.decoding.model import Model, load_model
from onlinebci.decoding.training import train
from onlinebci.gui.jobs import Job
from onlinebci.gui.page import Page
from onlinebci.gui.pages.file import FileDetails
from onlinebci.gui.recordings import RECORDINGS, has_channels
from onlinebci.gui.widgets import ask_file
from onlinebci.gui.words import count, percent
from onlinebci.storage.reading import require_cues
from onlinebci.storage.subjects import latest_model

_MODELS = "Models (*.json)"


@dataclass(frozen=True)
class Tried:
    """A model, and how it stands to the recording."""

    model: Model
    words: str
    flattered: bool = False
    """It was trained on this recording's trials."""
    own: bool = False

    @staticmethod
    def on(recording: Recording, model: Model, words: str) -> "Tried":
        with suppress(InputError):
            own = load_model(require_own_model(recording))
            if all(getattr(own, name) == getattr(model, name) for name in ("decoder", "confusion", "accuracy_by_time")):
                return Tried(model, "its own model", recording.session.get("kind") == "calibration", own=True)
        return Tried(model, words)


class ModelMenu(QMenu):
    def __init__(self, page: Page, details: FileDetails, use: Callable[[Tried], None]) -> None:
        super().__init__(page)
        self._page, self._context, self._details, self._use = page, page.context, details, use
        self.tried: Tried | None = None
        self.addAction("Open a model file…", self._ask_model)
        if subject := page.context.choices.subject:
            words = f"the latest model of {subject[:40]}"
            self.addAction(
                f"Use {words}".replace("&", "&&"), lambda: self._load(latest_model(self._context.home, subject), words)
            )
        self.addAction("Train on other recordings…", self._ask_training)
        self.addAction("Train on this recording", lambda: self._train(()))
        self.addAction("Save this model…", self._save)

    def _ask_model(self) -> None:
        if path := ask_file(self._page, "Choose a model", self._context.home, _MODELS):
            self._load(path, path.name)

    def _load(self, path: Path, words: str) -> None:
        self._context.window.dismiss()
        self._page.run(
            lambda _: Tried.on(self._details.recording, load_model(path), words), self._use, "Reading the model"
        )

    def _ask_training(self) -> None:
        path = self._details.recording.path
        folder = path.parent if path else self._context.home
        names, _ = QFileDialog.getOpenFileNames(self._page, "Train on", str(folder), f"{RECORDINGS};;All files (*)")
        if names:
            self._train([Path(name) for name in names])

    def _train(self, paths: Sequence[Path]) -> None:
        """On this recording where there are no paths. Other files are read as this one was."""
        details, choices = self._details, self._context.choices
        here = details.recording
        names = choices.channels if has_channels(here, choices.channels) else here.ch_names

        def work(job: Job) -> Tried:
            others = [details.how.read(path, names) for path in paths]
            for recording in (recordings := others or [here.pick(names)]):
                require_cues(recording)
            model = train(recordings, choices.decoder, progress=job.progress)
            return Tried(model, "the new model", any(recording.path == here.path for recording in recordings))

        self._page.run(work, self._trained, "Training")

    def _trained(self, tried: Tried) -> None:
        model = tried.model
        guessing = "" if model.usable else ", which is no better than guessing"
        self._context.window.tell(
            f"Trained on {model.n_trials} trials of {count(len(model.ch_names), 'channel')}. "
            f"Expected accuracy: {percent(model.estimated_accuracy)}{guessing}. To keep it, save it under Model."
        )
        self._use(tried)

    def _save(self) -> None:
        if self.tried is None:
            raise InputError("There is no model to save. Train one first.")
        keep = QFileDialog.Option.DontConfirmOverwrite  # saving refuses a name that is taken
        suggested = str(self._context.home / "model.json")
        name, _ = QFileDialog.getSaveFileName(self._page, "Save the model", suggested, _MODELS, options=keep)
        if name:
            self.tried.model.save(name)
            self._context.window.tell(f"The model is saved as {name}")
