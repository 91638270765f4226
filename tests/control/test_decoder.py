import numpy as np
import pytest

import onlinebci
from onlinebci.base.errors import InputError
from tests.sessions import model
from tests.simulation import simulate


def decoder(**options):
    return onlinebci.Decoder(model(), model().ch_names, 250, **options)


@pytest.mark.parametrize("stop", ["early", "fixed"])
def test_cued_it_decides_as_replay_does(stop):
    run, stream, events = simulate(6, 5), decoder(stop=stop), []
    first, *pieces = np.split(run.data, [cue.sample for cue in run.cues], axis=1)
    stream.push(first)
    for cue, piece in zip(run.cues, pieces, strict=True):
        stream.cue(cue.label)
        events += stream.push(piece)
    expected = onlinebci.replay(run, model(), stop)
    assert stream.result() == expected
    assert [event.label for event in events if event.kind == "decision"] == [t.decision for t in expected.trials]


def test_free_it_gives_the_commands_of_replay_and_takes_no_cue():
    run, stream = simulate(10, 5, skill=1), decoder(free=True)
    stream.push(run.data.tolist())
    assert stream.result().commands == onlinebci.replay(run, model(), free=True).commands != []
    with pytest.raises(InputError, match="takes no cues"):
        stream.cue()


def test_a_sample_that_is_no_number_counts_as_lost_and_spoils_nothing_after_it():
    data, stream = simulate(6, 5).data.copy(), decoder(free=True)
    data[2, 1000:1010] = np.nan
    assert np.isfinite([event.value for event in stream.push(data) if event.kind == "feedback"]).all()
    assert stream.result().lost_samples == 10
