"""Protocols, the engine, scoring, and the runner that wires a session together."""
