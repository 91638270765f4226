"""Markers that another program sends while a session runs: over LSL, UDP or WebSocket."""
