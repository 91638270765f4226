"""Boards that BrainFlow drives, the Cyton above all."""

from onlinebci.sources.brainflow.device import BrainFlowDevice
from onlinebci.sources.brainflow.ports import find_dongles

__all__ = ["BrainFlowDevice", "find_dongles"]
