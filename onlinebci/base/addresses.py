"""The parts of the URLs by which outputs and cues are named."""

import re
import socket
from typing import Any, NamedTuple
from urllib.parse import unquote, urlsplit

from onlinebci.base.errors import InputError


class Address(NamedTuple):
    host: str
    port: int

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


def without_password(url: str) -> str:
    """The URL as a message may show it, however malformed it is."""
    return re.sub(r"(?i)(pass\w*=).*", r"\1...", re.sub(r"^(\w+:/+)?.*@", r"\1...@", url, flags=re.DOTALL))


def parse_address(url: str) -> Address:
    """From `SCHEME://HOST:PORT`."""
    scheme = url.partition(":")[0].lower()
    refusal = InputError(
        f"{without_password(url)!r} needs a host and a port from 1 to 65535. Write {scheme}://127.0.0.1:9000"
    )
    try:
        parts = urlsplit(url)
        host, port = parts.hostname, parts.port
    except ValueError:
        raise refusal from None
    if not host or not port or parts.path.strip("/") or parts.query or parts.fragment or "@" in parts.netloc:
        raise refusal
    return Address(host, port)


def split_options(url: str) -> tuple[str, list[tuple[str, str | None]]]:
    """What stands before the `?`, and each `name=value` after it; a bare name has the value None.

    Unlike in a web form, `+` and `#` mean themselves. `%26` stands for `&`, and so on.
    """
    start, _, query = url.partition("?")
    pairs = (part.partition("=") for part in query.split("&") if part)
    return start, [(unquote(name).strip(), unquote(value) if equals else None) for name, equals, value in pairs]


def resolve(address: Address) -> tuple[socket.AddressFamily, Any]:
    """The family and the address that a socket takes."""
    try:
        found = socket.getaddrinfo(*address, type=socket.SOCK_DGRAM)
    except (OSError, UnicodeError) as error:
        raise InputError(
            f"The host {address.host!r} cannot be reached. Check its spelling, or give its IP address."
        ) from error
    # `localhost` often means ::1 first, while nearly every program uses IPv4.
    best = min(found, key=lambda entry: entry[0] != socket.AF_INET)
    return best[0], best[4]


def cannot_listen(address: Address, error: OSError) -> InputError:
    cause = (error.strerror or str(error)).partition(" (")[0].rstrip(".")
    return InputError(
        f"Cannot listen on {address}: {cause}. The host must be this computer, such as 127.0.0.1, and the port one "
        "that no other program, output or session uses."
    )
