"""Opening a source for a model: the cap is taken to be wired as it was when the model was trained."""

from dataclasses import replace
from pathlib import Path

from onlinebci.decoding.matching import wired_channels
from onlinebci.decoding.model import Model
from onlinebci.sources.spec import SourceSpec
from onlinebci.storage.subjects import is_kept_model


def wired_for(model: Model, path: Path | None, spec: SourceSpec) -> SourceSpec:
    """`spec` with the channels of the model from `path`, unless the user named them or a file brings its own."""
    if spec.channels is not None or spec.kind == "file":
        return spec
    if spec.kind != "sim" and (wired := wired_channels(model)):
        return replace(spec, channels=wired)
    # A person's own session had its electrodes in the order of the inputs. Nothing says so of a model from elsewhere.
    if model.named and (spec.kind == "sim" or (path is not None and is_kept_model(path))):
        return replace(spec, channels=model.ch_names)
    return spec
