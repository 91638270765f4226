"""Where events go: UDP, OSC, LSL and key presses."""
