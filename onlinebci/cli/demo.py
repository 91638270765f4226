from dataclasses import replace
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
    """Watch a simulated person calibrate and then control. It needs no hardware."""
    from onlinebci.cli.results import print_outcome
    from onlinebci.cli.running import run_sessions, window_opens
    from onlinebci.control.replay import changed
    from onlinebci.session.demo import demo_calibration, demo_live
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

    def then(outcome: "Outcome") -> "Plan | None":
        return demo_live(plan, outcome.model) if outcome.model else None

    if not window:
        err.print("This is a simulated person, run as fast as the computer can.")
    calibration, *later = run_sessions(plan, then, window=window, as_json=as_json)[:2]
    if as_json:
        print_json({"calibration": calibration.as_json(), "live": later[0].as_json() if later else None})
    for outcome in (calibration, *later):
        if not as_json:
            print_outcome(outcome, plan, resumable=False)
        if outcome.error:
            raise outcome.error
