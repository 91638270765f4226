"""The `onlinebci` command, and the one place where errors become messages."""

import sys
from importlib import import_module

import typer

from onlinebci.base.errors import OnlineBCIError
from onlinebci.cli.terminal import err

COMMANDS = ("demo", "check", "calibrate", "live", "replay", "train", "compare", "info", "report", "export")

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False)


@app.callback()
def root() -> None:
    """Control a computer by imagining movement."""


for name in COMMANDS:
    try:
        app.command(name)(getattr(import_module(f"onlinebci.cli.{name}"), name))
    except ModuleNotFoundError as error:
        if error.name != f"onlinebci.cli.{name}":
            raise


def main() -> None:
    try:
        app(prog_name="onlinebci")
    except OnlineBCIError as error:
        err.print(f"Error: {error}")
        sys.exit(error.exit_status)
