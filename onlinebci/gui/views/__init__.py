"""Widgets that draw: they are given values, and know no session."""
