"""Readers of other programs' files. Each returns a `Recording` with markers, from which `reading` makes the cues."""
