"""Trials that were laid end to end. Training and replay both take each joint as a gap in the signal."""

from dataclasses import replace

import numpy as np

from onlinebci.base.recording import Recording, spans_of


def with_gaps_at_joints(recording: Recording) -> Recording:
    """The recording with no step at any joint, and with the first sample after each one marked as lost.

    Each stretch is moved to start at the level where the last one ended, so the jump between two trials' offsets
    never reaches a filter. The mark then has the guard cut out the hops in which the filters still ring with the
    trial before, as it does after a lost packet.
    """
    if not recording.joints:
        return recording
    joints = np.array(recording.joints)
    steps = recording.data[:, joints].astype(float) - recording.data[:, joints - 1]
    data, lost = recording.data.copy(), recording.lost_mask()
    for first, end, shift in zip(joints, [*joints[1:], None], steps.cumsum(axis=1).T, strict=True):
        data[:, first:end] = data[:, first:end] - shift[:, None]
    lost[joints] = True
    return replace(recording, data=data, losses=spans_of(lost), joints=())
