import threading
from contextlib import ExitStack, closing
from dataclasses import asdict
from typing import Annotated

from typer import Argument, Option

from onlinebci.cli import options, output_options
from onlinebci.cli.terminal import err, out, print_json

_CLASS_NAMES = ("left", "right", "feet", "tongue", "rest")


def send(
    *,
    name: Annotated[
        str | None, Argument(metavar="[NAME]", help="A class, such as left, or an item, such as lamp.")
    ] = None,
    output: output_options.Outputs = None,
    menu: Annotated[
        str | None, Option("--menu", metavar="home|FILE", help="Its items are announced by mqtt://...?discovery.")
    ] = None,
    home: options.UnusedHome = None,
    seed: options.UnusedSeed = None,
    headless: options.UnusedHeadless = False,
    as_json: options.AsJson = False,
) -> None:
    """Try an output with no board: send it one command. With no NAME it only connects; alone, it lists the ports."""
    from onlinebci.base.errors import InputError
    from onlinebci.control.menu_file import load_menu
    from onlinebci.outputs.trial import Trial

    if name is not None and not (output and name.strip()):
        raise InputError("Give a name and an output, as in: onlinebci send lamp --output serial:COM3")
    if not output:
        _list_ports(as_json)
        return
    classes, items = ["left", "right"], list(load_menu(menu).commands()) if menu else []
    if name and name not in (*classes, *items):
        (classes if name in _CLASS_NAMES else items).append(name)
    with ExitStack() as stack:
        trials = [stack.enter_context(closing(Trial(url, classes, items, err.print))) for url in output]
        for trial in trials if name else ():
            trial.send(str(name), threading.Event())
        states = [trial.state() for trial in trials]
    if missed := [state.name for trial in trials if (state := trial.state()).dropped]:
        raise InputError(f"The command did not reach {', '.join(missed)}. Check the connection, and try again.")
    if as_json:
        print_json({"sent": name, "outputs": [asdict(state) for state in states]})
        return
    for state in states:
        unsure = ", but cannot tell whether anything received it" * (state.connected is None)
        out.print(f"{state.name}: sent {name}{unsure}" if name else str(state))


def _list_ports(as_json: bool) -> None:
    from onlinebci.outputs.serial_port import device_ports

    ports = device_ports()
    if as_json:
        print_json({"ports": ports})
    elif not ports:
        out.print("No serial device is plugged in. For the other outputs, see onlinebci send --help.")
    else:
        for port, description in ports.items():
            out.print(f"--output serial:{port}  ({description})")
