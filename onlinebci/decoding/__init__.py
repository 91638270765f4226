"""Turning EEG into decisions: training, models and their live streams."""
