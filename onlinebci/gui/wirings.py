"""Whether the start page's electrodes are where a model expects them, and what the user has said where they are not."""

from dataclasses import replace

from onlinebci.base import montage
from onlinebci.decoding.model import Model
from onlinebci.session.plan import Plan
from onlinebci.sources.spec import BOARDS


class Wirings:
    """An answer holds for as long as the window is open: by another day, the cap may have been wired anew."""

    def __init__(self) -> None:
        self._answers: dict[tuple[tuple[str, ...], tuple[str, ...] | None], tuple[str, ...] | None] = {}

    def settle(self, plan: Plan, model: Model, channels: tuple[str, ...] | None) -> Plan:
        """`plan` with the `channels` that the user gave for this model."""
        for declared in (plan.source.channels, channels):
            self._answers[model.ch_names, declared] = channels
        return self.applied(plan, model)

    def applied(self, plan: Plan, model: Model) -> Plan:
        channels = self._answers.get((model.ch_names, plan.source.channels), plan.source.channels)
        return replace(plan, source=replace(plan.source, channels=channels))

    def doubt(self, plan: Plan, model: Model) -> str:
        """Why the user must be asked; empty where there is no need."""
        channels = plan.source.channels
        if not (channels and model.named and plan.source.kind in BOARDS) or (model.ch_names, channels) in self._answers:
            return ""
        declared = {montage.key(name): number for number, name in enumerate(channels, 1)}
        for name, trained in zip(model.ch_names, inputs_of(model), strict=True):
            if (number := declared.get(montage.key(name))) is None:
                return f"The model needs {name}, which is not among the start page's electrodes."
            if number != trained:
                then = f"it was on input {trained}" if model.inputs else "nothing says that it was there"
                return f"The start page has {name} on input {number}, but {then} when the model was trained."
        return ""


def inputs_of(model: Model) -> tuple[int, ...]:
    """Those that it was trained on, or else the first ones."""
    return model.inputs or tuple(range(1, len(model.ch_names) + 1))
