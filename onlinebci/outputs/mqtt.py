"""The names of decisions and commands to an MQTT broker.

They go at QoS 0 and are never retained: a higher QoS would send them again after a break, however late.
"""

import os
import re
import secrets
import socket
import ssl
import struct
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlsplit

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.reasoncodes import ReasonCode

from onlinebci.base.addresses import Address, split_options
from onlinebci.base.clock import monotonic
from onlinebci.base.errors import InputError
from onlinebci.base.events import Command, Decision, End, Event, NoAnswer
from onlinebci.outputs.home_assistant import announcements

PASSWORD_VARIABLE = "ONLINEBCI_MQTT_PASSWORD"

_EXAMPLE = "Write mqtt://HOST:1883/TOPIC or mqtts://USER@HOST:8883/TOPIC"
_CONNECT_S = 5.0
_ANSWER_S = 2.0
_KEEPALIVE_S = 10  # the broker sends the last will after one and a half of these in silence
_LONGEST_TOPIC = 200
_NO_LINGER = struct.pack("HH" if sys.platform == "win32" else "ii", 1, 0)


@dataclass(frozen=True)
class Broker:
    address: Address
    topic: str
    tls: bool = False
    user: str = ""
    cafile: str = ""
    """The certificate to trust, in place of the system's."""
    discovery: str = ""
    """Home Assistant's discovery prefix; empty announces nothing."""


def parse_broker(url: str) -> Broker:
    """No message repeats the URL, which may hold a password by mistake."""
    if re.search(r":.*:.*@|[?&]pass\w*=", unquote(url), re.IGNORECASE | re.DOTALL):
        raise InputError(
            "A password must not stand in the URL, where it would be stored and shown. Write mqtt://USER@HOST/TOPIC, "
            f"and put the password in the environment variable {PASSWORD_VARIABLE}."
        )
    start, pairs = split_options(url)
    options = {name.lower(): value for name, value in pairs}
    try:
        parts = urlsplit(start, allow_fragments=False)
        host, port, tls = parts.hostname, parts.port, parts.scheme == "mqtts"
    except ValueError:
        host = None
    if not host or port == 0:
        raise InputError(f"The MQTT output needs a host, and its port must be from 1 to 65535. {_EXAMPLE}")
    discovery = _topic(options.pop("discovery") or "homeassistant") if "discovery" in options else ""
    cafile = options.pop("cafile") or "" if tls and "cafile" in options else ""
    if options:
        raise InputError("The MQTT output's options are ?discovery and, with mqtts://, ?cafile=FILE. Join them by &.")
    address = Address(host, port or (8883 if tls else 1883))
    topic = _topic(unquote(parts.path).strip("/") or "onlinebci")
    return Broker(address, topic, tls, unquote(parts.username or ""), cafile, discovery)


def _topic(text: str) -> str:
    if set(text) & set("+#") or text.startswith("$") or not text.isprintable() or len(text) > _LONGEST_TOPIC:
        raise InputError(f"An MQTT topic must be one short line, with no + or # and no $ at its start. {_EXAMPLE}")
    return text


