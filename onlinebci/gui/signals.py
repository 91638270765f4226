"""Qt's signals, with arguments that the type checker follows."""

from collections.abc import Callable
from typing import Any, Protocol, TypeVarTuple

from PyQt6.QtCore import pyqtSignal

Arguments = TypeVarTuple("Arguments")


class Signal(Protocol[*Arguments]):
    def emit(self, *arguments: *Arguments) -> None: ...

    def connect(self, slot: Callable[[*Arguments], object]) -> object: ...


def signal(*names: str) -> Any:
    """For a class's body, as in `chosen: Signal[Plan, Model] = signal("plan", "model")`."""
    return pyqtSignal(*[object] * len(names), arguments=list(names))
