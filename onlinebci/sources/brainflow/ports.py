"""Finding a dongle, claiming its port, and hearing whether a Cyton answers.

BrainFlow gives one error code for several of these faults, locks no port, and cannot be cancelled.
"""

import errno
import os
import re
import stat
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path

import serial
from serial.tools import list_ports

from onlinebci.base.clock import monotonic
from onlinebci.base.errors import Cancelled, DeviceError, InputError
from onlinebci.base.ports import CYTON_DONGLE

AFTER_STOP_S = 0.1  # a dongle wipes what comes within about 5 ms of a stop; the OpenBCI GUI waits this long
_BANNER_S = 2.0  # a board takes about 1 s


def find_dongles(usb_id: tuple[int, int] = CYTON_DONGLE) -> list[str]:
    """The ports that have the dongle's USB chip. Other devices use that chip too."""
    return sorted(port.device for port in list_ports.comports() if (port.vid, port.pid) == usb_id)


def for_brainflow(port: str) -> str:
    """The spelling of a port that BrainFlow can open."""
    if not port.strip():
        raise InputError("--port is empty. Name a port, or leave the option out to have the dongle found.")
    if sys.platform == "darwin":
        return port.replace("/dev/tty.", "/dev/cu.")  # the tty twin waits for a modem's carrier
    if sys.platform == "win32" and (com := re.fullmatch(r"(?:\\\\\.\\)?(COM\d+):?", port.strip().upper())):
        return com[1]  # from COM10 on a port needs a prefix, which BrainFlow adds only to upper case
    return port


def latency_remedy(port: str) -> str:
    if sys.platform == "win32":
        how = "in Device Manager, open the port's Properties, Port Settings, Advanced"
    elif sys.platform == "linux":
        how = f"echo 1 | sudo tee /sys/bus/usb-serial/devices/{Path(port).resolve().name}/latency_timer"
    else:
        how = "follow OpenBCI's FTDI guide for your system"
    return f"Set the dongle's FTDI latency timer to 1 ms: {how}"


def claim(port: str) -> serial.Serial:
    """Open the port so that no other session can, until it is closed."""
    if sys.platform != "win32":
        _check_device(port)
    try:
        return serial.Serial(port, 115_200, timeout=0.05, write_timeout=1, exclusive=True)
    except (OSError, ValueError) as error:
        code = getattr(error, "errno", None)
        # On Windows pyserial gives the cause only as text, and "access is denied" means that the port is open.
        if code in (errno.EBUSY, errno.EAGAIN) or "PermissionError" in str(error):
            raise busy(port) from None
        if code in (errno.EACCES, errno.EPERM):
            raise _forbidden(port) from None
        if code == errno.ENOENT or "FileNotFoundError" in str(error):
            raise _missing(port) from None
        if code is None:
            raise _not_serial(port) from None
        raise DeviceError(f"Port {port} does not open: {os.strerror(code)}. Plug the dongle in again.") from None


def busy(port: str, holder: str = "another session or program") -> DeviceError:
    return DeviceError(f"Port {port} is busy: {holder} has it open. Close that, then try again.")


def board_off(port: str) -> DeviceError:
    return DeviceError(
        f"The dongle on {port} cannot reach the board: it is off, its battery is flat, or it is on another radio "
        "channel. Switch the board to PC. If it is on, match the channels with Auto-Scan in the OpenBCI GUI."
    )


def greet_cyton(link: serial.Serial, cancel: threading.Event) -> None:
    """Return once a Cyton has answered and is idle, even one that a crash left streaming."""
    port = link.port
    try:
        link.write(b"s")
        time.sleep(AFTER_STOP_S)
        for _ in range(2):
            _listen(link, cancel, limit_s=1.0, quiet_s=0.1)
            link.write(b"v")
            reply = _listen(link, cancel, limit_s=_BANNER_S, quiet_s=_BANNER_S)
            if b"Failure" in reply:
                raise board_off(port)
            if b"$$$" in reply:
                return
    except OSError:
        raise DeviceError(f"Port {port} stopped working. Plug the dongle in again.") from None
    if reply:
        raise DeviceError(
            f"The device on {port} keeps streaming and does not answer as a Cyton. "
            "Switch the board off and on again, or name the dongle's port with --port."
        )
    raise DeviceError(
        f"Nothing answers on {port}. Check that this is the dongle's port, that the dongle's switch is at GPIO6, "
        "and that the board is switched on."
    )


def _listen(link: serial.Serial, cancel: threading.Event, limit_s: float, quiet_s: float) -> bytes:
    """Read to the end of a reply, a pause of `quiet_s`, or the limit."""
    heard = b""
    heard_s = start_s = monotonic()
    while (now_s := monotonic()) < min(start_s + limit_s, heard_s + quiet_s):
        if cancel.is_set():
            raise Cancelled("Connecting was cancelled.")
        if more := link.read(4096):
            heard, heard_s = heard[-4096:] + more, now_s
        elif b"$$$" in heard:
            break
    return heard


def _check_device(port: str) -> None:
    try:
        mode = Path(port).stat().st_mode
    except PermissionError:
        raise _forbidden(port) from None
    except (OSError, ValueError):
        raise _missing(port) from None
    if not stat.S_ISCHR(mode):
        raise _not_serial(port)
    if holder := _holder(os.path.realpath(port)):
        raise busy(port, holder)


def _holder(device: str) -> str | None:
    """Another program that has the device open without a lock, as the OpenBCI GUI does. Only Linux tells."""
    if device in ("/dev/null", "/dev/zero"):  # everyone has these open, and they are no ports
        return None
    for process in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            files = {_target(fd) for fd in (process / "fd").iterdir()}
            # The far end of a pseudo-terminal is the board, not a rival.
            is_board = device.startswith("/dev/pts/") and not files.isdisjoint({"/dev/ptmx", "/dev/pts/ptmx"})
            if device in files and not is_board and int(process.name) != os.getpid():
                return f"{(process / 'comm').read_text(errors='replace').strip()} (process {process.name})"
    return None


def _target(link: Path) -> str:
    try:
        return str(link.readlink())
    except OSError:  # closed in the meantime
        return ""


def _missing(port: str) -> InputError:
    dongles = find_dongles()
    remedy = f"A dongle is on {', '.join(dongles)}." if dongles else "Plug the dongle in, and leave --port out."
    return InputError(f"There is no port {port}. {remedy}")


def _not_serial(port: str) -> InputError:
    return InputError(f"{port} is not a serial port. Leave --port out to have the dongle found.")


def _forbidden(port: str) -> DeviceError:
    group = "dialout"
    if sys.platform != "win32":
        with suppress(OSError, KeyError):
            group = Path(port).group() if Path(port).stat().st_gid else group
    return DeviceError(
        f"You have no permission to open {port}. Run `sudo usermod -aG {group} $USER`, then log out and in again."
    )
