"""A user's program, which .ci/run gives to mypy. It is never run.

Each `ignore` marks a wrong call. Strict mode fails on one that is not needed, as when a public name is `Any`.
"""

from typing import assert_type

import numpy as np

import onlinebci

runs = [onlinebci.read_recording(path, events={"T1": "left", "T2": "right"}) for path in ("a.edf", "b.edf")]
model = onlinebci.train(runs[:-1], decoder="csp", best=2)
assert_type(model, onlinebci.Model)
assert_type(onlinebci.load_model("model.json").usable, bool)
assert_type(onlinebci.replay(runs[-1], model, stop="early").accuracy, float | None)

chooser = onlinebci.Chooser(model, ["yes", "no"], model.ch_names, model.sfreq, unattended=True)
assert_type(chooser.push(np.zeros((8, 10))), list[onlinebci.Event])
onlinebci.Decoder(model, model.ch_names, model.sfreq).cue()
with onlinebci.live("ann", source="cyton", free=True) as events:
    assert_type(next(events), onlinebci.Event)

onlinebci.train("a.edf")  # type: ignore[arg-type]
onlinebci.replay(runs[-1], model, stop="soon")  # type: ignore[arg-type]
onlinebci.Decoder(model)  # type: ignore[call-arg]
onlinebci.trian(runs)  # type: ignore[attr-defined]
