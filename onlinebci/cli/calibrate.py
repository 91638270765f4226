from typing import Annotated

from typer import Option

from onlinebci.cli import cue_options, options, output_options, session_options
from onlinebci.cli.source_options import SourceOptions
from onlinebci.cli.terminal import err


def calibrate(
    subject: session_options.Subject,
    source: SourceOptions,
    protocol: session_options.ProtocolName = "standard",
    trials: session_options.Trials = None,
    seed: options.Seed = None,
    decoder: session_options.Decoder = "csp",
    resume: Annotated[
        bool, Option("--resume", help="Go on with the last calibration: to its end, or for --trials more.")
    ] = False,
    cues: cue_options.Cues = None,
    output: output_options.Outputs = None,
    home: options.Home = None,
    headless: options.Headless = False,
    as_json: options.AsJson = False,
) -> None:
    """Record cued trials, and make this person's model from them."""
    from onlinebci.cli.running import chosen_protocol, run_one, window_opens
    from onlinebci.session.continuing import continue_calibration
    from onlinebci.session.plan import Plan
    from onlinebci.storage.subjects import calibrations, find_home

    spec = source.spec(realtime=not headless)
    chosen = chosen_protocol(protocol, trials, source.signal.cue_seconds)
    plan = Plan(find_home(home), subject, spec, chosen, seed, tuple(output or ()), trials, decoder)
    if resume:
        plan = continue_calibration(plan, calibrations(plan.home, subject)[-1].folder, trials)
    plan = cue_options.with_outside_cues(plan, cues)
    if plan.protocol.trials < plan.fewest_trials:
        err.print(f"These trials will be recorded, but a model needs at least {plan.fewest_trials}.")
    run_one(plan, window=window_opens(headless, required=True), as_json=as_json)
