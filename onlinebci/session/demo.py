"""The demo: the simulated person calibrates, answers cues, and then chooses."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from onlinebci.control.choosing.options import Choosing
from onlinebci.control.menu import HOME_MENU
from onlinebci.decoding.model import Model
from onlinebci.session.plan import Outcome, Plan
from onlinebci.session.protocol import PROTOCOLS
from onlinebci.sources.spec import SourceSpec

SUBJECT = "demo"
CALIBRATION_SPEED = 12.0


def demo_calibration(home: Path, *, realtime: bool) -> Plan:
    source = SourceSpec("sim", realtime=realtime, speed=CALIBRATION_SPEED)
    return Plan(home, SUBJECT, source, replace(PROTOCOLS["quick"], live_trials=40), seed=0)


def demo_sequel(calibration: Plan) -> Callable[[Outcome], Plan | None]:
    """What gives, for each outcome in turn, the session that follows it."""
    coming: list[Plan] = []

    def then(outcome: Outcome) -> Plan | None:
        if model := outcome.model:
            live = demo_live(calibration, model)
            coming[:] = [live, demo_choice(live)] if model.usable else [live]
        return coming.pop(0) if coming and outcome.status == "finished" else None

    return then


def demo_live(calibration: Plan, model: Model) -> Plan:
    """At the pace of a real session, where there is a clock at all."""
    protocol = replace(calibration.protocol, baseline_s=2.0)
    return replace(calibration, model=model, protocol=protocol, source=replace(calibration.source, speed=1.0))


def demo_choice(live: Plan) -> Plan:
    """One of the home menu's items, as if a carer had asked."""
    return replace(live, choosing=Choosing(HOME_MENU, seed=live.seed or 0), wishes=(HOME_MENU.items[0].command,))
