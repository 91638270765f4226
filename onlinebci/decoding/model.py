"""A trained decoder with its verdict, and its file."""

import json
from dataclasses import asdict, dataclass, field, fields
from pathlib import Path

import numpy as np

from onlinebci.base import montage
from onlinebci.base.errors import InputError
from onlinebci.base.files import write_text
from onlinebci.base.types import Json
from onlinebci.base.version import __version__
from onlinebci.decoding import stored
from onlinebci.decoding.interface import DecoderStream, Explanation, Settings
from onlinebci.decoding.methods import registry
from onlinebci.decoding.methods.contract import Classifier
from onlinebci.decoding.online.stopping import Rules
from onlinebci.decoding.online.stream import Stream
from onlinebci.decoding.signal.guard import Norm
from onlinebci.decoding.trials import MAX_CLASSES, MAX_SFREQ, MIN_SFREQ, Layout
from onlinebci.decoding.verdict import Verdict, verdict_from_json

FORMAT, VERSION = "onlinebci-model", 2
_LARGEST_FILE = 500_000_000
_MOST_INPUTS = 10_000


@dataclass(frozen=True, eq=False)
class Model(Verdict):
    """All that is needed to decode one person, and what calibration found. Using it never changes it."""

    decoder: str
    layout: Layout
    named: bool
    """False where `ch_names` only number the channels."""
    inputs: tuple[int, ...] | None
    """The input, counted from 1, that each channel came from; None where the recordings did not say."""
    dropped: tuple[str, ...]
    """The classes that were cued too, but were not of the best pair."""
    simulated: bool
    classifier: Classifier = field(repr=False)
    norm: Norm = field(repr=False)
    rules: Rules = field(repr=False)

    # Two models with the same verdict are not the same model.
    __eq__, __hash__ = object.__eq__, object.__hash__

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
        return Stream(self.classifier, self.layout, self.norm, self.rules, settings)

    def explain(self) -> Explanation:
        return self.classifier.explain()

    def save(self, path: str | Path, overwrite: bool = False) -> None:
        write_text(Path(path), self.to_text(), replace=overwrite)

    def to_text(self) -> str:
        """JSON with one key a line, so that the verdict can be read at the top of the file."""
        state = {"format": FORMAT, "version": VERSION, "written_by": __version__, "decoder": self.decoder}
        state |= asdict(self.layout) | {"named": self.named, "inputs": self.inputs}
        state |= {"dropped": self.dropped, "simulated": self.simulated}
        state |= {each.name: getattr(self, each.name) for each in fields(Verdict)}
        state |= {"rules": self.rules.to_json(), "norm": self.norm.to_json(), "classifier": self.classifier.to_json()}
        return "{\n" + ",\n".join(f' "{key}": {json.dumps(value)}' for key, value in state.items()) + "\n}\n"


def from_json(state: Json) -> Model:
    if stored.number(state, "version", 1, VERSION) == 1:
        state = _from_version_1(state)
    layout = Layout(
        stored.number(state, "sfreq", MIN_SFREQ, MAX_SFREQ),
        stored.texts(state, "ch_names"),
        stored.texts(state, "classes"),
        stored.number(state, "mains_hz", 50, 60),
    )
    classes, channels = len(layout.classes), len(layout.ch_names)
    if not 2 <= len(set(layout.classes)) == classes <= MAX_CLASSES:
        raise ValueError("its classes are too few, too many or repeated")
    if not 1 <= len(set(map(montage.key, layout.ch_names))) == channels:
        raise ValueError("its channels are missing or repeated")
    decoder = stored.value(state, "decoder", str)
    return Model(
        **vars(verdict_from_json(state, classes)),
        decoder=decoder,
        layout=layout,
        named=stored.value(state, "named", bool),
        inputs=None if state["inputs"] is None else _inputs(state, channels),
        dropped=stored.texts(state, "dropped"),
        simulated=stored.value(state, "simulated", bool),
        classifier=registry.method(decoder).restore(stored.value(state, "classifier", dict), layout),
        norm=Norm.from_json(stored.value(state, "norm", dict), channels, layout.sfreq),
        rules=Rules.from_json(stored.value(state, "rules", dict), classes),
    )


def _from_version_1(state: Json) -> Json:
    """What version 2 added, with the values that hold for every older model."""
    added = {"inputs": None, "dropped": [], "n_tested": state["n_trials"], "trials_needed": 0}
    return state | added | {"rules": stored.value(state, "rules", dict) | {"lowering": 0.6}}


def _inputs(state: Json, n_channels: int) -> tuple[int, ...]:
    inputs = tuple(map(int, stored.array(state, "inputs", n_channels, low=1, high=_MOST_INPUTS)))
    if len(set(inputs)) < n_channels:
        raise ValueError("two of its channels have the same input")
    return inputs


def load_model(path: str | Path) -> Model:
    """Open a model file. It is plain data: no code in it can run."""
    path = Path(path)
    state = _read(path)
    if type(version := state.get("version")) is int and version > VERSION:
        raise InputError(f"{path} was written by a newer onlinebci (model format {version}). Update onlinebci.")
    try:
        model = from_json(state)
        _try_out(model)
    except (ValueError, TypeError, LookupError, ArithmeticError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else str(error).rstrip(".")
        raise InputError(f"The model {path} is damaged: {cause}. Train it again from its recording.") from error
    return model


def _read(path: Path) -> Json:
    remedy = "Give a model.json that calibrate or train wrote."
    try:
        if not path.is_file():
            raise InputError(
                f"{path} is a folder, not a model. {remedy}"
                if path.is_dir()
                else f"There is no model file {path}. {remedy}"
            )
        text = path.read_bytes() if path.stat().st_size <= _LARGEST_FILE else b""
    except OSError as error:
        raise InputError(f"Cannot read the model {path}: {error.strerror or error}. Check its permissions.") from error
    try:
        state = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is damaged, or is not a model: it is not whole JSON. {remedy}") from error
    if not isinstance(state, dict) or state.get("format") != FORMAT:
        raise InputError(f"{path} is damaged, or is not a model. {remedy}")
    return state


def _try_out(model: Model) -> None:
    """Values that pass one by one may still not go together. That should show now, rather than in a session."""
    with np.errstate(all="raise", under="ignore"):
        model.explain()
        model.stream(Settings())
        evidence = model.classifier.evidence(model.layout, model.norm, "unsupervised")
        evidence.start_trial()
        size = np.sqrt(np.diag(model.norm.covariance))
        for hop in size * np.random.default_rng(0).normal(size=(30, model.layout.hop, len(size))):
            evidence.push(hop, hop, True)
        if not np.isfinite(evidence.conclude() + evidence.recent()).all():
            raise ValueError("it gives no scores")
