"""What the BCI competitions' MATLAB files leave to their descriptions: units, electrodes, and when the cue comes."""

from typing import NamedTuple

from onlinebci.storage.formats.arrays.variables import Variables

_GRAZ_22 = "Fz FC3 FC1 FCz FC2 FC4 C5 C3 C1 Cz C2 C4 C6 CP3 CP1 CPz CP2 CP4 P1 Pz P2 POz"
_EYES = " EOG1 EOG2 EOG3"


class Known(NamedTuple):
    """`cue_s` is how long after a trial's stored start its cue comes."""

    name: str = ""
    cue_s: float = 0.0
    uv: float | None = None
    electrodes: str = ""
    sfreq: float | None = None
    classes: tuple[str, ...] = ()


# BNCI Horizon 2020's files, by their channels and rate.
_BNCI = {
    (25, 250): Known("BCI Competition IV's set 2a", 2.0, 1.0, _GRAZ_22 + _EYES),
    (6, 250): Known("BCI Competition IV's set 2b", 3.0, 1.0, "C3 Cz C4" + _EYES),
    (15, 512): Known("BNCI Horizon's set 002-2014", 3.0, 1.0),
}


def known_set(variables: Variables, shape: tuple[int, ...]) -> Known:
    """The data set that has these variables and a signal of this shape."""

    def has(*names: str) -> bool:
        return all(variables.get(name) is not None for name in names)

    if has("cnt"):
        return Known(uv=0.1 if variables.get("cnt").dtype.kind == "i" else None)  # Berlin's, in competitions III and IV
    if has("x_train") and shape[:2] == (1152, 3):
        return Known("BCI Competition II's set III", 3.0, None, "C3 Cz C4", 128.0, ("left", "right"))
    if has("trig", "classlabel"):
        return Known("Graz's sets in BCI Competition III", 3.0)
    if has("trial", "classes", "fs") and len(shape) == 2:
        return _BNCI.get((min(shape), round(variables.number("fs") or 0)), Known())
    return Known()
