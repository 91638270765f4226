"""Who wears the cap for a session with a model: their folder, their model, and the source as it was wired for it."""

from dataclasses import dataclass, replace
from pathlib import Path

from onlinebci.base.errors import InputError
from onlinebci.decoding.model import Model, load_model
from onlinebci.sources.spec import SourceSpec
from onlinebci.storage.sessions import is_session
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
        return Wearer(home, subject, model, None, source)
    path = latest_model(home, subject) if model is None else Path(model)
    loaded = load_model(path)
    # The cap is wired as it was in the person's calibration. Nothing says so of a model from elsewhere.
    own = model is None or is_session(path.parent)
    if source.channels is None and source.kind != "file" and loaded.named and own:
        source = replace(source, channels=loaded.ch_names)
    return Wearer(home, subject, loaded, path, source)
