"""An emulated Cyton on a pseudo-terminal, which BrainFlow's real driver opens as it would a dongle."""

from onlinebci.sources.emulator.cyton import EmulatedCyton

__all__ = ["EmulatedCyton"]
