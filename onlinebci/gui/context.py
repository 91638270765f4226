"""What the pages share: the window around them, the home folder, and the user's choices."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from onlinebci.gui.choices import load_choices, save_choices
from onlinebci.gui.window import Window


class Context:
    def __init__(self, window: Window, home: Path) -> None:
        self.window, self.home = window, home
        self.choices = load_choices(home)

    def choose(self, **changes: Any) -> None:
        """Change these fields of the choices, and remember them for the next time."""
        if (changed := replace(self.choices, **changes)) != self.choices:
            self.choices = changed
            save_choices(self.home, changed)
