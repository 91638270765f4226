"""`--board-option KEY=VALUE`: the fields of BrainFlow's input parameters.

A value may hold a password, so no message repeats one.
"""

from collections.abc import Iterable, Mapping

from brainflow.board_shim import BrainFlowInputParams, IpProtocolTypes

from onlinebci.base.errors import InputError

_EXAMPLE = "ip_address=192.168.4.1"
_PROTOCOLS = {protocol.name.lower(): str(protocol.value) for protocol in IpProtocolTypes}
_LARGEST = 65_535  # of a port, and far above any time-out or board id


def parse_board_options(settings: Iterable[str]) -> dict[str, str]:
    """Split each KEY=VALUE, refusing what BrainFlow would not take."""
    options: dict[str, str] = {}
    for setting in settings:
        key, equals, value = (part.strip() for part in setting.partition("="))
        if not equals:
            raise InputError(f"A board option is not KEY=VALUE. Write it like this: {_EXAMPLE}")
        _typed(key, value)
        if options.setdefault(key, value) != value:
            raise InputError(f"The board option {key} is given twice. Give it once.")
    return options


def as_parameters(options: Mapping[str, str]) -> dict[str, str | int]:
    """The options with the types that BrainFlow needs."""
    return {key: _typed(key, str(value)) for key, value in options.items()}


def _typed(key: str, value: str) -> str | int:
    defaults = vars(BrainFlowInputParams())
    if key not in defaults:
        named = f" {key}" if key.replace("-", "_").isidentifier() else " of that name"
        raise InputError(f"There is no board option{named}. Choose from: {', '.join(defaults)}.")
    if isinstance(defaults[key], str):
        if not value.isprintable():
            raise InputError(f"The board option {key} has a character that cannot be printed. Type it again.")
        return value
    smallest = -_LARGEST if key == "master_board" else 0
    try:
        number = int(_PROTOCOLS.get(value.lower(), value) if key == "ip_protocol" else value)
    except ValueError:
        number = None
    if number is None or not smallest <= number <= _LARGEST:
        wanted = {"ip_protocol": "udp or tcp", "master_board": "a board's id"}
        raise InputError(f"The board option {key} must be {wanted.get(key, f'a whole number from 0 to {_LARGEST}')}.")
    return number
