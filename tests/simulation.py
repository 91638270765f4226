"""Simulated recordings for the tests."""

from functools import cache

import numpy as np

from onlinebci.base.montage import DEFAULT_CHANNELS
from onlinebci.base.recording import Cue, Recording, Span
from onlinebci.sources.person import SimulatedPerson, Traits


@cache
def simulate(trials=40, seed=0, *, classes=("left", "right"), channels=DEFAULT_CHANNELS, sfreq=250.0, **traits):
    """Balanced 4 s cues, 3 s apart, after 20 s of rest. The result is shared: copy its data to change it."""
    person = SimulatedPerson(channels, sfreq, Traits(seed=seed, **traits))
    labels = np.random.default_rng(seed).permutation(np.resize(classes, trials))
    baseline, cue, pause = (round(seconds * sfreq) for seconds in (20, 4, 3))
    pieces, cues = [person.generate(baseline)], []
    for i, label in enumerate(map(str, labels)):
        cues.append(Cue(baseline + i * (cue + pause), cue, label))
        person.imagine(label)
        pieces.append(person.generate(cue))
        person.imagine(None)
        pieces.append(person.generate(pause))
    data = np.hstack(pieces).astype(np.float32)
    data.flags.writeable = False
    rests = (Span(0, baseline), *(Span(c.sample + cue, pause) for c in cues))
    return Recording(data, sfreq, channels, tuple(cues), rests=rests, simulated=True)
