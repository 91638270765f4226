"""Choosing one of many items in rounds. docs/choosing.md has the method."""
