"""The home folder: one folder a person, and in it one a session."""

import os
import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from onlinebci.base.errors import InputError
from onlinebci.base.types import Json
from onlinebci.storage.sessions import HEADER_FILE, MODEL_FILE, is_session, read_summary

# Windows' rules hold everywhere, so that a home folder can be copied to any machine.
_FORBIDDEN = '/\\<>:"|?*'
_RESERVED = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)
_LONGEST_BYTES = 150

TRAINING = "training"
"""The kind of a folder that holds no recording, but a model from all of the person's sessions before it."""


@dataclass(frozen=True)
class StoredSession:
    folder: Path
    summary: Json
    started: datetime

    @property
    def kind(self) -> str:
        """Such as calibration, live, free or training."""
        return str(self.summary.get("kind") or self.folder.name.rstrip("-0123456789").rpartition("-")[2])

    @property
    def model(self) -> Path | None:
        return self.folder / MODEL_FILE if (self.folder / MODEL_FILE).is_file() else None


def find_home(chosen: Path | None = None) -> Path:
    return Path(chosen or os.environ.get("ONLINEBCI_HOME") or Path.home() / "onlinebci").expanduser().absolute()


def subject_folder(home: Path, name: str) -> Path:
    """Where this person's sessions are or will be; refuses a name that is not one plain folder name."""
    name = unicodedata.normalize("NFC", name.strip())
    if (
        not name
        or name.startswith(".")
        or name.endswith(".")
        or any(c in _FORBIDDEN or unicodedata.category(c) in ("Cc", "Cs", "Zl", "Zp") for c in name)
        or _RESERVED.fullmatch(name)
        or len(name.encode()) > _LONGEST_BYTES
    ):
        raise InputError(
            f"{name[:60]!r} cannot be a subject's name, because it cannot name a folder. "
            f"Use a short name with none of {' '.join(_FORBIDDEN)} and no dot at either end."
        )
    return home / name


def list_subjects(home: Path) -> list[str]:
    return sorted((folder.name for folder in _folders(home)), key=str.casefold)


def list_sessions(home: Path, subject: str) -> list[StoredSession]:
    """Oldest first."""
    return _in_order(folder for folder in _folders(subject_folder(home, subject)) if is_session(folder))


def require_subject(home: Path, subject: str) -> None:
    if not subject_folder(home, subject).is_dir():
        known = f"Known subjects: {', '.join(names)}. " if (names := list_subjects(home)) else ""
        raise InputError(f"There is no subject {subject} in {home}. {known}To add one, run: {_calibrate(subject)}")


def calibrations(home: Path, subject: str) -> list[StoredSession]:
    """Oldest first; refuses a subject who has none."""
    require_subject(home, subject)
    if found := [session for session in list_sessions(home, subject) if session.kind == "calibration"]:
        return found
    raise InputError(f"{subject} has no calibration yet. Run: {_calibrate(subject)}")


def list_trainings(home: Path, subject: str) -> list[StoredSession]:
    """Oldest first."""
    return _in_order(folder for folder in _folders(subject_folder(home, subject)) if is_training(folder))


def list_models(home: Path, subject: str) -> list[StoredSession]:
    """The calibrations and trainings that made a model, oldest first."""
    made = [each for each in list_sessions(home, subject) if each.kind == "calibration" and each.model]
    return sorted(made + list_trainings(home, subject), key=lambda each: each.started)


def is_training(folder: Path) -> bool:
    return bool(re.search(rf"-{TRAINING}(-\d+)?$", folder.name)) and (folder / MODEL_FILE).is_file()


def is_kept_model(path: Path) -> bool:
    """Whether this model lies where a session or a training put it."""
    return is_session(path.parent) or is_training(path.absolute().parent)


def latest_model(home: Path, subject: str) -> Path:
    if models := list_models(home, subject):
        return models[-1].folder / MODEL_FILE
    calibrations(home, subject)  # which refuses, in other words, a subject who never began one
    raise InputError(f"{subject} has no model, as no calibration was finished. Run: {_calibrate(subject)} --resume")


def _calibrate(subject: str) -> str:
    return f'onlinebci calibrate --subject "{subject}"'


def _folders(parent: Path) -> list[Path]:
    try:
        return [path for path in parent.iterdir() if path.is_dir() and not path.name.startswith(".")]
    except (FileNotFoundError, NotADirectoryError):
        return []
    except OSError as error:
        raise InputError(f"Cannot read {parent}: {error.strerror}. Choose another folder with --home.") from error


def _in_order(folders: Iterable[Path]) -> list[StoredSession]:
    return sorted(map(_stored, folders), key=lambda session: (session.started, session.folder.name))


def _stored(folder: Path) -> StoredSession:
    summary: Json = {}
    with suppress(InputError):  # one session from a newer release must not hide the others
        summary = read_summary(folder)
    try:
        started = datetime.fromisoformat(summary["started"])
    except (KeyError, TypeError, ValueError):
        first = folder / (HEADER_FILE if is_session(folder) else MODEL_FILE)
        started = datetime.fromtimestamp(first.stat().st_mtime)
    return StoredSession(folder, summary, started.astimezone())
