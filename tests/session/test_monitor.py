import numpy as np

from onlinebci.base.stream import Chunk, StreamInfo
from onlinebci.session.monitor import Monitor


def test_only_the_watched_channels_are_spoken_of():
    data = np.random.default_rng(0).normal(0, 10, (4, 1000)).astype(np.float32)
    data[0] = 0
    info, chunk = StreamInfo(250, ("Fp1", "C3", "Aux", "C4"), ""), Chunk(0, data, np.zeros(1000, dtype=bool))
    everything = " ".join(notice.text for notice in Monitor(info).add(chunk))
    assert all(words in everything for words in ("Fp1: flat", "Aux is unknown", "not symmetric"))
    (notice,) = Monitor(info, ["c4", "C3"]).add(chunk)
    assert notice.text == "Signal check: all 2 electrodes are good."
