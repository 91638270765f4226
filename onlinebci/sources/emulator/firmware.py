"""What a Cyton does with commands, and how it packs samples. No port and no clock."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from onlinebci.base.types import Floats, Ints

SFREQ = 250.0
PACKET_BYTES = 33
_GAINS = (1, 2, 4, 6, 8, 12, 24)
_LARGEST_COUNT = 2**23 - 1
_LETTERS, _OFF, _ON = "12345678QWERTYUI", "12345678qwertyui", "!@#$%^&*QWERTYUI"
_LONG_COMMANDS = {"x": 9, "z": 5, "/": 2, "~": 2, "`": 2, "\xf0": 2}


class Wearer(Protocol):
    """Whoever wears the electrodes: a `SimulatedPerson`, or a test pattern."""

    def generate(self, n: int) -> Floats: ...

    def imagine(self, label: str | None) -> None: ...


@dataclass
class Input:
    """One channel's settings; the defaults are the board's."""

    on: bool = True
    gain: int = 24
    bias: bool = True
    srb2: bool = True
    lead_off: bool = False


def encode(counters: Ints, counts: Ints, end_byte: int = 0xC0) -> list[bytes]:
    """Packets for these counters and (8, packets) ADC counts."""
    frames = np.zeros((len(counters), PACKET_BYTES), dtype=np.uint8)
    frames[:, 0], frames[:, 1], frames[:, -1] = 0xA0, counters % 256, end_byte
    frames[:, 2:26] = ((counts.T[:, :, None] >> np.array([16, 8, 0])) & 0xFF).reshape(-1, 24)
    return [frame.tobytes() for frame in frames]


class Firmware:
    def __init__(self, wearer: Wearer, daisy: bool, impedances_kohm: Sequence[float]) -> None:
        self._wearer, self._daisy = wearer, daisy
        self._ohms = 1000 * np.resize(np.asarray(impedances_kohm, dtype=float), 16)
        self._command = ""
        self._signal: Floats = np.zeros((16, 0))
        self._previous: Floats = np.zeros((16, 1))
        self.counter = 0
        self.reset()

    def reset(self) -> None:
        self.streaming, self.sixteen = False, self._daisy
        self.inputs = [Input() for _ in range(16)]

    def obey(self, byte: int) -> bytes:
        """Take one byte from the host, and return the reply."""
        self._command += chr(byte)
        if len(self._command) < _LONG_COMMANDS.get(self._command[0], 1):
            return b""
        command, self._command = self._command, ""
        reply = self._run(command)
        return f"{reply}$$$".encode() if reply and not self.streaming else b""

    def measure(self, n: int) -> tuple[Ints, Ints, Floats]:
        """The next packets: their counters, and their (8, n) values as ADC counts and as microvolts."""
        if self._signal.shape[1] < n:  # a few at a time, as a call costs the same for one sample as for five
            fresh = self._wearer.generate(max(5, n - self._signal.shape[1]))[:16]
            self._signal = np.hstack([self._signal, np.pad(fresh, ((0, 16 - len(fresh)), (0, 0)))])
        values_uv, self._signal = self._signal[:, :n].copy(), self._signal[:, n:]
        counters = self.counter + np.arange(n)
        self.counter += n
        for row, setting in enumerate(self.inputs):
            if not setting.on:
                values_uv[row] = 0
            elif setting.lead_off:  # 6 nA at 31.25 Hz through the electrode and the board's own 2.2 kOhm
                values_uv[row] += 6e-3 * (self._ohms[row] + 2200) * np.sin(2 * np.pi * counters / 8)
        step_uv = 4.5e6 / _LARGEST_COUNT / np.array([[setting.gain] for setting in self.inputs])
        if self.sixteen:  # the two chips take turns, each sending the mean of two samples
            values_uv[:, counters == 0] = 0  # nothing has been measured yet, which halves the first mean too
            means = (np.hstack([self._previous, values_uv[:, :-1]]) + values_uv) / 2
            self._previous, odd = values_uv[:, -1:], counters % 2 == 1
            values_uv, step_uv = np.where(odd, means[:8], means[8:]), np.where(odd, step_uv[:8], step_uv[8:])
        counts = np.clip(np.rint(values_uv[:8] / step_uv[:8]), -_LARGEST_COUNT - 1, _LARGEST_COUNT).astype(np.int64)
        return counters, counts, counts * step_uv[:8]

    def _run(self, command: str) -> str:
        match command[0]:
            case "v":
                self.reset()
                chips = ["Board", "Daisy"] if self._daisy else ["Board"]
                found = "".join(f"On {chip} ADS1299 Device ID: 0x3E\n" for chip in chips)
                return f"OpenBCI V3 8-16 channel\n{found}LIS3DH Device ID: 0x33\nFirmware: v3.1.2\n"
            case "b":
                self.streaming, self.counter, self._previous = True, 0, np.zeros((16, 1))
            case "s":
                self.streaming = False
            case "d":
                self.inputs = [Input() for _ in range(16)]
                return "updating channel settings to default"
            case "V":
                return "v3.1.2"
            case "c":
                was_sixteen, self.sixteen = self.sixteen, False
                return "daisy removed" if was_sixteen else ""
            case "C":
                self.sixteen = self._daisy
                return "16" if self._daisy else "no daisy to attach!8"
            case "x" | "z":
                return self._set_input(command)
            case letter if letter in _OFF:
                self.inputs[_OFF.index(letter)].on = False
            case letter if letter in _ON:
                self.inputs[_ON.index(letter)].on = True
        return ""

    def _set_input(self, command: str) -> str:
        kind, letter, fields = command[0], command[1], command[2:-1]
        if command[-1] != kind.upper():
            return f"Failure: Err: {len(command)}th char not {kind.upper()}"
        if letter not in _LETTERS or not set(fields) <= set("0123456"):
            return "Failure: too few chars"
        row = _LETTERS.index(letter)
        setting = self.inputs[row]
        if self.streaming:
            self.counter = 0  # the board stops and restarts behind the host's back
        if kind == "z":
            setting.lead_off = "1" in fields
            return f"Success: Lead off set for {row + 1}"
        setting.on, setting.gain = fields[0] == "0", _GAINS[int(fields[1])]
        setting.bias, setting.srb2 = fields[3] == "1", fields[4] == "1"
        return f"Success: Channel set for {row + 1}"
