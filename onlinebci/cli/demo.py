from dataclasses import replace
from itertools import zip_longest
from typing import Annotated

from typer import Option

from onlinebci.cli import options, output_options, session_options
from onlinebci.cli.terminal import err, print_json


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
    from onlinebci.session.demo import demo_calibration, demo_sequel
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

    if not window:
        err.print("This is a simulated person, run as fast as the computer can.")
    calibration, *later = run_sessions(plan, demo_sequel(plan), window=window, as_json=as_json)[:3]
    if as_json:
        parts = zip_longest(("calibration", "live", "choice"), (calibration, *later))
        print_json({name: outcome and outcome.as_json() for name, outcome in parts})
    for outcome in (calibration, *later):
        if not as_json:
            print_outcome(outcome, plan, resumable=False)
        if outcome.error:
            raise outcome.error
