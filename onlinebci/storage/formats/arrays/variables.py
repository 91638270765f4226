"""Finding a file's signal, rate, labels and names among its variables, by what people and programs call them."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from onlinebci.base.errors import InputError
from onlinebci.base.markers import marker_name

# In any letter case, the most telling first. A name fits at any depth of a struct; one with a dot needs that parent.
SPELLINGS = {
    "X": ("x", "cnt", "x_train", "data", "trials", "trial", "epochs", "signals", "signal", "eeg", "s", "eeg_data"),
    "y": (
        "y_dec", "y", "y_train", "labels", "label", "targets", "target", "classes", "classlabel", "marker", "markers",
        "trigger", "trialinfo",
    ),
    "sfreq": (
        "sfreq", "fs", "srate", "sampling_rate", "sample_rate", "samplerate", "samplingrate", "sampfreq", "fsample",
        "sampling_frequency", "rate",
    ),
    "ch_names": (
        "ch_names", "channels", "channel_names", "clab", "chan", "chnames", "chanlocs.labels", "hdr.label", "h.label",
    ),
    "class_names": ("classname", "class_names", "nfo.classes", "classes"),
    "positions": ("mrk.pos", "pos", "trig", "trial", "onsets", "t"),
    "runs": ("runs", "run", "groups", "sessions", "session"),
    "tmin": ("tmin", "xmin"),
}  # fmt: skip
_FEWEST_SAMPLES = 16


def _flattened(value: Any, path: str) -> Iterator[tuple[str, Any]]:
    """A struct's fields as `struct.field`. An array of structs gives each field as a list."""
    if isinstance(value, list) and value and all(isinstance(item, dict) for item in value):
        value = {name: [item.get(name) for item in value] for name in value[0]}
    if isinstance(value, dict):
        for name, field in value.items():
            yield from _flattened(field, f"{path}.{name}")
    else:
        yield path, value


def is_numeric(value: Any) -> bool:
    return isinstance(value, np.ndarray) and value.dtype.kind in "iuf"


def is_signal(value: Any) -> bool:
    """True for a matrix or a stack of them, or a list of matrices, that could be samples."""
    if isinstance(value, list) or (isinstance(value, np.ndarray) and value.dtype == object and value.ndim == 1):
        return len(value) > 0 and all(is_numeric(item) and item.ndim == 2 and is_signal(item) for item in value)
    return is_numeric(value) and value.ndim in (2, 3) and max(value.shape) >= _FEWEST_SAMPLES and value.size > 0


def texts(value: Any) -> list[str]:
    """Names or labels as text, with `nan` and empty cells as nothing."""
    items = np.array(value, object).flat
    words = (item.decode("utf-8", "replace") if isinstance(item, bytes) else item for item in items)
    found = [marker_name(str(word)) if np.size(word) == 1 else "" for word in words]
    return ["" if text in ("nan", "None") else text for text in found]


class Variables:
    def __init__(self, variables: Mapping[str, Any]) -> None:
        self._all = dict(_flattened(dict(variables), ""))

    @property
    def listed(self) -> str:
        return ", ".join(name[1:] for name in self._all)[:300] or "nothing"

    @property
    def is_fieldtrip(self) -> bool:
        return self.get("fsample") is not None

    @property
    def names(self) -> Any:
        """The channels' names, which FieldTrip alone calls `label`."""
        return self.get("label" if self.is_fieldtrip else "ch_names")

    def each(self, *names: str) -> Iterator[Any]:
        """The variables with one of these names, or with a spelling of one."""
        for spelling in (spelling for name in names for spelling in SPELLINGS.get(name, [name])):
            for path, value in self._all.items():
                if path.lower().endswith(f".{spelling}"):
                    if isinstance(value, InputError):
                        raise value
                    yield value

    def get(self, name: str) -> Any:
        return next(self.each(name), None)

    def number(self, name: str) -> float | None:
        if (value := self.get(name)) is None:
            return None
        if np.size(value) != 1 or np.asarray(value).dtype.kind not in "iuf":
            raise InputError(f"Its {name} must be one number. Save it so.")
        return float(np.asarray(value).item())

    def beside(self, value: Any) -> "Variables":
        """The variables without the other structs that hold a signal, such as a test set with its own labels."""
        own = next(path for path, each in self._all.items() if each is value).split(".")[1]
        rivals = {path.split(".")[1] for path, each in self._all.items() if is_signal(each) and path.count(".") > 1}
        kept = Variables({})
        kept._all = {path: each for path, each in self._all.items() if path.split(".")[1] not in rivals - {own}}
        return kept

    def others(self, value: Any) -> list[str]:
        """The names of the arrays that are at least half as large as `value`."""
        large = np.size(value) / 2 if is_numeric(value) else np.inf
        arrays = {path[1:]: each for path, each in self._all.items() if is_numeric(each) and each is not value}
        return [name for name, each in arrays.items() if is_signal(each) and each.size >= large]

    def signal(self) -> Any:
        """The first that is named as one, else the largest array that could be one."""
        unnamed = sorted((each for each in self._all.values() if is_numeric(each)), key=np.size, reverse=True)
        if (found := next(filter(is_signal, self.each("X")), None)) is not None:
            return found
        if (found := next(filter(is_signal, unnamed), None)) is not None:
            return found
        if (named := self.get("X")) is None:
            raise InputError(f"It has no array X, only: {self.listed}. Save the signal under that name.")
        if is_numeric(named) and named.ndim == 1 and len(named) >= _FEWEST_SAMPLES:
            return named
        kind = named.dtype.name if isinstance(named, np.ndarray) else type(named).__name__
        raise InputError(
            f"Its signal is an array of {kind}{f' shaped {named.shape}' if isinstance(named, np.ndarray) else ''}. "
            "Save real numbers, shaped (channels, samples) or (trials, channels, samples)."
        )
