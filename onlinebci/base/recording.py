"""The recording that every command and the public functions work on."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any, Self

from onlinebci.base.eeg import DEFAULT_CLASSES, DEFAULT_CUE_S, Cue, Eeg, Marker, Span, bridge, spans_of
from onlinebci.base.markers import with_cues
from onlinebci.base.types import Json

__all__ = ["DEFAULT_CLASSES", "DEFAULT_CUE_S", "Cue", "Marker", "Recording", "Span", "bridge", "spans_of"]


@dataclass(frozen=True, eq=False)
class Recording(Eeg):
    """Raw EEG with its cues, and where it is stored. `Eeg` describes the other fields."""

    path: Path | None = None
    session: Json = field(default_factory=dict, repr=False)
    """The contents of session.json, for one of our own sessions."""

    @classmethod
    def of(cls, eeg: Eeg, path: Path | None = None) -> Self:
        """What a reader found at `path`."""
        return cls(**{each.name: getattr(eeg, each.name) for each in fields(Eeg)}, path=path)

    def to_mne(self) -> Any:
        """An MNE `Raw` in volts, whose annotations are the cues, the markers, the rests and the losses."""
        from onlinebci.base.mne_raw import to_raw

        return to_raw(self)

    @staticmethod
    def from_mne(raw: Any, events: Mapping[str, str] | None = None) -> "Recording":
        """The EEG channels of an MNE `Raw`, with cues from its annotations and stim channels."""
        from onlinebci.base.mne_raw import from_raw

        return Recording.of(with_cues(from_raw(raw), events))
