"""The messages by which Home Assistant's MQTT discovery learns of device triggers.

See https://www.home-assistant.io/integrations/device_trigger.mqtt/
"""

import hashlib
import json
import re
from collections.abc import Iterable

from onlinebci.base.version import __version__


def announcements(prefix: str, topic: str, kind: str, names: Iterable[str]) -> dict[str, str]:
    """By its topic, the configuration of a trigger for each name that may come on `topic/kind`."""
    node = _identifier(topic)
    device = {"identifiers": [f"onlinebci_{node}"], "name": topic, "model": "onlinebci", "sw_version": __version__}
    return {
        f"{prefix}/device_automation/{node}/{kind}_{_identifier(name)}/config": json.dumps(
            {
                "automation_type": "trigger",
                "topic": f"{topic}/{kind}",
                "payload": _literal(name),
                "type": kind,
                "subtype": name,
                "device": device,
                "origin": {"name": "onlinebci", "sw_version": __version__},
            }
        )
        for name in names
    }


def _identifier(text: str) -> str:
    """Only ASCII letters, digits, `_` and `-` may stand in one. A digest keeps `a/b` and `a+b` apart."""
    plain = re.sub(r"[^a-zA-Z0-9_-]", "_", text)
    return plain if plain == text else f"{plain[:40]}_{hashlib.sha256(ascii(text).encode()).hexdigest()[:8]}"


def _literal(name: str) -> str:
    """Home Assistant reads the payload to match as a Jinja template."""
    return "{{ " + json.dumps(name, ensure_ascii=False) + " }}" if re.search(r"\{[{%#]", name) else name
