from dataclasses import replace
from itertools import zip_longest
from typing import TYPE_CHECKING, Annotated

from typer import Option

from onlinebci.cli import options, output_options, session_options
from onlinebci.cli.terminal import err, print_json

if TYPE_CHECKING:
    from onlinebci.session.plan import Outcome, Plan


def demo(
    protocol: Annotated[
        str | None, Option("--protocol", metavar="NAME|FILE", help="In place of quick.", show_default=False)
    ] = None,
    trials: session_options.Trials = None,
    seed: options.Seed = None,
    decoder: session_options.Decoder = "csp",
    stop: session_options.StopRule = None,
    output: output_options.Outputs = None,
    home: options.Home = None,
    headless: options.Headless = False,
    as_json: options.AsJson = False,
) -> None:
    """Watch a simulated person calibrate, answer cues and choose. It needs no hardware."""
    from onlinebci.cli.results import print_outcome
    from onlinebci.cli.running import run_sessions, window_opens
    from onlinebci.control.replay import changed
    from onlinebci.session.demo import demo_calibration, demo_choice, demo_live
    from onlinebci.session.protocol import load_protocol
    from onlinebci.storage.subjects import find_home

    window = window_opens(headless, required=False)
    plan = demo_calibration(find_home(home), realtime=window)
    plan = replace(
        plan,
        protocol=(load_protocol(protocol) if protocol else plan.protocol).with_trials(trials),
        seed=plan.seed if seed is None else seed,
        decoder=decoder,
        settings=changed(plan.settings, stop=stop),
        outputs=tuple(output or ()),
    )

    coming: list[Plan] = []

    def then(outcome: "Outcome") -> "Plan | None":
        if model := outcome.model:
            live = demo_live(plan, model)
            coming[:] = [live, demo_choice(live)] if model.usable else [live]
        return coming.pop(0) if coming and outcome.status == "finished" else None

    if not window:
        err.print("This is a simulated person, run as fast as the computer can.")
    calibration, *later = run_sessions(plan, then, window=window, as_json=as_json)[:3]
    if as_json:
        parts = zip_longest(("calibration", "live", "choice"), (calibration, *later))
        print_json({name: outcome and outcome.as_json() for name, outcome in parts})
    for outcome in (calibration, *later):
        if not as_json:
            print_outcome(outcome, plan, resumable=False)
        if outcome.error:
            raise outcome.error
