"""How a person has done so far, from the summaries of their sessions."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime

from onlinebci.base.errors import InputError
from onlinebci.base.recording import DEFAULT_CLASSES
from onlinebci.base.types import Json
from onlinebci.decoding.model import load_model
from onlinebci.gui.calibrations import worth_exploring
from onlinebci.session.plan import verdict_json
from onlinebci.storage.subjects import StoredSession

_FEWEST_TRIALS = 10  # a practice that was stopped sooner says more of luck than of the person


@dataclass(frozen=True)
class Standing:
    """Of one session: the estimate of the model that it made, or the score of a practice."""

    started: datetime
    kind: str
    simulated: bool
    accuracy: float | None
    classes: tuple[str, ...]
    trials: int
    usable: bool
    trials_needed: int
    dropped: tuple[str, ...]

    @property
    def worth_exploring(self) -> bool:
        return worth_exploring(self.classes, self.dropped, usable=self.usable, trials_needed=self.trials_needed)


def standing_of(session: StoredSession) -> Standing:
    """A summary is a file that anyone may have edited, so what is not of its type counts as missing."""
    result, protocol = _table(session.summary, "result"), _table(session.summary, "protocol")
    if session.kind == "calibration" and session.model and result.get("estimated_accuracy") is None:
        with suppress(InputError):  # it was trained after it had ended
            result = verdict_json(load_model(session.model), session.model)
    accuracy = result.get("accuracy", result.get("estimated_accuracy"))
    return Standing(
        session.started,
        session.kind,
        bool(session.summary.get("simulated")),
        float(accuracy) if isinstance(accuracy, int | float) and 0 <= accuracy <= 1 else None,
        _texts(result, "classes") or _texts(protocol, "classes") or DEFAULT_CLASSES,
        _number(result, "n_trials") or len(_texts(result, "trials")),
        bool(result.get("usable")),
        _number(result, "trials_needed"),
        _texts(result, "dropped"),
    )


def progress_of(sessions: Sequence[StoredSession]) -> list[Standing]:
    """The calibrations and practices whose accuracies can be compared with the latest one's, in the order given."""
    standings = [standing_of(session) for session in sessions if session.kind in ("calibration", "live")]
    scored = [each for each in standings if each.accuracy is not None and each.trials >= _FEWEST_TRIALS]
    # The simulated person's scores say nothing about a real one's progress.
    scored = [each for each in scored if not each.simulated] or scored
    return [each for each in scored if len(each.classes) == len(scored[-1].classes)]


def _table(stored: Json, key: str) -> Json:
    return value if isinstance(value := stored.get(key), dict) else {}


def _texts(stored: Json, key: str) -> tuple[str, ...]:
    return tuple(map(str, value)) if isinstance(value := stored.get(key), list) else ()


def _number(stored: Json, key: str) -> int:
    return value if isinstance(value := stored.get(key), int) else 0
