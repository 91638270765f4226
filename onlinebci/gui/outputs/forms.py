"""The fields of each kind of output, and how they stand for its URL."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Literal
from urllib.parse import quote, unquote

from onlinebci.outputs.urls import split_url

Values = Mapping[str, str]
"""By each field's key. A switch that is off is empty."""


@dataclass(frozen=True)
class Field:
    key: str
    label: str
    hint: str = ""
    usual: str = ""
    widget: Literal["text", "switch", "port", "password"] = "text"
    in_query: bool = False
    """Whether it stands after the `?`, under its key."""


@dataclass(frozen=True)
class Form:
    title: str
    fields: tuple[Field, ...]
    pattern: str
    """Finds the fields in a URL. The group `more` is its query."""
    start: Callable[[Values], str]
    """The URL up to its query."""

    def url(self, values: Values) -> str:
        """A password is never part of it."""
        options = [
            each.key if each.widget == "switch" else f"{each.key}={quote(values[each.key], safe=':/*')}"
            for each in self.fields
            if each.in_query and values[each.key]
        ]
        query = "&".join(filter(None, [*options, values.get("more", "")]))
        return self.start(values) + f"?{query}" * bool(query)

    def values(self, url: str) -> dict[str, str]:
        """The options that have no field of their own stay in `more`, so that none is lost."""
        found = re.fullmatch(self.pattern, url.strip(), re.IGNORECASE | re.DOTALL)
        values = {each.key: "" for each in self.fields} | (found.groupdict("") if found else {})
        others = []
        for option in values.get("more", "").split("&"):
            key, equals, value = option.partition("=")
            own = any(
                each.in_query and each.key == key and bool(equals) != (each.widget == "switch") for each in self.fields
            )
            if own and not values[key]:
                values[key] = unquote(value) if equals else "on"
            else:
                others.append(option)
        return values | {"more": "&".join(others)}


def _datagrams(scheme: str, title: str, port: int) -> Form:
    address = Field("address", "Send to", "HOST:PORT", f"127.0.0.1:{port}")
    return Form(title, (address,), r"\w+://(?P<address>.*)", lambda values: f"{scheme}://{values['address']}")


def _mqtt_start(values: Values) -> str:
    user = f"{values['user']}@" * bool(values["user"])
    return f"mqtt{'s' * bool(values['tls'])}://{user}{values['broker']}/{values['topic']}"


FORMS = {
    "serial": Form(
        "Arduino or other serial device",
        (
            Field("port", "Port", "Plug the device in", widget="port"),
            Field("baud", "Baud", "9600", in_query=True),
            Field("more", "Other texts to send", "Such as left=L&right=R"),
        ),
        r"serial:(?P<port>[^?]*)\??(?P<more>.*)",
        lambda values: f"serial:{values['port']}",
    ),
    "mqtt": Form(
        "Smart home (MQTT)",
        (
            Field("broker", "Broker", "Such as homeassistant.local"),
            Field("topic", "Topic", "onlinebci"),
            Field("user", "User", "None"),
            Field("password", "Password", "Never stored", widget="password"),
            Field("discovery", "Announce to Home Assistant", widget="switch", in_query=True),
            Field("tls", "Encrypt (TLS)", widget="switch"),
            Field("more", "More options", "Such as cafile=ca.pem"),
        ),
        r"mqtt(?P<tls>s?)://(?:(?P<user>[^/]*)@)?(?P<broker>[^/?]*)/?(?P<topic>[^?]*)\??(?P<more>.*)",
        _mqtt_start,
    ),
    "ws": Form(
        "Web page (WebSocket)",
        (
            Field("address", "Listen on", "HOST:PORT", "127.0.0.1:8765"),
            Field("origin", "Also allow pages from", "Such as https://example.org", in_query=True),
            Field("more", "More options"),
        ),
        r"ws://(?P<address>[^?]*)\??(?P<more>.*)",
        lambda values: f"ws://{values['address']}",
    ),
    "keys": Form(
        "Key presses",
        (
            Field("keys", "Keys", "The arrows, or left=a,right=d"),
            Field("hold", "Hold a key while the imagery lasts", widget="switch"),
        ),
        r"keys:?(?P<hold>hold(?:,|$))?(?P<keys>.*)",
        lambda values: "keys:" + ",".join(filter(None, ["hold" * bool(values["hold"]), values["keys"]])),
    ),
    "udp": _datagrams("udp", "Your own program (UDP)", 9000),
    "osc": _datagrams("osc", "Music or art program (OSC)", 9001),
    "lsl": Form(
        "Lab Streaming Layer",
        (Field("name", "Stream name", "onlinebci"),),
        r"lsl:?(?P<name>.*)",
        lambda values: f"lsl:{values['name']}",
    ),
}


def form_for(url: str) -> Form | None:
    return FORMS.get(split_url(url)[0].replace("mqtts", "mqtt"))


def output_words(url: str) -> str:
    """Such as "Smart home (MQTT): 192.168.1.4"."""
    if (form := form_for(url)) is None:
        return "An unknown output"
    where = form.values(url)[form.fields[0].key]
    return f"{form.title}: {where}" if where else form.title
