"""The Report button."""

from itertools import count
from pathlib import Path

from PyQt6.QtCore import QUrl
from PyQt6.QtGui import QDesktopServices

from onlinebci.base.recording import Recording
from onlinebci.decoding.model import Model
from onlinebci.gui.jobs import Job
from onlinebci.gui.page import Page
from onlinebci.storage.sessions import read_session


def open_report(page: Page, source: Recording | Path, model: Model | None = None) -> None:
    """Write it into the session's folder, or for a file into the home folder, and show it in the browser."""
    home, window = page.flow.home, page.flow.window

    def write(job: Job) -> Path:
        from onlinebci.report.writer import write_report

        recording = source if isinstance(source, Recording) else read_session(source)
        path = recording.path or Path("recording")
        folder, stem = (path, "report") if recording.session else (home, f"{path.stem}-report")
        names = (folder / f"{stem}{f'-{n}' if n > 1 else ''}.html" for n in count(1))
        out = next(name for name in names if not name.exists())
        write_report(recording, out, model, progress=job.progress)
        return out

    def show(path: Path) -> None:
        opened = QDesktopServices.openUrl(QUrl.fromLocalFile(str(path)))
        window.tell(f"The report is saved as {path}" + ("" if opened else "\nOpen that file in a web browser."))

    page.run(write, show, "Writing the report")
