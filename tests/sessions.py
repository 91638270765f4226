"""Short sessions for the tests, on the simulated person and with no clock."""

from dataclasses import replace
from functools import cache

import onlinebci
from onlinebci.session.plan import Plan
from onlinebci.session.protocol import Protocol
from onlinebci.sources.spec import SourceSpec
from tests.simulation import simulate

SHORT = Protocol(trials=12, live_trials=8, run_trials=8, baseline_s=11, fixation_s=0.5, rest_s=(1, 1.5), break_s=1)


@cache
def model():
    return onlinebci.train(simulate(40, skill=0.9))


def plan(home, **changes):
    return replace(Plan(home, "Zoë Ng", SourceSpec("sim:skill=0.9", realtime=False), SHORT, seed=1), **changes)
