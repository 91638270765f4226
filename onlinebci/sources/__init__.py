"""Where samples come from: boards, LSL, files and the simulated person."""
