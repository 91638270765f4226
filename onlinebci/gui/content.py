"""What the window asks of whatever it shows."""

from PyQt6.QtWidgets import QWidget


class Content(QWidget):
    step = "Start"
    """Where the header shows the user to be."""

    def enter(self) -> None:
        """It has just come into view."""
        self.setFocus()

    def leave(self) -> None:
        """It is about to go, or the window to close."""

    def back(self) -> None:
        """What Esc does."""
