"""What a session asks of the person, and when."""

from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

from onlinebci.base.errors import InputError
from onlinebci.base.recording import DEFAULT_CLASSES
from onlinebci.storage.toml import class_name, is_text, read_settings

_COUNTS = ("trials", "live_trials", "run_trials")
_SECONDS = {"baseline_s": (0, 3600), "fixation_s": (0, 60), "imagery_s": (0.5, 60), "break_s": (0, 3600)}
_MOST_TRIALS = 100_000


@dataclass(frozen=True)
class Protocol:
    """The defaults are the `standard` protocol."""

    classes: tuple[str, ...] = DEFAULT_CLASSES
    trials: int = 80
    """In a calibration, over all classes."""
    live_trials: int = 40
    run_trials: int = 20
    """Trials between two breaks."""
    baseline_s: float = 30.0
    fixation_s: float = 1.5
    imagery_s: float = 4.0
    rest_s: tuple[float, float] = (2.0, 3.0)
    """Drawn evenly between the two, so that the next cue cannot be foreseen."""
    break_s: float = 15.0
    feedback: bool = True
    """Whether a calibration shows feedback."""
    best: int | None = None
    """2 keeps only the two classes that the calibration tells apart best."""

    def __post_init__(self) -> None:
        classes = self.classes
        if not (isinstance(classes, tuple) and 2 <= len(classes) <= 5 and all(map(is_text, classes))):
            raise InputError('classes must be 2 to 5 short names, such as ["left", "right"].')
        if len({name.casefold() for name in classes}) < len(classes):
            raise InputError("classes has a name twice. Give each class its own.")
        for name in _COUNTS:
            if type(count := getattr(self, name)) is not int or not 1 <= count <= _MOST_TRIALS:
                raise InputError(f"{name} must be a whole number from 1 to {_MOST_TRIALS}, not {count!r}.")
        for name, (low, high) in _SECONDS.items():
            if not _between(seconds := getattr(self, name), low, high):
                raise InputError(f"{name} must be a number of seconds from {low} to {high}, not {seconds!r}.")
        rest = self.rest_s
        if not (
            isinstance(rest, tuple) and len(rest) == 2 and _between(rest[0], 0, 600) and _between(rest[1], rest[0], 600)
        ):
            raise InputError("rest_s must be [low, high] in seconds from 0 to 600, such as [2, 3].")
        if not isinstance(self.feedback, bool):
            raise InputError("feedback must be true or false, with no quotes.")
        if self.best is not None and (type(self.best) is not int or self.best != 2):
            raise InputError("best must be 2, which keeps the best pair of classes. Leave it out to keep them all.")

    def with_trials(self, trials: int | None) -> "Protocol":
        """The same with this many trials, in calibration or live; None changes nothing."""
        return self if trials is None else replace(self, trials=trials, live_trials=trials)

    def duration_s(self, trials: int) -> float:
        """How long this many trials take, if each cue runs to its end."""
        trial_s = self.fixation_s + self.imagery_s + sum(self.rest_s) / 2
        return self.baseline_s + trials * trial_s + max(0, trials - 1) // self.run_trials * self.break_s


def _between(value: Any, low: float, high: float) -> bool:
    return type(value) in (int, float) and low <= value <= high


PROTOCOLS = {
    "standard": Protocol(),
    "quick": Protocol(trials=40, live_trials=20, baseline_s=20.0, fixation_s=1.0, rest_s=(1.5, 2.5), break_s=10.0),
    "paper": Protocol(trials=140, live_trials=120, feedback=False),
    "three-class": Protocol(("left", "right", "feet"), trials=120, live_trials=48, run_trials=24),
    # Feedback among four classes would be mostly wrong, and would sway the pick towards what it happened to reward.
    "explore": Protocol(("left", "right", "feet", "rest"), trials=120, run_trials=24, feedback=False, best=2),
    "one-hand": Protocol(("right", "rest")),
    "five-tasks": Protocol(
        ("rest", "multiplication", "letter", "rotation", "counting"), 50, 25, 10, imagery_s=10.0, feedback=False
    ),
}


def load_protocol(name_or_path: str | Path) -> Protocol:
    """A built-in protocol or a TOML file, which takes what it leaves out from `standard`."""
    if isinstance(name_or_path, str) and name_or_path.lower() in PROTOCOLS:
        return PROTOCOLS[name_or_path.lower()]
    path = Path(name_or_path).expanduser()
    if not path.suffix and not path.exists():
        raise InputError(f"There is no protocol {path}. Give a TOML file or one of: {', '.join(PROTOCOLS)}.")
    settings = read_settings(path, [field.name for field in fields(Protocol)])
    try:
        return protocol_from(settings)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


def protocol_from(stored: dict[str, Any]) -> Protocol:
    """From the settings of a protocol file, or those that a session stored."""
    settings: dict[str, Any] = {
        name: tuple(value) if isinstance(value, list) else value for name, value in stored.items()
    }
    if isinstance(rest := settings.get("rest_s"), int | float):
        settings["rest_s"] = rest, rest
    if isinstance(classes := settings.get("classes"), tuple) and all(map(is_text, classes)):
        settings["classes"] = tuple(map(class_name, classes))
    if "trials" in settings:
        settings.setdefault("live_trials", settings["trials"])
    return Protocol(**settings)
