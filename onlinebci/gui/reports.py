"""The Report button."""

from pathlib import Path

from PyQt6.QtCore import QUrl
from PyQt6.QtGui import QDesktopServices

from onlinebci.base.recording import Recording
from onlinebci.decoding.model import Model
from onlinebci.gui.jobs import Job
from onlinebci.gui.page import Page
from onlinebci.storage.sessions import read_session


def open_report(page: Page, source: Recording | Path, model: Model | None = None) -> None:
    """Write it where the command would, and show it in the browser."""
    window = page.context.window

    def write(job: Job) -> Path:
        from onlinebci.report.writer import default_path, write_report

        recording = source if isinstance(source, Recording) else read_session(source)
        return write_report(recording, default_path(recording), model, progress=job.progress)

    def show(path: Path) -> None:
        opened = QDesktopServices.openUrl(QUrl.fromLocalFile(str(path)))
        window.tell(f"The report is saved as {path}" + ("" if opened else "\nOpen that file in a web browser."))

    page.run(write, show, "Writing the report")
