"""Where a replay does not repeat its session, and why."""

from onlinebci.base.sides import poles
from onlinebci.base.types import Json
from onlinebci.control.scoring import Result
from onlinebci.decoding.interface import Settings
from onlinebci.decoding.model import Model


def differences(summary: Json, model: Model, settings: Settings, replayed: Result) -> tuple[str, ...]:
    """`summary` is the session's session.json."""
    notes = []
    if summary.get("version") == 1 and summary.get("kind") == "free" and settings.free:
        notes.append("This session ran an earlier detector for free control, so its commands replay differently.")
    if summary.get("version") == 1 and _poles_in_version_1(model.classes) != poles(model.classes):
        notes.append("Right is now always positive and left negative, so the control value replays differently.")
    stored, choices = summary.get("result"), replayed.as_json().get("choices")
    if isinstance(stored, dict) and choices is not None and stored.get("choices") != choices:
        notes.append(
            "These are not the session's choices, and mean nothing: the person answered other rounds. "
            "Replay it with its own model and settings."
        )
    return tuple(notes)


def _poles_in_version_1(classes: tuple[str, ...]) -> tuple[int, int]:
    return poles(classes) if {"left", "right"} <= set(classes) else (0, len(classes) - 1)
