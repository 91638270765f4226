"""Which way each class moves the control value."""

from collections.abc import Sequence


def poles(classes: Sequence[str]) -> tuple[int, int]:
    """The indices of the classes at -1 and at 1: left and right where they occur, and else the first and the last."""
    others = [i for i, name in enumerate(classes) if name not in ("left", "right")]
    low = classes.index("left") if "left" in classes else others[0]
    high = classes.index("right") if "right" in classes else others[-1]
    return low, high


def sides(classes: Sequence[str]) -> tuple[str, str]:
    """The classes that stand for left and for right. Rest gives no command, so it is one only where it must be."""
    active = [label for label in classes if label != "rest" or len(classes) == 2]
    low, high = poles(active)
    return active[low], active[high]
