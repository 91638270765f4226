"""The simulated person in closed loop with a `Decoder` or a `Chooser`."""

from functools import cache

import onlinebci
from onlinebci.base.montage import DEFAULT_CHANNELS
from onlinebci.sources.person import SimulatedPerson, Traits
from tests.simulation import simulate

HANDS, ONE_HAND = ("left", "right"), ("right", "rest")


@cache
def model_for(classes=HANDS, decoder="csp", skill=0.9):
    return onlinebci.train(simulate(20 * len(classes), classes=classes, skill=skill), decoder)


class Rig:
    """`spoil` gives the samples that the program gets in place of the person's."""

    def __init__(self, program, spoil=lambda x: x, **traits):
        self.program, self._spoil, self.now_s = program, spoil, 0.0
        self.person = SimulatedPerson(DEFAULT_CHANNELS, 250, Traits(**{"seed": 7, "skill": 0.9} | traits))

    def events(self, seconds):
        for _ in range(round(5 * seconds)):
            self.now_s += 0.2
            yield from self.program.push(self._spoil(self.person.generate(50)))

    def hold(self, label, seconds, kind="decision"):
        """The events of this kind while the person imagines `label`."""
        self.person.imagine(label)
        return [event for event in self.events(seconds) if event.kind == kind]

    def want(self, *path, seconds=400):
        """Follow the rounds, for the last of these items that is shown, and return the answer's event if one comes."""
        side = None
        for event in self.events(seconds):
            if event.kind == "round":
                side = next((event.sides[name] for name in reversed(path) if name in event.sides), None)
            elif event.kind in ("go", "rest"):
                self.person.imagine(side if event.kind == "go" else None)
            elif event.kind in ("command", "no_answer"):
                return event
        return None
