"""Options that belong together, declared once as a dataclass and taken by a command as one argument."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Any, get_type_hints


class OptionGroup:
    """Derive a dataclass from this. Each field is a Typer option with a default, or another group."""


def with_groups(command: Callable[..., Any]) -> Callable[..., Any]:
    """The command as Typer must see it: with each group's options in the place of that group."""

    @wraps(command)
    def flat(**values: Any) -> Any:
        return _call(command, values)

    parameters = _flattened(command)
    flat.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    flat.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return flat


def _parameters(function: Callable[..., Any]) -> list[inspect.Parameter]:
    hints = get_type_hints(function, include_extras=True)
    own = inspect.signature(function).parameters.values()
    return [each.replace(annotation=hints[each.name], kind=each.KEYWORD_ONLY) for each in own]


def _is_group(parameter: inspect.Parameter) -> bool:
    return inspect.isclass(parameter.annotation) and issubclass(parameter.annotation, OptionGroup)


def _flattened(function: Callable[..., Any]) -> list[inspect.Parameter]:
    nested = (_flattened(each.annotation) if _is_group(each) else [each] for each in _parameters(function))
    return [each for group in nested for each in group]


def _call(function: Callable[..., Any], values: dict[str, Any]) -> Any:
    own = _parameters(function)
    return function(**{p.name: _call(p.annotation, values) if _is_group(p) else values[p.name] for p in own})
