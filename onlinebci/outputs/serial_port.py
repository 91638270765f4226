"""A line of text on a serial port for each decision or command, as an Arduino reads it."""

import errno
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import serial
from serial.tools import list_ports

from onlinebci.base.addresses import split_options
from onlinebci.base.clock import monotonic
from onlinebci.base.errors import InputError
from onlinebci.base.events import Command, Decision, End, Event
from onlinebci.base.ports import CYTON_DONGLE, GANGLION_DONGLE, same_port
from onlinebci.base.text import printable
from onlinebci.outputs.relay import Relay

_EXAMPLE = "serial:COM3 or serial:/dev/ttyACM0?baud=9600&left=L&right=R"
_STALL_S = 1.0
_LONGEST_BOOT_S = 30.0


@dataclass(frozen=True)
class SerialSettings:
    port: str
    baud: int = 9600
    boot_s: float = 2.5
    """An Arduino restarts when its port opens, and its bootloader swallows what comes in the first 1 to 2 s."""
    not_dongle: bool = False
    """The user's word that this device only has the same USB chip as a dongle."""
    texts: dict[str, str] = field(default_factory=dict)
    """By the folded name of a class or an item. An empty text sends nothing."""


def parse_serial(text: str) -> SerialSettings:
    """From what follows `serial:`."""
    start, options = split_options(text)
    port = start.strip().removeprefix("//")
    if not port or not port.isprintable():
        raise InputError(f"The serial output needs a port. Write {_EXAMPLE}")
    texts: dict[str, str] = {}
    for name, value in options:
        if not name or value is None or not value.isprintable():
            raise InputError(f"In the serial output, {name!r} needs = and one line of text. Write {_EXAMPLE}")
        if name.casefold() in texts:
            raise InputError(f"The serial output names {name!r} twice. Give each name one text.")
        texts[name.casefold()] = value
    baud = _number(texts.pop("baud", str(SerialSettings.baud)), "baud", 300, 4_000_000)
    boot_s = _number(texts.pop("boot", str(SerialSettings.boot_s)), "boot", 0, _LONGEST_BOOT_S)
    return SerialSettings(port, round(baud), boot_s, texts.pop("dongle", "").lower() == "no", texts)


def _number(text: str, name: str, low: float, high: float) -> float:
    with suppress(ValueError):
        if low <= float(text) <= high:
            return float(text)
    raise InputError(f"In the serial output, {name} must be a number from {low:.0f} to {high:.0f}, not {text!r}.")


def device_ports() -> dict[str, str]:
    """The ports that an output could use, each with the system's words for its device. Dongles are left out."""
    found = (each for each in list_ports.comports() if each.hwid != "n/a" and not _has_dongle_chip(each))
    return {each.device: each.description for each in sorted(found, key=lambda each: (each.vid is None, each))}


def _has_dongle_chip(device: Any) -> bool:
    return (device.vid, device.pid) in (CYTON_DONGLE, GANGLION_DONGLE)


def _usb_identity(device: Any) -> tuple[int, int, str | None] | None:
    return (device.vid, device.pid, device.serial_number) if device and device.vid else None


def open_serial(settings: SerialSettings, names: Sequence[str]) -> Relay[bytes]:
    """`names` are those of the classes and the items."""
    unused = ", ".join(sorted(settings.texts.keys() - {End.kind, *(name.casefold() for name in names)}))
    caution = f"The serial output has a text for {unused}, which is no class or item here, nor baud, boot or dongle."
    return Relay(SerialLink(settings, names), [caution] if unused else [])


