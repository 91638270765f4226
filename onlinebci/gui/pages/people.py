"""The start page's first card: who is here, and what they have done so far."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QListWidget, QSizePolicy

from onlinebci.base.errors import InputError
from onlinebci.base.files import disk_error
from onlinebci.gui.page import Page
from onlinebci.gui.recordings import open_recording
from onlinebci.gui.reports import open_report
from onlinebci.gui.standing import progress_of, standing_of
from onlinebci.gui.theme import px
from onlinebci.gui.views.progress import KEY, ProgressPlot
from onlinebci.gui.widgets import Text, button, card, column, combo, field, fill, panel, row
from onlinebci.gui.words import percent
from onlinebci.storage.subjects import (
    TRAINING,
    StoredSession,
    list_sessions,
    list_subjects,
    list_trainings,
    subject_folder,
)

_KINDS = {"live": "practice", "free": "free control", "choose": "choosing", TRAINING: "model of all days"}


def _line(session: StoredSession) -> str:
    standing = standing_of(session)
    unfinished = session.kind == "calibration" and not session.model
    score = ", unfinished" if unfinished else "" if standing.accuracy is None else f" {percent(standing.accuracy)}"
    when = f"{session.started.day} {session.started:%b %H:%M}"
    return f"{when}  {_KINDS.get(session.kind, session.kind)}{score}{', simulated' * standing.simulated}"


class People:
    def __init__(
        self,
        page: Page,
        changed: Callable[[], None],
        show_result: Callable[[StoredSession], None],
        learn: Callable[[], None],
    ) -> None:
        self._page, self._context, self._changed = page, page.context, changed
        self.sessions: list[StoredSession] = []
        """Newest first, with the models that were learned from all days."""
        self.names, self.new_name = combo("Person", {}), field("New person's name", hint="A new person's name")
        self.names.activated.connect(lambda _: self._select(self.names.currentData()))
        self.list, self._plot = QListWidget(), ProgressPlot()
        self.list.setAccessibleName("Sessions")
        self.list.setMinimumHeight(px(60))
        self.list.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Ignored)
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.itemActivated.connect(lambda _: self._open_chosen())
        self.list.currentRowChanged.connect(lambda _: self._enable_actions())
        self._result = button("Result", lambda: show_result(self._chosen()))
        self._of_a_recording = (
            button("Replay", self._replay),
            button("Report", lambda: open_report(page, self._chosen().folder)),
        )
        self._key = Text(KEY, "small")
        actions = row(self._result, *self._of_a_recording)
        self._learn = button("Learn from &all days", learn)
        parts = self._key, self._plot, self.list, actions, self._learn
        self._history = panel(column(*parts, stretch=(0, 1, 1), gap=6))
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
        home = self._context.home
        stored = [*list_sessions(home, name), *list_trainings(home, name)] if name else []
        self.sessions = sorted(stored, key=lambda session: session.started)[::-1]
        self.list.clear()
        self.list.addItems(map(_line, self.sessions))
        self.list.setCurrentRow(0)
        scored = progress_of(self.sessions[::-1])
        self._plot.show_standings(scored)
        for widget in (self._plot, self._key):
            widget.setHidden(not scored)
        self._learn.setHidden(sum(session.kind in ("calibration", "live") for session in self.sessions) < 2)
        self._history.setHidden(not self.sessions)
        self._nothing.setHidden(bool(self.sessions))
        first = "Type the name of whoever wears the cap. Each person gets their own model, as every brain differs."
        self._nothing.setText(
            "No sessions yet. They will be listed here, with the accuracy over the days." if name else first
        )
        self._changed()

    def _chosen(self) -> StoredSession:
        return self.sessions[max(0, self.list.currentRow())]

    def _enable_actions(self) -> None:
        kind = self._chosen().kind if 0 <= self.list.currentRow() < len(self.sessions) else ""
        self._result.setEnabled(kind in ("calibration", TRAINING))
        for action in self._of_a_recording:
            action.setEnabled(kind != TRAINING)

    def _open_chosen(self) -> None:
        (self._result if self._chosen().kind == TRAINING else self._of_a_recording[0]).click()

    def _replay(self) -> None:
        open_recording(self._page, self._chosen().folder)


def _is_name(home: Path, name: str) -> bool:
    """Whether a folder that someone else put here can be a person's."""
    with suppress(InputError):
        return bool(subject_folder(home, name))
    return False
