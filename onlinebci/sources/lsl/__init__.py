"""Any amplifier's Lab Streaming Layer stream as a source."""
