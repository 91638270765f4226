"""The `onlinebci` command, and the one place where errors become messages."""

import io
import os
import sys
from importlib import import_module
from typing import Annotated

import typer

from onlinebci.base.errors import DiskError, InputError, OnlineBCIError
from onlinebci.base.version import __version__
from onlinebci.cli import options
from onlinebci.cli.groups import with_groups
from onlinebci.cli.terminal import err

COMMANDS = (
    "demo",
    "check",
    "calibrate",
    "live",
    "choose",
    "send",
    "replay",
    "train",
    "compare",
    "info",
    "report",
    "export",
)

app = typer.Typer(add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False)


@app.callback(invoke_without_command=True)
def root(
    context: typer.Context,
    home: options.Home = None,
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    """Control a computer by imagining movement. With no command, the window opens."""
    if version:
        print(f"onlinebci {__version__}")
        raise typer.Exit
    if context.invoked_subcommand:
        if home:
            os.environ["ONLINEBCI_HOME"] = str(home)
        return
    from onlinebci.gui.display import display_problem

    if problem := display_problem():
        raise InputError(f"{problem} For what works in a terminal, see onlinebci --help.")
    from onlinebci.gui.app import open_home
    from onlinebci.storage.subjects import find_home

    open_home(find_home(home))


for name in COMMANDS:
    app.command(name)(with_groups(getattr(import_module(f"onlinebci.cli.{name}"), name)))


def main() -> None:
    # The matrices are small, so more threads would only spin beside the real-time loop.
    for variable in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"):
        os.environ.setdefault(variable, "1")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name may not fit the terminal's code page
    try:
        app(prog_name="onlinebci")
    except OnlineBCIError as error:
        _fail(str(error), error.exit_status)
    except Exception as error:
        if os.environ.get("ONLINEBCI_DEBUG"):
            raise
        if isinstance(error, OSError):
            _fail(f"{error}. Check the path, its permissions and the free space.", DiskError.exit_status)
        _fail(
            f"onlinebci has a fault: {error!r}. What was recorded is kept. "
            "Set ONLINEBCI_DEBUG=1 and run it again for the details to report.",
            1,
        )


def _fail(message: str, status: int) -> None:
    err.print(f"Error: {message}")
    sys.exit(status)
