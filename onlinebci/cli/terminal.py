"""Printing. Results go to stdout and all else to stderr; users' text is never read as markup."""

from __future__ import annotations

import json
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from rich.console import Console
from rich.progress import BarColumn, TaskProgressColumn, TextColumn, TimeRemainingColumn
from rich.progress import Progress as Bar

if TYPE_CHECKING:
    from onlinebci.base.types import Json, Progress

out = Console(markup=False, highlight=False, emoji=False, soft_wrap=True)
err = Console(markup=False, highlight=False, emoji=False, soft_wrap=True, stderr=True)


def print_json(result: Json) -> None:
    print(json.dumps(result, allow_nan=False))


def new_bar() -> Bar:
    """A bar that vanishes when done, and is not drawn into a pipe or a log."""
    columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn(), TimeRemainingColumn()
    return Bar(*columns, console=err, transient=True, disable=not err.is_terminal, redirect_stdout=False)


@contextmanager
def progress_bar(description: str) -> Iterator[Progress]:
    with new_bar() as bar:
        task = bar.add_task(description, total=1.0)
        yield lambda done: bar.update(task, completed=done)
