"""The command line: each module parses, calls and prints. Heavy imports wait until a command runs."""

from onlinebci.cli.app import main

__all__ = ["main"]
