"""From an `--output` URL to an open output."""

from collections.abc import Callable, Sequence

from onlinebci.base.errors import InputError
from onlinebci.base.liblsl import load_pylsl
from onlinebci.base.stream import StreamInfo
from onlinebci.outputs import datagrams, keys, lsl
from onlinebci.outputs.output import Output


def check_output(url: str) -> None:
    """Refuse a URL that cannot work here, without opening or sending anything."""
    _opener(url)


def open_output(url: str, info: StreamInfo, classes: Sequence[str], items: Sequence[str] = ()) -> Output:
    """This can take a moment, so call it before the real-time loop starts."""
    return _opener(url)(info, classes)


def _opener(url: str) -> Callable[[StreamInfo, Sequence[str]], Output]:
    kind, _, rest = url.strip().partition(":")
    match kind.lower():
        case "udp" | "osc" as scheme:
            address = datagrams.parse_address(url.strip())
            encode = datagrams.as_json if scheme == "udp" else datagrams.as_osc
            return lambda _info, _classes: datagrams.DatagramOutput(address, encode)
        case "lsl":
            name = lsl.parse_name(rest)
            load_pylsl()
            return lambda info, classes: lsl.LslOutput(name, info, classes)
        case "keys":
            bindings = keys.parse_bindings(rest)
            keys.check_desktop()
            return lambda _info, classes: keys.KeysOutput(bindings, classes)
    raise InputError(f"There is no output {url!r}. Use udp://HOST:PORT, osc://HOST:PORT, lsl or keys.")
