"""From an `--output` URL to an open output."""

from collections.abc import Callable, Iterable, Sequence

from onlinebci.base.addresses import parse_address, without_password
from onlinebci.base.errors import InputError
from onlinebci.base.liblsl import load_pylsl
from onlinebci.base.stream import StreamInfo
from onlinebci.base.websocket_server import parse_endpoint
from onlinebci.outputs import datagrams, keys, lsl
from onlinebci.outputs.key_bindings import parse_bindings
from onlinebci.outputs.mqtt import MqttLink, parse_broker
from onlinebci.outputs.output import Output
from onlinebci.outputs.relay import Relay
from onlinebci.outputs.serial_port import open_serial, parse_serial
from onlinebci.outputs.websocket import WebSocketOutput

_Opener = Callable[[Sequence[str], Sequence[str]], Output]


def check_output(url: str) -> None:
    """Refuse a URL that cannot work here, without opening or sending anything."""
    opener_for(url)


def open_output(url: str, info: StreamInfo, classes: Sequence[str], items: Sequence[str] = ()) -> Output:
    """This can take seconds, so call it before the real-time loop starts. `items` are the names of commands."""
    output = opener_for(url)(classes, items)
    output.begin(info)
    return output


def split_url(url: str) -> tuple[str, str]:
    """The kind of output, and what follows its colon."""
    kind, _, rest = url.strip().partition(":")
    return kind.lower(), rest


def serial_ports(urls: Iterable[str]) -> tuple[str, ...]:
    """The ports of these outputs, which the search for a dongle must leave alone."""
    return tuple(parse_serial(rest).port for kind, rest in map(split_url, urls) if kind == "serial")


def opener_for(url: str) -> _Opener:
    """Nothing is opened until the result is called, with the names of the classes and of the items."""
    url = url.strip()
    kind, rest = split_url(url)
    match kind:
        case "udp" | "osc":
            address = parse_address(url)
            return lambda *_: datagrams.DatagramOutput(kind, address)
        case "lsl":
            name = lsl.parse_name(rest)
            load_pylsl()
            return lambda classes, _items: lsl.LslOutput(name, classes)
        case "keys":
            bindings = parse_bindings(rest)
            keys.check_desktop()
            return lambda classes, items: keys.KeysOutput(bindings, classes, items)
        case "serial":
            settings = parse_serial(rest)
            return lambda classes, items: open_serial(settings, (*classes, *items))
        case "mqtt" | "mqtts":
            broker = parse_broker(url)
            return lambda classes, items: Relay(MqttLink(broker, classes, items))
        case "ws":
            endpoint = parse_endpoint(url)
            return lambda *_: WebSocketOutput(endpoint)
    raise InputError(
        f"There is no output {without_password(url)!r}. Use serial:PORT, mqtt://HOST:PORT/TOPIC, ws://HOST:PORT, "
        "udp://HOST:PORT, osc://HOST:PORT, lsl or keys."
    )
