"""The ways of control. They take samples and return events, and know no clock, thread, file or widget."""
