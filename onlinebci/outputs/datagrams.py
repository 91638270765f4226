"""Events over UDP, one a datagram, as JSON or as Open Sound Control."""

import json
import socket

from pythonosc.osc_message_builder import OscMessageBuilder

from onlinebci.base.addresses import Address, resolve
from onlinebci.base.errors import InputError
from onlinebci.base.events import Command, CueShown, Decision, Event, Feedback, Notice, Round
from onlinebci.outputs.output import Output, OutputState


def as_json(event: Event) -> bytes:
    # The default turns NumPy's scalars into Python's.
    return json.dumps(event.as_json(), default=lambda number: number.item()).encode()


def as_osc(event: Event) -> bytes:
    """The value comes before the sample, because many OSC programs read only a message's first argument."""
    kind = event.kind
    values: list[str | float] = []
    match event:
        case Decision(label=None):
            kind = "rejected"
        case CueShown(label=str(text)) | Decision(label=str(text)) | Command(name=text) | Notice(text=text):
            values = [text]
        case Round():
            values = [text for pair in event.sides.items() for text in pair]
        case Feedback():
            values = [float(event.value)]
    message = OscMessageBuilder(f"/onlinebci/{kind}")
    for value in [*values, int(event.sample)]:
        message.add_arg(value.encode(errors="replace").decode() if isinstance(value, str) else value)
    return message.build().dgram


class DatagramOutput(Output):
    """Never waits: a datagram that the system cannot take now is dropped, as late feedback is of no use."""

    def __init__(self, kind: str, address: Address) -> None:
        """`kind` is udp or osc."""
        self._name, self._encode = f"{kind.upper()} {address}", as_json if kind == "udp" else as_osc
        family, self._target = resolve(address)
        try:
            self._socket = socket.socket(family, socket.SOCK_DGRAM)
        except OSError:
            raise InputError(f"This computer cannot send to {address}. Give an IPv4 address.") from None
        self._socket.setblocking(False)
        self._notices: list[str] = []
        self._warned = False

    def send(self, event: Event, monotonic_s: float) -> None:
        try:
            self._socket.sendto(self._encode(event), self._target)
        except OSError as error:
            if not self._warned:
                self._warned = True
                self._notices.append(
                    f"Some events did not go out to {self._name}: {error.strerror or error}. "
                    "Check the network and the address; the session goes on."
                )

    def state(self) -> OutputState:
        return OutputState(self._name, None, "sending")

    def notices(self) -> list[str]:
        told, self._notices = self._notices, []
        return told

    def close(self) -> None:
        self._socket.close()
