"""The start page's first card: who is here, and what they have done so far."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QListWidget, QSizePolicy

from onlinebci.base.errors import InputError
from onlinebci.base.files import disk_error
from onlinebci.decoding.model import load_model
from onlinebci.gui.page import Page
from onlinebci.gui.recordings import open_recording
from onlinebci.gui.reports import open_report
from onlinebci.gui.theme import px
from onlinebci.gui.views.plots import HistoryPlot
from onlinebci.gui.widgets import Text, button, card, column, combo, field, fill, panel, row
from onlinebci.gui.words import percent
from onlinebci.storage.subjects import StoredSession, list_sessions, list_subjects, subject_folder

_KINDS = {"calibration": "calibration", "live": "practice", "free": "free control"}


def accuracy_of(session: StoredSession) -> float | None:
    result = session.summary.get("result")
    value = result.get("accuracy", result.get("estimated_accuracy")) if isinstance(result, dict) else None
    if value is None and session.kind == "calibration" and session.model:  # it was trained after it had ended
        with suppress(InputError):
            value = load_model(session.model).estimated_accuracy
    return float(value) if isinstance(value, int | float) and 0 <= value <= 1 else None


def _line(session: StoredSession) -> str:
    accuracy = accuracy_of(session)
    unfinished = session.kind == "calibration" and not session.model
    score = ", unfinished" if unfinished else "" if accuracy is None else f" {percent(accuracy)}"
    simulated = ", simulated" if session.summary.get("simulated") else ""
    return (
        f"{session.started.day} {session.started:%b %H:%M}  {_KINDS.get(session.kind, session.kind)}{score}{simulated}"
    )


class People:
    def __init__(self, page: Page, changed: Callable[[], None], show_result: Callable[[StoredSession], None]) -> None:
        self._page, self._context, self._changed = page, page.context, changed
        self.sessions: list[StoredSession] = []
        """Newest first."""
        self.names, self.new_name = combo("Person", {}), field("New person's name", hint="A new person's name")
        self.names.activated.connect(lambda _: self._select(self.names.currentData()))
        self.list, self._plot = QListWidget(), HistoryPlot()
        self.list.setAccessibleName("Sessions")
        self.list.setMinimumHeight(px(60))
        self.list.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Ignored)
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.itemActivated.connect(lambda _: self._replay())
        self.list.currentRowChanged.connect(lambda _: self._result.setEnabled(self._chosen_kind() == "calibration"))
        self._result = button("Result", lambda: show_result(self._chosen()))
        self._key = Text("Accuracy: \N{BLACK SQUARE} calibration  \N{BLACK CIRCLE} practice", "small")
        actions = row(
            self._result,
            button("Replay", self._replay),
            button("Report", lambda: open_report(page, self._chosen().folder)),
        )
        self._history = panel(column(self._key, self._plot, self.list, actions, stretch=(0, 1, 1, 0), gap=6))
        self._nothing = Text("", "dim")
        self._nothing.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.card = card(
            "1  Who is it for?",
            self.names,
            row(self.new_name, button("Add", self.add)),
            self._history,
            self._nothing,
            stretch=(0, 0, 1, 1),
        )

    def load(self) -> None:
        names = [name for name in list_subjects(self._context.home) if _is_name(self._context.home, name)]
        chosen = self._context.choices.subject
        self._select(chosen if chosen in names else next((name for name in names if name != "demo"), ""), names)

    def add(self) -> None:
        typed = self.new_name.text()
        if not typed.strip():
            self.new_name.setFocus()
            raise InputError("Type the person's name first. A nickname will do.")
        home = self._context.home
        folder = subject_folder(home, typed)
        # Many disks ignore letter case, so anna is Anna everywhere.
        name = next((name for name in list_subjects(home) if name.casefold() == folder.name.casefold()), folder.name)
        try:
            (home / name).mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise disk_error(home / name, error) from error
        self.new_name.clear()
        self._context.window.dismiss()
        self._context.choose(subject=name)
        self.load()

    def _select(self, name: str, names: list[str] | None = None) -> None:
        if names is not None:
            fill(
                self.names,
                {each: each for each in names} if name else {"": "Choose a person"} | {each: each for each in names},
                name,
            )
            self.names.setHidden(not names)
        self._context.choose(subject=name)
        self.sessions = list_sessions(self._context.home, name)[::-1] if name else []
        self.list.clear()
        self.list.addItems(map(_line, self.sessions))
        self.list.setCurrentRow(0)
        # The simulated person's scores say nothing about a real one's progress.
        real = [session for session in self.sessions if not session.summary.get("simulated")]
        scored = [
            (session.started, accuracy, session.kind == "calibration")
            for session in reversed(real or self.sessions)
            if (accuracy := accuracy_of(session)) is not None
        ]
        self._plot.show_sessions(scored)
        for widget in (self._plot, self._key):
            widget.setHidden(not scored)
        self._history.setHidden(not self.sessions)
        self._nothing.setHidden(bool(self.sessions))
        first = "Type the name of whoever wears the cap. Each person gets their own model, as every brain differs."
        self._nothing.setText(
            "No sessions yet. They will be listed here, with the accuracy over the days." if name else first
        )
        self._changed()

    def _chosen(self) -> StoredSession:
        return self.sessions[max(0, self.list.currentRow())]

    def _chosen_kind(self) -> str:
        return self._chosen().kind if 0 <= self.list.currentRow() < len(self.sessions) else ""

    def _replay(self) -> None:
        open_recording(self._page, self._chosen().folder)


def _is_name(home: Path, name: str) -> bool:
    """Whether a folder that someone else put here can be a person's."""
    with suppress(InputError):
        return bool(subject_folder(home, name))
    return False
