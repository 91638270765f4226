"""Events over UDP, one a datagram, as JSON or as Open Sound Control."""

import json
import socket
from collections.abc import Callable
from typing import NamedTuple
from urllib.parse import urlsplit

from pythonosc.osc_message_builder import OscMessageBuilder

from onlinebci.base.errors import InputError
from onlinebci.base.events import Command, CueShown, Decision, Event, Feedback, Notice, Round
from onlinebci.outputs.output import Output, OutputState


class Address(NamedTuple):
    host: str
    port: int


def parse_address(url: str) -> Address:
    scheme = url.partition(":")[0].lower()
    refusal = InputError(f"The output {url!r} needs a host and a port from 1 to 65535. Write {scheme}://127.0.0.1:9000")
    try:
        parts = urlsplit(url)
        host, port = parts.hostname, parts.port
    except ValueError:
        raise refusal from None
    if not host or not port or parts.path.strip("/") or parts.query or parts.fragment or "@" in parts.netloc:
        raise refusal
    return Address(host, port)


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

    def __init__(self, address: Address, encode: Callable[[Event], bytes]) -> None:
        self._name, self._encode = f"{address.host} port {address.port}", encode
        try:
            found = socket.getaddrinfo(*address, type=socket.SOCK_DGRAM)
            # `localhost` often means ::1 first, while nearly every receiver listens on IPv4.
            best = min(found, key=lambda entry: entry[0] != socket.AF_INET)
            self._socket, self._target = socket.socket(best[0], socket.SOCK_DGRAM), best[4]
        except (OSError, UnicodeError) as error:
            raise InputError(
                f"The output's host {address.host!r} cannot be reached. Check its spelling, or give its IP address."
            ) from error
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
