"""Where events go: serial ports, MQTT, WebSocket, UDP, OSC, LSL and key presses."""
