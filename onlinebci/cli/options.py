"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

PathArgument = Annotated[
    Path, Argument(metavar="PATH", help="A session folder or a recording file.", show_default=False)
]
PathsArgument = Annotated[
    list[Path], Argument(metavar="PATH...", help="Session folders or recording files.", show_default=False)
]
AsJson = Annotated[bool, Option("--json", help="Print one JSON object and nothing else.")]
Headless = Annotated[bool, Option("--headless", help="No window: show progress in the terminal.")]
Home = Annotated[
    Path | None, Option("--home", help="Where subjects are kept; else ONLINEBCI_HOME, else ~/onlinebci.", metavar="DIR")
]
Seed = Annotated[int | None, Option("--seed", min=0, metavar="N", help="Makes everything random repeatable.")]

# So that a script can give every command the same common options.
UnusedHome = Annotated[Path | None, Option("--home", hidden=True)]
UnusedSeed = Annotated[int | None, Option("--seed", hidden=True)]
UnusedHeadless = Annotated[bool, Option("--headless", hidden=True)]
