"""Which channel of a signal is which of a model's electrodes."""

import math
from collections.abc import Sequence

from onlinebci.base import montage
from onlinebci.base.errors import InputError
from onlinebci.base.stream import StreamInfo
from onlinebci.decoding.model import Model

_UNUSED = "-"


class WiringUnknown(InputError):
    """Only the user can say which input each of the model's electrodes is plugged into."""


def model_rows(model: Model, ch_names: Sequence[str], sfreq: float) -> list[int]:
    """Where the model's channels are in a signal; refuses a signal that the model was not made for.

    Names decide. Channels that are only numbered are taken by the inputs that the model was trained on or, where
    there are just as many as it needs, in order.
    """
    if not math.isclose(model.sfreq, sfreq, rel_tol=1e-4):
        raise InputError(
            f"The model is for {model.sfreq:g} Hz, but this signal is at {sfreq:g} Hz. "
            "Use a model that was calibrated or trained at this rate."
        )
    rows = {montage.key(name): row for row, name in enumerate(ch_names)}
    missing = [name for name in model.ch_names if montage.key(name) not in rows]
    if not missing:
        return [rows[montage.key(name)] for name in model.ch_names]
    numbered = tuple(ch_names) == montage.numbered(len(ch_names))
    if numbered and model.inputs and max(model.inputs) <= len(ch_names):
        return [number - 1 for number in model.inputs]
    if len(ch_names) == len(model.ch_names) and (numbered or not model.named):
        return list(range(len(ch_names)))
    if numbered:
        raise WiringUnknown(_question(model))
    raise InputError(
        f"The model needs channel {', '.join(missing)}, but this signal has {', '.join(ch_names)}. "
        "Use a model made with these channels or, if they are wrongly named, name them with --channels."
    )


def wired_channels(model: Model) -> tuple[str, ...] | None:
    """The model's electrodes by input, as `--channels` takes them; None where it does not know its inputs."""
    if model.inputs is None:
        return None
    names = dict(zip(model.inputs, model.ch_names, strict=True))
    return tuple(names.get(number, _UNUSED) for number in range(1, max(names) + 1))


def check_source(model: Model, info: StreamInfo) -> None:
    """Refuse a source that does not fit the model, or that would fit only by our guess at its wiring."""
    rows = model_rows(model, info.ch_names, info.sfreq)
    if info.named_by != "default" or info.ch_names == montage.numbered(len(info.ch_names)):
        return
    guessed = tuple(info.inputs[row] if info.inputs else row + 1 for row in rows)
    # With no record of the wiring, the guess is safe where plugging the electrodes in in order would give the same.
    if guessed != (model.inputs or tuple(range(1, len(rows) + 1))):
        raise WiringUnknown(_question(model))


def _question(model: Model) -> str:
    wired = wired_channels(model)
    which = "as they were in training" if wired else "in that order, from input 1 on"
    return (
        f"Which inputs are {', '.join(model.ch_names)} plugged into? The model needs these electrodes, and this "
        f"signal does not say where they are. If they are {which}, give --channels={','.join(wired or model.ch_names)}"
        f". If not, name each input in turn, with {_UNUSED} for one that is unused."
    )
