"""Values and small functions that every layer shares."""
