"""A Cyton's commands, as OpenBCI's Cyton SDK defines them. Inputs are counted from 0."""

GAINS = (1, 2, 4, 6, 8, 12, 24)
DEFAULT_GAIN = 24
REFERENCE_UV = 4.5e6
"""The amplifier's range at gain 1."""
_LETTERS, _OFF = "12345678QWERTYUI", "12345678qwertyui"


def switch_off(input_: int) -> str:
    return _OFF[input_]


def set_gain(input_: int, gain: int, *, bias: bool = True) -> str:
    """Also switches the input on, and measures it against SRB2."""
    return f"x{_LETTERS[input_]}0{GAINS.index(gain)}0{bias:d}10X"


def drive_current(input_: int, *, on: bool) -> str:
    """Drive the current for measuring impedance into the N pin, or stop it."""
    return f"z{_LETTERS[input_]}0{on:d}Z"
