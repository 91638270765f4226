"""What the board and the serial output must agree on, so that neither takes the other's port."""

import os
import re

# USB vendor and product. The Cyton's is that of an FTDI chip which some Arduinos have too.
CYTON_DONGLE = (0x0403, 0x6015)
GANGLION_DONGLE = (0x2458, 0x0001)


def same_port(first: str, second: str) -> bool:
    r"""Whether two names reach one device: com10 and \\.\COM10, a link and its target, or macOS's cu and tty pair."""
    return _usual_name(first) == _usual_name(second)


def _usual_name(port: str) -> str:
    if windows := re.fullmatch(r"(?:\\\\\.\\)?(com\d+):?", port.strip(), re.IGNORECASE):
        return windows[1].upper()
    if os.name == "posix" and "\0" not in port:
        port = os.path.realpath(port)
    return port.replace("/dev/tty.", "/dev/cu.")
