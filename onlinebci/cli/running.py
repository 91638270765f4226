"""Running sessions for a command: in the window, or in the terminal."""

from collections.abc import Callable
from dataclasses import replace

from onlinebci.base.errors import Cancelled, InputError
from onlinebci.base.markers import check_cue_seconds
from onlinebci.cli.results import print_outcome
from onlinebci.cli.session_view import run_in_terminal
from onlinebci.cli.terminal import err, print_json
from onlinebci.session.plan import Outcome, Plan
from onlinebci.session.protocol import Protocol, load_protocol

Then = Callable[[Outcome], Plan | None]


def chosen_protocol(name: str, trials: int | None, cue_seconds: float | None) -> Protocol:
    protocol = load_protocol(name).with_trials(trials)
    if cue_seconds is None:
        return protocol
    check_cue_seconds(cue_seconds)
    return replace(protocol, imagery_s=cue_seconds)


def window_opens(headless: bool, *, required: bool) -> bool:
    """Whether to use the window. Where it cannot open, a command that does not require it says so and goes on."""
    if headless:
        return False
    from onlinebci.gui.display import display_problem

    problem = display_problem()
    if problem and required:
        raise InputError(f"{problem} To run in the terminal, add --headless.")
    if problem:
        err.print(f"{problem} Going on in the terminal.")
    return not problem


def run_sessions(plan: Plan, then: Then | None = None, *, window: bool, as_json: bool) -> list[Outcome]:
    """Run a plan and those that `then` follows it with. There is at least one outcome."""
    if window:
        from onlinebci.gui import app

        # A program that asks for JSON is waiting for it, so the window does not stay open.
        outcomes = app.run_sessions(plan, then, close_when_done=as_json)
    else:
        outcomes = [run_in_terminal(plan)]
        while then and (following := then(outcomes[-1])):
            outcomes.append(run_in_terminal(following))
    if not outcomes:
        raise Cancelled("Stopped before anything was recorded.")
    return outcomes


def run_one(plan: Plan, *, window: bool, as_json: bool) -> None:
    outcomes = run_sessions(plan, window=window, as_json=as_json)
    # From the window the user may have gone on to other sessions; the command's own came first.
    outcome = outcomes[0]
    if as_json:
        print_json(outcome.as_json())
    else:
        print_outcome(outcome, plan)
    if outcome.error:
        raise outcome.error
