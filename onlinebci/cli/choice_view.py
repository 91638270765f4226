"""Choosing in the terminal: a column of items for each class."""

from collections.abc import Mapping, Sequence

from rich.console import Group
from rich.table import Column, Table
from rich.text import Text

from onlinebci.control.way import ChoiceView

_BAR = 10
_PROMPTS = {"reading": "Find your item", "imagining": "GO: imagine your item's side", "resting": "Relax"}


def round_line(sides: Mapping[str, str]) -> str:
    """For a pipe."""
    groups = (f"{side}: {', '.join(n for n in sides if sides[n] == side)}" for side in sorted(set(sides.values())))
    return "Round: " + " | ".join(groups)


def draw_choice(view: ChoiceView, classes: Sequence[str]) -> Group:
    """Each item keeps its row, and moves only from column to column."""
    table = Table(*(Column(Text(name.upper())) for name in classes), "", box=None, padding=(0, 2))
    width = max(len(item.label) for item in view.items)
    for item in view.items:
        cells = (Text((item.label if item.side == name else "").ljust(width)) for name in classes)
        table.add_row(*cells, Text(f"[{'#' * round(_BAR * item.nearness):<{_BAR}}]"))
    answer = f"Chosen: {view.last_label}" if view.last_label else "No answer"
    return Group(Text(" > ".join(view.path)), Text(_PROMPTS.get(view.stage, answer), style="bold"), table)
