from typing import Annotated

from typer import Option

from onlinebci.base.errors import InputError
from onlinebci.cli import cue_options, options, output_options, session_options
from onlinebci.cli.source_options import SourceOptions
from onlinebci.cli.terminal import err

# Unpaced and with no end, the simulated person would fill the disk.
_SIMULATED_FREE_S = 120.0


def live(
    *,
    subject: session_options.Wearer = None,
    model: session_options.OtherModel = None,
    decoder: session_options.OtherDecoder = None,
    free: Annotated[bool, Option("--free", help="No cues: give commands whenever you like.")] = False,
    menu: Annotated[
        str | None, Option("--menu", metavar="home|FILE", help="With --free: one hand moves on, the other selects.")
    ] = None,
    seconds: Annotated[
        float | None, Option("--seconds", metavar="N", min=1, max=1e7, help="With --free: stop after this long.")
    ] = None,
    source: SourceOptions,
    protocol: session_options.ProtocolName = "standard",
    trials: session_options.Trials = None,
    seed: options.Seed = None,
    stop: session_options.StopRule = None,
    adapt: session_options.Adaptation = None,
    target_accuracy: session_options.TargetAccuracy = None,
    false_per_minute: session_options.FalsePerMinute = None,
    cues: cue_options.Cues = None,
    output: output_options.Outputs = None,
    home: options.Home = None,
    headless: options.Headless = False,
    as_json: options.AsJson = False,
) -> None:
    """Control with a model: answering cues, or freely."""
    from onlinebci.cli.models import with_decoder
    from onlinebci.cli.running import chosen_protocol, run_one, window_opens
    from onlinebci.control.menu_file import load_menu
    from onlinebci.control.replay import changed
    from onlinebci.decoding.interface import Settings
    from onlinebci.session.plan import Plan
    from onlinebci.session.wearer import wearer

    if seconds is not None and not free:
        raise InputError("--seconds is for --free. With cues, set the length with --trials.")
    who = wearer(home, subject, model, source.spec(realtime=not headless))
    loaded = with_decoder(who.model, who.model_path, decoder) if who.model_path else who.model
    if free and seconds is None and who.source.kind == "sim" and headless:
        seconds = _SIMULATED_FREE_S
        err.print(f"The simulated person rests for {seconds:g} s. --seconds changes that.")
    settings = changed(
        Settings(free=free), stop=stop, adapt=adapt, target_accuracy=target_accuracy, false_per_minute=false_per_minute
    )
    plan = Plan(
        who.home,
        who.subject,
        who.source,
        chosen_protocol(protocol, trials, source.signal.cue_seconds),
        seed,
        tuple(output or ()),
        trials,
        model=loaded,
        settings=settings,
        menu=None if menu is None else load_menu(menu),
        seconds=seconds,
    )
    plan = cue_options.with_outside_cues(plan, cues)
    run_one(plan, window=window_opens(headless, required=True), as_json=as_json)
