"""A trained decoder with its verdict, and its file."""

import json
from dataclasses import dataclass, field
from pathlib import Path

from onlinebci.base.errors import InputError
from onlinebci.base.files import write_text
from onlinebci.base.types import Json
from onlinebci.decoding import registry
from onlinebci.decoding.method import Classifier
from onlinebci.decoding.seam import DecoderStream, Explanation, Settings
from onlinebci.decoding.stream import Stream
from onlinebci.decoding.trials import Layout

_PLAIN = ["decoder", "named", "simulated", "n_trials", "estimated_accuracy", "chance_limit", "usable"]
_TUPLES = ["interval", "advice", "bad_channels"]


@dataclass(frozen=True, eq=False)
class Model:
    decoder: str
    layout: Layout
    classifier: Classifier = field(repr=False)
    named: bool
    simulated: bool
    n_trials: int
    estimated_accuracy: float
    interval: tuple[float, float]
    chance_limit: float
    usable: bool
    advice: tuple[str, ...]
    bad_channels: tuple[str, ...]
    confusion: tuple[tuple[int, ...], ...]
    """Held-out trials: a row for each cue, a column for each decision. Rejected trials are in no column."""
    accuracy_by_time: tuple[tuple[float, float], ...]
    """Pairs of seconds after the cue and held-out accuracy."""

    @property
    def sfreq(self) -> float:
        return self.layout.sfreq

    @property
    def ch_names(self) -> tuple[str, ...]:
        return self.layout.ch_names

    @property
    def classes(self) -> tuple[str, ...]:
        return self.layout.classes

    def stream(self, settings: Settings) -> DecoderStream:
        return Stream(self.classifier, self.layout, settings)

    def explain(self) -> Explanation:
        return self.classifier.explain()

    def save(self, path: str | Path, overwrite: bool = False) -> None:
        state: Json = {k: getattr(self, k) for k in (*_PLAIN, *_TUPLES, "confusion", "accuracy_by_time")}
        state |= vars(self.layout) | {"classifier": self.classifier.to_json(), "version": 0}
        write_text(Path(path), json.dumps(state), replace=overwrite)


def load_model(path: str | Path) -> Model:
    try:
        s = json.loads(Path(path).read_text(encoding="utf-8"))
        layout = Layout(s["sfreq"], tuple(s["ch_names"]), tuple(s["classes"]), s["mains_hz"])
        values = {k: s[k] for k in _PLAIN} | {k: tuple(s[k]) for k in _TUPLES}
        values |= {k: tuple(map(tuple, s[k])) for k in ("confusion", "accuracy_by_time")}
        return Model(layout=layout, classifier=registry.method(s["decoder"]).restore(s["classifier"], layout), **values)
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(f"{path} is damaged or is not a model ({error}). Train it again.") from error
