from typing import Annotated

from typer import Option

from onlinebci.cli import options, session_options
from onlinebci.cli.terminal import err


def calibrate(
    subject: session_options.Subject,
    source: options.SourceName = "cyton",
    port: options.Port = None,
    channels: options.Channels = None,
    montage: session_options.Montage = None,
    give_up: session_options.GiveUp = 60.0,
    protocol: session_options.ProtocolName = "standard",
    trials: session_options.Trials = None,
    seed: options.Seed = None,
    decoder: session_options.Decoder = "csp",
    resume: Annotated[
        bool, Option("--resume", help="Go on with the last calibration: to its end, or for --trials more.")
    ] = False,
    output: session_options.Outputs = None,
    events: options.Events = None,
    sfreq: options.Sfreq = None,
    unit: options.Unit = None,
    home: options.Home = None,
    headless: options.Headless = False,
    as_json: options.AsJson = False,
) -> None:
    """Record cued trials, and make this person's model from them."""
    from onlinebci.cli.running import run_one, window_opens
    from onlinebci.session.continuing import continue_calibration
    from onlinebci.session.plan import Plan
    from onlinebci.session.protocol import load_protocol
    from onlinebci.sources.opening import SourceSpec
    from onlinebci.storage.subjects import calibrations, find_home

    spec = SourceSpec(
        source,
        port,
        session_options.chosen_channels(channels, montage),
        give_up,
        realtime=not headless,
        events=options.parse_events(events),
        sfreq=sfreq,
        unit=unit,
    )
    chosen = load_protocol(protocol).with_trials(trials)
    plan = Plan(find_home(home), subject, spec, chosen, seed, tuple(output or ()), trials, decoder)
    if resume:
        plan = continue_calibration(plan, calibrations(plan.home, subject)[-1].folder, trials)
    if plan.protocol.trials < plan.fewest_trials:
        err.print(f"These trials will be recorded, but a model needs at least {plan.fewest_trials}.")
    run_one(plan, window=window_opens(headless, required=True), as_json=as_json)
