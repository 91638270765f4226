"""The option by which another program gives the cues."""

from typing import TYPE_CHECKING, Annotated

from typer import Option

from onlinebci.base.errors import InputError

if TYPE_CHECKING:
    from onlinebci.session.plan import Plan

Cues = Annotated[
    str | None,
    Option(
        "--cues",
        metavar="URL",
        help="Your own program gives the cues, as markers that --events names: lsl:NAME, udp://HOST:PORT or "
        "ws://HOST:PORT.",
    ),
]


def with_outside_cues(plan: "Plan", url: str | None) -> "Plan":
    """`--events` then names that program's markers, and even a simulated source keeps to its clock."""
    from dataclasses import replace

    from onlinebci.session.outside_cues import OutsideCues

    if url is None:
        return plan
    if not plan.cued:
        raise InputError("Free control has no cues. Leave out --free or --cues.")
    cues = OutsideCues(url.strip(), plan.source.events or {})
    protocol = plan.protocol
    if plan.model is None and not plan.earlier:
        protocol = replace(protocol, classes=cues.classes(protocol.classes))
    return replace(plan, cues=cues, protocol=protocol, source=replace(plan.source, events=None, realtime=True))
