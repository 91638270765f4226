"""Every event, as over UDP, to each web page or program that connects."""

from onlinebci.base.events import End, Event
from onlinebci.base.websocket_server import Endpoint, WebSocketServer
from onlinebci.outputs.datagrams import as_json
from onlinebci.outputs.output import Output, OutputState


class WebSocketOutput(Output):
    def __init__(self, endpoint: Endpoint) -> None:
        self._name = f"WebSocket {endpoint.address}"
        self._server = WebSocketServer(endpoint)
        self._behind = 0

    def send(self, event: Event, monotonic_s: float) -> None:
        if self._server.clients:
            self._server.publish(as_json(event).decode(), to_all=isinstance(event, End))

    def state(self) -> OutputState:
        clients, behind = self._server.clients, self._server.clients_behind
        if not clients:
            return OutputState(self._name, False, "no page is connected")
        return OutputState(
            self._name, behind < clients, f"{clients} connected" + f", {behind} not reading" * (behind > 0)
        )

    def notices(self) -> list[str]:
        told, before, self._behind = self._server.notices(), self._behind, self._server.clients_behind
        if self._behind > before:
            told.append(f"A client of {self._name} has stopped reading. It misses events until it has caught up.")
        return told

    def close(self) -> None:
        self._server.close()
