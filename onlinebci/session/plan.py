"""What a session is asked to do, and what comes of it."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal

from onlinebci.base.errors import InputError, OnlineBCIError
from onlinebci.base.recording import DEFAULT_CLASSES
from onlinebci.base.types import Json
from onlinebci.control.choosing.chooser import require_usable
from onlinebci.control.choosing.options import Choosing
from onlinebci.control.menu import Menu
from onlinebci.control.scoring import Result
from onlinebci.decoding.interface import Settings
from onlinebci.decoding.methods.registry import DEFAULT_DECODER, check_decoder
from onlinebci.decoding.model import Model
from onlinebci.decoding.trials import MIN_TRIALS
from onlinebci.outputs.urls import check_output
from onlinebci.session.outside_cues import OutsideCues
from onlinebci.session.protocol import Protocol
from onlinebci.sources.spec import SourceSpec
from onlinebci.storage.sessions import MODEL_FILE
from onlinebci.storage.subjects import subject_folder

Status = Literal["finished", "stopped", "failed"]

# With a model at hand, the baseline only has to settle the filters and the adaptation.
_LIVE_BASELINE_S = 8.0


@dataclass(frozen=True)
class Plan:
    """With no model it is a calibration. With one it is `choosing`, or free if `settings.free`, or else cued."""

    home: Path
    subject: str
    source: SourceSpec
    protocol: Protocol = field(default_factory=Protocol)
    seed: int | None = None
    outputs: tuple[str, ...] = ()
    file_trials: int | None = None
    """How many of a file's own cues, or of another program's, to follow; None is all."""

    decoder: str = DEFAULT_DECODER
    earlier: tuple[Path, ...] = ()
    """Calibrations that this one continues. Their trials count towards the protocol's, and are trained on."""

    model: Model | None = None
    settings: Settings = field(default_factory=Settings)
    menu: Menu | None = None
    seconds: float | None = None
    """How long a session without cues lasts; None is until it is stopped."""
    choosing: Choosing | None = None
    wishes: tuple[str, ...] | None = None
    """The commands that a simulated person chooses, in turn. With None they pick at random."""

    cues: OutsideCues | None = None
    """Another program gives the cues, if this kind of session has any."""

    def __post_init__(self) -> None:
        """Refuse all that can be refused before the board is touched."""
        subject_folder(self.home, self.subject)
        check_decoder(self.decoder)
        for url in self.outputs:
            check_output(url)
        if self.cues and self.cued:
            self.cues.check((*self.classes, *(self.model.dropped if self.model else ())))
            if self.cues.url in self.outputs:
                raise InputError(f"{self.cues.url} is both an output and where cues come from. Give each its own port.")
        if self.model and not _goes_with(self.protocol, self.model):
            raise InputError(
                f"The protocol has the classes {', '.join(self.protocol.classes)}, but the model knows "
                f"{', '.join(self.model.classes)}. Calibrate with this protocol first."
            )
        if self.menu:
            if self.kind != "free":
                raise InputError("A menu is for control without cues. Add --free.")
            self.menu.check(self.classes)
        if self.model and self.choosing:
            require_usable(self.model)
        if unknown := [name for name in self.wishes or () if name not in self.commands]:
            raise InputError(f"There is no item {unknown[0]!r} to wish for. Give one of: {', '.join(self.commands)}.")

    @property
    def kind(self) -> Literal["calibration", "live", "free", "choose"]:
        if self.model is None:
            return "calibration"
        return "choose" if self.choosing else "free" if self.settings.free else "live"

    @property
    def cued(self) -> bool:
        return self.kind in ("calibration", "live")

    @property
    def commands(self) -> tuple[str, ...]:
        """The names that a menu can send."""
        menu = self.choosing.menu if self.choosing else self.menu
        return menu.commands() if menu else ()

    @property
    def classes(self) -> tuple[str, ...]:
        return self.model.classes if self.model else self.protocol.classes

    @property
    def fewest_trials(self) -> int:
        """From which a model can be made."""
        return MIN_TRIALS * len(self.classes)

    def effective_protocol(self) -> Protocol:
        """The protocol as this kind of session follows it: `trials` is its own number."""
        if self.model is None:
            return self.protocol
        baseline_s = min(self.protocol.baseline_s, _LIVE_BASELINE_S)
        return replace(
            self.protocol, classes=self.classes, trials=self.protocol.live_trials, baseline_s=baseline_s, best=None
        )


def _goes_with(protocol: Protocol, model: Model) -> bool:
    """A protocol that names no classes of its own suits any model, and one that picks a pair suits each of them."""
    cued, known = set(protocol.classes), set(model.classes)
    return cued in (known, known | set(model.dropped), set(DEFAULT_CLASSES)) or bool(protocol.best and cued > known)


@dataclass(frozen=True)
class Outcome:
    """A session whose recording began. It is on the disk however it ended."""

    folder: Path
    status: Status
    simulated: bool
    trials: int
    lost_samples: int
    error: OnlineBCIError | None = None
    model: Model | None = None
    """What a finished calibration made."""
    result: Result | None = None
    """Of live control."""

    def as_json(self) -> Json:
        about = {"session": str(self.folder), "status": self.status, "simulated": self.simulated}
        if self.result:
            return self.result.as_json() | {"notes": []} | about  # every key that a replay has
        return verdict_json(self.model, self.folder / MODEL_FILE) | about | {"lost_samples": self.lost_samples}


def verdict_json(model: Model | None, path: Path) -> Json:
    if model is None:
        return {"model": None, "estimated_accuracy": None, "chance_limit": None, "usable": False}
    return {
        "model": str(path),
        "decoder": model.decoder,
        "classes": list(model.classes),
        "dropped": list(model.dropped),
        "n_trials": model.n_trials,
        "n_tested": model.n_tested,
        "trials_needed": model.trials_needed,
        "estimated_accuracy": model.estimated_accuracy,
        "interval": list(model.interval),
        "chance_limit": model.chance_limit,
        "usable": model.usable,
        "advice": list(model.advice),
        "chosen": list(model.explain().summary),
        "simulated": model.simulated,
    }
