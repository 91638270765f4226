"""Writing recordings in other programs' formats."""
