"""The Qt window: it draws events and decides nothing."""
