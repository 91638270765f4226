"""Recordings kept as named arrays, in NumPy's and MATLAB's files."""
