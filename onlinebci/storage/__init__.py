"""Recordings on disk: our own sessions, other programs' files, and export."""
