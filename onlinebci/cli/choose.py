from dataclasses import replace
from typing import Annotated

from typer import Argument, Option

from onlinebci.base.errors import InputError
from onlinebci.cli import options, output_options, session_options
from onlinebci.cli.source_options import SourceOptions
from onlinebci.cli.terminal import err

# Unpaced and with no end, the simulated person would fill the disk.
_SIMULATED_S = 600.0


def choose(
    *,
    items: Annotated[
        list[str] | None, Argument(metavar="[ITEM]...", help="2 to 64 names. Left out: the menu, or the home menu.")
    ] = None,
    subject: session_options.Wearer = None,
    model: session_options.OtherModel = None,
    menu: Annotated[
        str | None, Option("--menu", metavar="home|yes-no|FILE", help="In place of the items. Menus may nest.")
    ] = None,
    count: Annotated[int, Option("--count", metavar="N", min=0, help="How many choices; 0 is until stopped.")] = 1,
    unattended: Annotated[
        bool, Option("--unattended", help="The menu is always on: slower, with false selections kept to a budget.")
    ] = False,
    false_per_hour: Annotated[
        float | None, Option("--false-per-hour", metavar="N", help="With --unattended: that budget (default 1).")
    ] = None,
    pause: Annotated[
        float | None, Option("--pause", metavar="SECONDS", help="Between rounds, to find one's item (default 2.5).")
    ] = None,
    seconds: Annotated[
        float | None, Option("--seconds", metavar="N", min=1, max=1e7, help="Stop after this long.")
    ] = None,
    wish: Annotated[
        list[str] | None, Option("--wish", metavar="ITEM", help="Repeatable: what --source sim wants, in turn.")
    ] = None,
    source: SourceOptions,
    seed: options.Seed = None,
    output: output_options.Outputs = None,
    home: options.Home = None,
    headless: options.Headless = False,
    as_json: options.AsJson = False,
) -> None:
    """Let the person pick one of several items."""
    from onlinebci.cli.running import run_one, window_opens
    from onlinebci.control.choosing.options import Choosing
    from onlinebci.control.menu import menu_of
    from onlinebci.control.menu_file import load_menu
    from onlinebci.session.plan import Plan
    from onlinebci.session.wearer import wearer

    if items and menu:
        raise InputError("The items and --menu both say what to choose from. Give one of them.")
    if false_per_hour is not None and not unattended:
        raise InputError("--false-per-hour is for a menu that is always on. Add --unattended.")
    given = {"false_per_hour": false_per_hour, "pause_s": pause, "seed": seed}
    choosing = Choosing(menu_of(items) if items else load_menu(menu or "home"), unattended, count)
    choosing = replace(choosing, **{name: value for name, value in given.items() if value is not None})  # type: ignore[arg-type]
    who = wearer(home, subject, model, source.spec(realtime=not headless))
    if wish and who.source.kind != "sim":
        raise InputError("--wish is for the simulated person. Add --source sim.")
    if seconds is None and who.source.kind == "sim" and headless and (unattended or not count):
        seconds = _SIMULATED_S * max(count, 1)
        err.print(f"The simulated person chooses for at most {seconds:g} s. --seconds changes that.")
    plan = Plan(
        who.home,
        who.subject,
        who.source,
        seed=seed,
        outputs=tuple(output or ()),
        model=who.model,
        seconds=seconds,
        choosing=choosing,
        wishes=tuple(wish) if wish else None,
    )
    run_one(plan, window=window_opens(headless, required=True), as_json=as_json)
