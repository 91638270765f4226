"""A WebSocket server on a thread of its own, which turns foreign pages away and waits for no client."""

import asyncio
import logging
import math
import socket
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from http import HTTPStatus
from queue import SimpleQueue
from urllib.parse import urlsplit

from websockets.asyncio.server import ServerConnection, broadcast, serve
from websockets.exceptions import ConnectionClosed
from websockets.http11 import Request, Response

from onlinebci.base.addresses import Address, cannot_listen, parse_address, resolve, split_options
from onlinebci.base.clock import monotonic
from onlinebci.base.errors import InputError
from onlinebci.base.text import printable

_THIS_COMPUTER = ("localhost", "127.0.0.1", "::1")
_PING_S = 0.5
_BEHIND_S = 2.0  # a client that leaves a ping unanswered for this long has not read what came before it
_BEHIND_BYTES = 65_536  # waiting for one client, beyond what the system holds
_LONGEST_MESSAGE = 4096
_READ_PAUSE_S = 0.001  # so that a client's flood takes little of the processor
_CLOSE_S = 1.0
_MOST_REFUSALS_TOLD = 5

# The library would print a traceback for each connection that is no WebSocket.
_LOG = logging.getLogger(__name__)
_LOG.addHandler(logging.NullHandler())


@dataclass(frozen=True)
class Endpoint:
    address: Address
    origins: frozenset[str]
    """The foreign pages that the user allows."""

    def admits(self, origin: str) -> bool:
        """`null` is not safe unasked: a page that is opened as a file sends it, but so can a frame on any site."""
        origin = origin.lower()
        try:
            own = urlsplit(origin).hostname in (*_THIS_COMPUTER, self.address.host)
        except ValueError:
            return False
        return own or not self.origins.isdisjoint({origin, "*"})


def parse_endpoint(url: str) -> Endpoint:
    """From `ws://HOST:PORT?origin=...`."""
    start, options = split_options(url)
    address = parse_address(start)
    origins = set()
    for name, value in options:
        scheme, slashes, rest = (value or "").strip().lower().partition("://")
        if name.lower() != "origin" or not (rest or scheme in ("null", "*")):
            raise InputError(
                f"ws:// has one option, the site to allow. Write ws://{address}?origin=https://example.org"
            )
        origins.add(scheme + slashes + rest.partition("/")[0])
    return Endpoint(address, frozenset(origins))


class WebSocketServer:
    def __init__(self, endpoint: Endpoint, on_message: Callable[[str | bytes], object] | None = None) -> None:
        """`on_message` is called on the server's thread."""
        self._endpoint, self._on_message = endpoint, on_message
        family, address = resolve(endpoint.address)
        try:
            listening = socket.create_server(address, family=family)
        except OSError as error:
            raise cannot_listen(endpoint.address, error) from None
        self._answer_due_s: dict[ServerConnection, float] = {}
        self._refused: set[str] = set()
        self._notices: SimpleQueue[str] = SimpleQueue()
        self._loop = asyncio.SelectorEventLoop()
        self._closing = asyncio.Event()
        self._thread = threading.Thread(target=self._run, args=(listening,), name="onlinebci-websocket", daemon=True)
        self._thread.start()

    @property
    def clients(self) -> int:
        return len(self._answer_due_s)

    @property
    def clients_behind(self) -> int:
        return sum(monotonic() > due_s for due_s in list(self._answer_due_s.values()))

    def publish(self, text: str, *, to_all: bool = False) -> None:
        """A client that is behind is left out until it has caught up, unless `to_all`."""
        with suppress(RuntimeError):  # closed
            self._loop.call_soon_threadsafe(self._publish, text, to_all)

    def notices(self) -> list[str]:
        return [self._notices.get() for _ in range(self._notices.qsize())]

    def close(self) -> None:
        with suppress(RuntimeError):
            self._loop.call_soon_threadsafe(self._closing.set)
        self._thread.join()

    def _run(self, listening: socket.socket) -> None:
        with listening, asyncio.Runner(loop_factory=lambda: self._loop) as runner:
            runner.run(self._serve(listening))

    async def _serve(self, listening: socket.socket) -> None:
        server = await serve(
            self._attend,
            sock=listening,
            process_request=self._check_origin,
            compression=None,
            ping_interval=None,
            max_size=_LONGEST_MESSAGE,
            logger=_LOG,
        )
        await self._closing.wait()
        server.close()
        with suppress(TimeoutError):
            await asyncio.wait_for(server.wait_closed(), _CLOSE_S)
        for client in list(self._answer_due_s):
            client.transport.abort()

    def _check_origin(self, client: ServerConnection, request: Request) -> Response | None:
        """Browsers always name the page's site. Other programs name none, and could name any."""
        for origin in request.headers.get_all("Origin"):
            if not self._endpoint.admits(origin):
                self._tell_of_refusal(printable(origin)[:100])
                return client.respond(HTTPStatus.FORBIDDEN, "This page's origin is not allowed.\n")
        return None

    def _tell_of_refusal(self, origin: str) -> None:
        if origin in self._refused or len(self._refused) >= _MOST_REFUSALS_TOLD:
            return
        self._refused.add(origin)
        if origin == "null":
            self._notices.put(
                "A web page that names no site was turned away. If it is a file of yours, run "
                "`python -m http.server --bind 127.0.0.1` in its folder, and open it from http://127.0.0.1:8000"
            )
        else:
            self._notices.put(
                f"A web page from {origin} was turned away. If it is yours, allow it: "
                f"ws://{self._endpoint.address}?origin={origin}"
            )

    async def _attend(self, client: ServerConnection) -> None:
        self._answer_due_s[client] = math.inf
        pinging = asyncio.create_task(self._ping(client))
        try:
            with suppress(ConnectionClosed):
                async for message in client:
                    if self._on_message:
                        self._on_message(message)
                    await asyncio.sleep(_READ_PAUSE_S)
        finally:
            pinging.cancel()
            del self._answer_due_s[client]

    async def _ping(self, client: ServerConnection) -> None:
        """The first ping has no deadline, since some small clients read well but answer none."""
        with suppress(ConnectionClosed):
            while True:
                await (await client.ping())
                self._answer_due_s[client] = monotonic() + _PING_S + _BEHIND_S
                await asyncio.sleep(_PING_S)

    def _publish(self, text: str, to_all: bool) -> None:
        now_s = monotonic()
        for client, due_s in self._answer_due_s.items():
            if to_all or (now_s <= due_s and client.transport.get_write_buffer_size() < _BEHIND_BYTES):
                broadcast([client], text)
