"""The decoders: the default in `csp`, and the others to compare it with."""
