"""The option that says where events go."""

from typing import Annotated

from typer import Option

Outputs = Annotated[
    list[str] | None,
    Option(
        "--output",
        metavar="URL",
        help="Repeatable: serial:PORT, mqtt://HOST:PORT/TOPIC, ws://HOST:PORT, udp://HOST:PORT, osc://HOST:PORT, "
        "lsl or keys.",
    ),
]