class SerialLink:
    def __init__(self, settings: SerialSettings, names: Sequence[str]) -> None:
        self.name, self.settle_s = f"Serial {settings.port}", settings.boot_s
        self._settings, self._port = settings, settings.port
        # The session's end must not pass for an item of that name.
        self._sends_end = End.kind not in (name.casefold() for name in names)
        self._identity: tuple[int, int, str | None] | None = None
        self._link = serial.Serial()

    def message(self, event: Event) -> bytes | None:
        match event:
            case Decision(label=str(name)) | Command(name=name):
                return self._line(name)
            case End() if self._sends_end:
                return self._line(End.kind)
        return None

    def _line(self, name: str) -> bytes | None:
        text = self._settings.texts.get(name.casefold(), printable(name))
        return f"{text}\n".encode() if text else None

    def connect(self) -> None:
        self._port = self._locate()
        try:
            self._link = serial.Serial(
                self._port, self._settings.baud, timeout=0, write_timeout=_STALL_S, exclusive=True
            )
        except (OSError, ValueError) as error:
            raise self._refusal(error) from None

    def _locate(self) -> str:
        """A device that is plugged in again may get another port, and another device may get its old one."""
        devices = list_ports.comports()
        here = next((each for each in devices if same_port(each.device, self._port)), None)
        if self._identity is None:
            if here and _has_dongle_chip(here) and not self._settings.not_dongle:
                raise InputError(
                    f"{self._port} looks like the EEG board's dongle, which would take the lines for its own commands. "
                    f"{_ports_advice()} If it is another device with the same USB chip, write "
                    f"serial:{self._port}?dongle=no"
                )
            self._identity = _usb_identity(here)
        if _usb_identity(here) == self._identity:
            return self._port
        # Cheap boards have no serial number, so that two of a kind cannot be told apart.
        moved = [each for each in devices if _usb_identity(each) == self._identity and each.serial_number]
        if len(moved) != 1:
            raise self._unplugged()
        return str(moved[0].device)

    def _refusal(self, error: Exception) -> InputError:
        code, port = getattr(error, "errno", None), self._port
        # On Windows pyserial gives the cause only as text, and "access is denied" means that the port is open.
        if code in (errno.EBUSY, errno.EAGAIN) or "PermissionError" in str(error):
            return InputError(
                f"The output's port {port} is busy. Close the Arduino Serial Monitor, or whatever else has it open. "
                "The EEG board's dongle cannot be an output."
            )
        if code in (errno.EACCES, errno.EPERM):
            return InputError(
                f"You have no permission to open {port}. Run `sudo usermod -aG dialout $USER` (on Arch, uucp), "
                "then log out and in again."
            )
        if code == errno.ENOENT or "FileNotFoundError" in str(error):
            return InputError(f"There is no port {port} for the serial output. {_ports_advice()}")
        return InputError(f"{port} does not open as a serial port at {self._settings.baud} baud. {_ports_advice()}")

    def _unplugged(self) -> InputError:
        return InputError(f"The device on {self._port} is gone. Plug it in again.")

    def _stalled(self) -> InputError:
        return InputError(f"The device on {self._port} takes no more text. Check that its program reads the port.")

    def check(self) -> None:
        deadline_s = monotonic() + _STALL_S
        try:
            self._link.read(4096)  # what a sketch prints is of no use here, but could block it if nobody read it
            while self._link.out_waiting and monotonic() < deadline_s:
                time.sleep(0.001)
            stalled = self._link.out_waiting
        except OSError:
            raise self._unplugged() from None
        if stalled:
            raise self._stalled()

    def write(self, message: bytes) -> None:
        try:
            self._link.write(message)
        except serial.SerialTimeoutException:
            raise self._stalled() from None
        except OSError:
            raise self._unplugged() from None

    def disconnect(self, *, orderly: bool) -> None:
        if orderly:
            with suppress(InputError):
                self.check()
        with suppress(Exception):  # an unplugged port also raises termios.error, which is no OSError
            if not orderly or self._link.out_waiting:
                self._link.reset_output_buffer()
        with suppress(OSError):
            self._link.close()


def _ports_advice() -> str:
    ports = ", ".join(f"{port} ({words})" for port, words in device_ports().items())
    return f"Use one of: {ports}." if ports else "Plug the device in; `onlinebci send` lists the ports."
