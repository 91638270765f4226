"""Every event, as over UDP, to each web page or program that connects."""

from onlinebci.base.events import Command, Decision, End, Event
from onlinebci.base.websocket_server import Endpoint, WebSocketServer
from onlinebci.outputs.datagrams import as_json
from onlinebci.outputs.output import Output, OutputState


class WebSocketOutput(Output):
    def __init__(self, endpoint: Endpoint) -> None:
        self._name = f"WebSocket {endpoint.address}"
        self._server = WebSocketServer(endpoint)
        self._clients = self._behind = self._dropped = 0

    def send(self, event: Event, monotonic_s: float) -> None:
        if self._server.clients:
            self._server.publish(as_json(event).decode(), to_all=isinstance(event, End))
        match event:
            case Decision(label=str()) | Command() if not self.state().connected:
                self._dropped += 1

    def state(self) -> OutputState:
        clients, behind = self._server.clients, self._server.clients_behind
        detail = f"{clients} connected" + f", {behind} not reading" * (behind > 0)
        return OutputState(self._name, behind < clients, detail if clients else "no page is connected", self._dropped)

    def notices(self) -> list[str]:
        told, clients, behind = self._server.notices(), self._server.clients, self._server.clients_behind
        if self._clients and not clients:
            told.append(f"The last page has left {self._name}. Commands are dropped until one connects.")
        if behind > self._behind:
            told.append(f"A client of {self._name} has stopped reading. It misses events until it has caught up.")
        self._clients, self._behind = clients, behind
        return told

    def close(self) -> None:
        self._server.close()
