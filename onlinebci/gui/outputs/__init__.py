"""Picking outputs from a list, and trying them."""