class MqttLink:
    """Drives paho from the relay's thread, because paho's own would connect again and send what had waited."""

    settle_s = 0.0

    def __init__(self, broker: Broker, classes: Sequence[str], items: Sequence[str]) -> None:
        self.name = f"MQTT {broker.address}"
        self._broker, self._availability = broker, f"{broker.topic}/availability"
        kind, names = (Command.kind, items) if items else (Decision.kind, classes)
        self._announcements = announcements(broker.discovery, broker.topic, kind, names) if broker.discovery else {}
        self._tls = _tls_context(broker.cafile) if broker.tls else None
        self._password = os.environ.get(PASSWORD_VARIABLE)
        # With one id throughout, the broker ends a dead connection before the next says `online`.
        self._id = f"onlinebci{secrets.token_hex(6)}"
        self._client: Client
        self._verdict: ReasonCode | None = None
        self._answered = False

    def message(self, event: Event) -> tuple[str, str] | None:
        """The topic and the payload. A name is only ever a payload, so it cannot make another topic."""
        match event:
            case Decision(label=str(name)) | Command(name=name):
                return f"{self._broker.topic}/{event.kind}", name
            case NoAnswer() | End():
                return f"{self._broker.topic}/event", event.kind
        return None

    def connect(self) -> None:
        self._client, self._verdict = self._new_client(), None
        try:
            self._open_socket()
            self._await_admission()
            for topic, payload in {**self._announcements, self._availability: "online"}.items():
                self._client.publish(topic, payload, retain=True)
            self.check()
        except BaseException:
            self.disconnect(orderly=False)
            raise

    def _new_client(self) -> Client:
        client = Client(CallbackAPIVersion.VERSION2, self._id, reconnect_on_failure=False)
        client.connect_timeout = _CONNECT_S
        client.on_connect, client.on_unsubscribe = self._on_connect, self._on_answer
        client.will_set(self._availability, "offline", retain=True)
        if self._broker.user:
            client.username_pw_set(self._broker.user, self._password and os.fsencode(self._password))  # type: ignore[arg-type]
        if self._tls:
            client.tls_set_context(self._tls)
        return client

    def _on_connect(self, _client: Client, _data: Any, _flags: Any, verdict: ReasonCode, _properties: Any) -> None:
        self._verdict = verdict

    def _on_answer(self, *_: Any) -> None:
        self._answered = True

    def _open_socket(self) -> None:
        address = self._broker.address
        try:
            self._client.connect(*address, keepalive=_KEEPALIVE_S)
            self._set_option(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        except ssl.SSLCertVerificationError as error:
            raise InputError(
                f"The certificate of the broker at {address} is not trusted: {error.verify_message.rstrip('.')}. "
                "Use the host name that it was made for, and give your own authority's certificate with ?cafile=FILE"
            ) from None
        except (ssl.SSLError, ConnectionResetError):
            raise self._wrong_protocol() from None
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", None) or error
            raise InputError(
                f"No MQTT broker answers at {address}: {cause}. Start the broker, or check its host and port."
            ) from None

    def _await_admission(self) -> None:
        self._wait(lambda: self._verdict is not None, _CONNECT_S)
        if self._verdict is None:
            raise self._wrong_protocol()
        if not self._verdict.is_failure:
            return
        if not self._broker.user:
            remedy = f"Give a user name, as in mqtt://USER@HOST/TOPIC, and its password in {PASSWORD_VARIABLE}."
        elif self._password:
            remedy = f"Check the user name, and the password in {PASSWORD_VARIABLE}."
        else:
            remedy = f"Put the user's password in the environment variable {PASSWORD_VARIABLE}."
        raise InputError(f"The broker at {self._broker.address} refuses: {str(self._verdict).lower()}. {remedy}")

    def _wrong_protocol(self) -> InputError:
        kind, other = ("with", "mqtt://") if self._tls else ("without", "mqtts://")
        return InputError(
            f"{self._broker.address} does not answer as an MQTT broker {kind} TLS. Check the port, or try {other}"
        )

    def _wait(self, done: Callable[[], bool], limit_s: float) -> bool:
        deadline_s = monotonic() + limit_s
        with suppress(Exception):  # paho raises whatever a malformed packet makes its parser raise
            while not done() and (left_s := deadline_s - monotonic()) > 0:
                if self._client.loop(left_s):
                    break
        return done()

    def check(self) -> None:
        """Every broker answers a request to unsubscribe, and it changes nothing. paho offers no ping."""
        self._answered = False
        self._client.unsubscribe(self._availability)
        if not self._wait(lambda: self._answered, _ANSWER_S):
            raise self._lost()

    def _lost(self) -> InputError:
        return InputError(f"The MQTT broker at {self._broker.address} has stopped answering. Check it and the network.")

    def write(self, message: tuple[str, str]) -> None:
        topic, payload = message
        if self._client.publish(topic, payload.encode(errors="replace")).rc:
            raise self._lost()

    def disconnect(self, *, orderly: bool) -> None:
        if orderly:
            with suppress(InputError):
                self._client.publish(self._availability, "offline", retain=True)
                self.check()
                self._client.disconnect()
        self._set_option(socket.SOL_SOCKET, socket.SO_LINGER, _NO_LINGER)
        if link := self._client.socket():
            link.close()

    def _set_option(self, level: int, option: int, value: int | bytes) -> None:
        if isinstance(link := self._client.socket(), socket.socket):
            with suppress(OSError):
                link.setsockopt(level, option, value)


def _tls_context(cafile: str) -> ssl.SSLContext:
    try:
        return ssl.create_default_context(cafile=Path(cafile).expanduser() if cafile else None)
    except (OSError, ValueError, RuntimeError):
        raise InputError(f"{cafile} cannot be read as a certificate in PEM form. Check the path.") from None
