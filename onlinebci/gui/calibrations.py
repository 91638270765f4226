"""What to imagine in the next calibration: one pair of movements, or all of them, to find the best pair."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

from onlinebci.base.recording import DEFAULT_CLASSES
from onlinebci.session.plan import Plan
from onlinebci.session.protocol import PROTOCOLS, Protocol

EXPLORE = PROTOCOLS["explore"]
PAIRS = tuple(combinations(EXPLORE.classes, 2))


def worth_exploring(classes: Sequence[str], dropped: Sequence[str], *, usable: bool, trials_needed: int) -> bool:
    """Whether left against right has had a fair try and failed, and no other pair has been tried."""
    return set(classes) == set(DEFAULT_CLASSES) and not (usable or trials_needed or dropped)


def calibration_plan(before: Plan, protocol: Protocol) -> Plan:
    """A new calibration with the person, source and outputs of an earlier plan."""
    settings = replace(before.settings, free=False)
    return Plan(
        before.home,
        before.subject,
        before.source,
        protocol,
        outputs=before.outputs,
        decoder=before.decoder,
        settings=settings,
    )


def with_classes(plan: Plan, classes: tuple[str, ...]) -> Plan:
    """A calibration of one of the `PAIRS`, or of all that `EXPLORE` has."""
    if classes == EXPLORE.classes:
        return calibration_plan(plan, EXPLORE)
    return calibration_plan(plan, replace(Protocol() if plan.protocol.best else plan.protocol, classes=classes))


def can_change_classes(plan: Plan) -> bool:
    """Not where the cues are given already: by a file, or by the calibration that this one continues."""
    new = plan.kind == "calibration" and not plan.earlier and plan.source.kind != "file"
    return new and (plan.protocol == EXPLORE or plan.classes in PAIRS)
