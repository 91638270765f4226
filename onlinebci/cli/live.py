from dataclasses import replace
from pathlib import Path
from typing import Annotated

from typer import Option

from onlinebci.base.errors import InputError
from onlinebci.cli import options, output_options, session_options
from onlinebci.cli.source_options import SourceOptions
from onlinebci.cli.terminal import err

_GUEST = "guest"
# Unpaced and with no end, the simulated person would fill the disk.
_SIMULATED_FREE_S = 120.0


def live(
    *,
    subject: Annotated[
        str | None, Option("--subject", metavar="NAME", help="Who wears the cap; their latest model is used.")
    ] = None,
    model: Annotated[Path | None, Option("--model", metavar="FILE", help="Use this model instead.")] = None,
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
    output: output_options.Outputs = None,
    home: options.Home = None,
    headless: options.Headless = False,
    as_json: options.AsJson = False,
) -> None:
    """Control with a model: answering cues, or freely."""
    from onlinebci.cli.models import with_decoder
    from onlinebci.cli.running import run_one, window_opens
    from onlinebci.control.menu import HOME_MENU, load_menu
    from onlinebci.control.replay import changed
    from onlinebci.decoding.interface import Settings
    from onlinebci.decoding.model import load_model
    from onlinebci.session.plan import Plan
    from onlinebci.session.protocol import load_protocol
    from onlinebci.storage.sessions import is_session
    from onlinebci.storage.subjects import find_home, latest_model

    home = find_home(home)
    if model is None and subject is None:
        raise InputError("Live control needs a model. Give --subject NAME for that person's latest, or --model FILE.")
    if seconds is not None and not free:
        raise InputError("--seconds is for --free. With cues, set the length with --trials.")
    subject = _GUEST if subject is None else subject
    path = model or latest_model(home, subject)
    loaded = with_decoder(load_model(path), path, decoder)
    spec = source.spec(realtime=not headless)
    # The cap is wired as it was in the person's calibration. Nothing says so of a model from elsewhere.
    if spec.channels is None and spec.kind != "file" and loaded.named and (model is None or is_session(path.parent)):
        spec = replace(spec, channels=loaded.ch_names)
    if free and seconds is None and spec.kind == "sim" and headless:
        seconds = _SIMULATED_FREE_S
        err.print(f"The simulated person rests for {seconds:g} s. --seconds changes that.")
    settings = changed(
        Settings(free=free), stop=stop, adapt=adapt, target_accuracy=target_accuracy, false_per_minute=false_per_minute
    )
    plan = Plan(
        home,
        subject,
        spec,
        load_protocol(protocol).with_trials(trials),
        seed,
        tuple(output or ()),
        trials,
        model=loaded,
        settings=settings,
        menu=None if menu is None else HOME_MENU if menu == "home" else load_menu(menu),
        seconds=seconds,
    )
    run_one(plan, window=window_opens(headless, required=True), as_json=as_json)
