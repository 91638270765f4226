"""From a `--cues` URL to a listener, which fills an inbox from a thread of its own."""

import socket
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Protocol

from onlinebci.base.addresses import Address, cannot_listen, parse_address, resolve, without_password
from onlinebci.base.errors import InputError
from onlinebci.base.liblsl import load_pylsl
from onlinebci.base.websocket_server import Endpoint, WebSocketServer, parse_endpoint
from onlinebci.sources.markers.inbox import Inbox
from onlinebci.sources.markers.lsl import LslListener

_POLL_S = 0.1
_LONGEST_DATAGRAM = 65_536


class Listener(Protocol):
    def notices(self) -> list[str]:
        """What the user should be told since the last call."""

    def remedy(self) -> str:
        """What to do when no marker arrives."""

    def close(self) -> None: ...


def listener_for(url: str) -> Callable[[Inbox], Listener]:
    """Refuses a URL that cannot work. Nothing listens until the result is called."""
    url = url.strip()
    kind, _, name = url.partition(":")
    match kind.lower():
        case "udp":
            address = parse_address(url)
            return lambda inbox: UdpListener(address, inbox)
        case "ws":
            endpoint = parse_endpoint(url)
            return lambda inbox: PageListener(endpoint, inbox)
        case "lsl" if name:
            load_pylsl()
            return lambda inbox: LslListener(name, inbox)
    raise InputError(
        f"Cues cannot come from {without_password(url)!r}. Use lsl:NAME, udp://HOST:PORT or ws://HOST:PORT"
    )


class UdpListener:
    def __init__(self, address: Address, inbox: Inbox) -> None:
        self._address, self._inbox = address, inbox
        family, own = resolve(address)
        self._socket = socket.socket(family, socket.SOCK_DGRAM)
        try:
            self._socket.bind(own)
        except OSError as error:
            self._socket.close()
            raise cannot_listen(address, error) from None
        self._socket.settimeout(_POLL_S)
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, name="onlinebci-cues", daemon=True)
        self._thread.start()

    def _run(self) -> None:
        with self._socket:
            while not self._closing.is_set():
                with suppress(OSError):
                    self._inbox.put(self._socket.recv(_LONGEST_DATAGRAM))

    def notices(self) -> list[str]:
        return []

    def remedy(self) -> str:
        return f"Have your program send each marker's text as a UDP datagram to {self._address}."

    def close(self) -> None:
        self._closing.set()
        self._thread.join()


class PageListener(WebSocketServer):
    """A web page can send neither UDP nor LSL."""

    def __init__(self, endpoint: Endpoint, inbox: Inbox) -> None:
        super().__init__(endpoint, inbox.put)

    def remedy(self) -> str:
        if self.clients:
            return "A page is connected. Have it send each marker's text as a message."
        return f"No page is connected. Have yours open a WebSocket to ws://{self._endpoint.address}."
