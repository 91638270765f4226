from dataclasses import asdict
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from onlinebci.cli import options, output_options
from onlinebci.cli.terminal import err, out, print_json


def send(
    *,
    name: Annotated[
        str | None, Argument(metavar="[NAME]", help="A class, such as left, or an item, such as lamp.")
    ] = None,
    output: output_options.Outputs = None,
    menu: Annotated[
        Path | None, Option("--menu", metavar="FILE", help="Its items are announced by mqtt://...?discovery.")
    ] = None,
    as_json: options.AsJson = False,
) -> None:
    """Try an output with no board: send it one command. With no NAME it only connects; alone, it lists the ports."""
    from onlinebci.base.errors import InputError
    from onlinebci.control.menu import load_menu
    from onlinebci.outputs.trial import try_outputs

    if name is not None and not (output and name.strip()):
        raise InputError("Give a name and an output, as in: onlinebci send lamp --output serial:COM3")
    if not output:
        _list_ports(as_json)
        return
    items = [item.command for item in load_menu(menu).items] if menu else []
    states = try_outputs(output, name, err.print, items=items)
    if name and (missed := [f"{state.name} ({state.detail})" for state in states if state.connected is False]):
        raise InputError(f"The command did not reach {', '.join(missed)}. Connect the receiver, and try again.")
    if as_json:
        print_json({"sent": name, "outputs": [asdict(state) for state in states]})
        return
    for state in states:
        unsure = ", but cannot tell whether anything received it" * (state.connected is None)
        out.print(f"{state.name}: sent {name}{unsure}" if name else f"{state.name}: {state.detail}")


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
