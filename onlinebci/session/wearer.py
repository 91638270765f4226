"""Who wears the cap for a session with a model: their folder, their model, and the source as it was wired for it."""

from dataclasses import dataclass
from pathlib import Path

from onlinebci.base.errors import InputError
from onlinebci.decoding.model import Model, load_model
from onlinebci.session.wiring import wired_for
from onlinebci.sources.spec import SourceSpec
from onlinebci.storage.subjects import find_home, latest_model

_GUEST = "guest"


@dataclass(frozen=True)
class Wearer:
    home: Path
    subject: str
    model: Model
    model_path: Path | None
    source: SourceSpec


def wearer(home: Path | None, subject: str | None, model: Model | str | Path | None, source: SourceSpec) -> Wearer:
    """With no `model`, the subject's latest."""
    home = find_home(home)
    if model is None and subject is None:
        raise InputError("Live control needs a model. Give --subject NAME for that person's latest, or --model FILE.")
    subject = _GUEST if subject is None else subject
    if isinstance(model, Model):
        return Wearer(home, subject, model, None, wired_for(model, None, source))
    path = latest_model(home, subject) if model is None else Path(model)
    loaded = load_model(path)
    return Wearer(home, subject, loaded, path, wired_for(loaded, path, source))
