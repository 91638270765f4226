from dataclasses import replace

import numpy as np
import pytest

import onlinebci
from onlinebci.base.recording import Span
from onlinebci.decoding import batches
from onlinebci.decoding.trials import gather
from tests.decoding.helpers import changed, relabelled, small

CLASSES = ("left", "right")


@pytest.fixture
def short_batches(monkeypatch):
    monkeypatch.setattr(batches, "_BATCH_S", 60.0)


def test_a_long_recording_is_cut_between_trials_and_loses_nothing(short_batches):
    run = replace(small(20), losses=(Span(1000, 12_000),))
    pieces = [piece for group in batches.split([run], CLASSES) for piece in group]
    starts = np.cumsum([0, *(piece.n_samples for piece in pieces)])
    assert len(pieces) == 3
    assert np.array_equal(np.hstack([piece.data for piece in pieces]), run.data)
    assert np.array_equal(np.hstack([piece.lost_mask() for piece in pieces]), run.lost_mask())
    assert all(cue.sample + cue.length <= piece.n_samples for piece in pieces for cue in piece.cues)
    moved = [
        cue._replace(sample=cue.sample + at) for piece, at in zip(pieces, starts, strict=False) for cue in piece.cues
    ]
    assert tuple(moved) == run.cues


def test_no_batch_has_only_one_class(short_batches):
    blocks = [relabelled(small(8), [label] * 8) for label in CLASSES]
    assert len(batches.split(blocks, CLASSES)) == 1


@pytest.mark.parametrize("decoder", ["csp", "riemann"])
def test_batches_make_a_good_model(short_batches, decoder):
    model = onlinebci.train(small(20), decoder)
    assert (model.usable, model.n_tested) == (True, 20)
    assert onlinebci.replay(small(20, 1), model, "fixed").accuracy >= 0.85


def test_the_jump_at_a_joint_reaches_no_filter():
    def shift(data):
        for i, joint in enumerate(joints):
            data[i % 3, joint:] += 20_000 * (-1) ** i

    joints = tuple(cue.sample for cue in small(8).cues)
    level, jumpy = (gather([replace(run, joints=joints)]) for run in (small(8), changed(small(8), shift)))
    assert np.abs(jumpy.signals[0] - level.signals[0]).max() < 0.1
    assert not jumpy.screening.runs[0].clean[jumpy.first_hops].any()
