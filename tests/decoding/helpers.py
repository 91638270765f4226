"""Simulated people for the decoder's tests, and ways to spoil their signal."""

from dataclasses import replace
from functools import cache

import numpy as np

import onlinebci
from onlinebci.base.recording import Cue, Recording
from onlinebci.sources.person import SimulatedPerson, Traits
from tests.simulation import simulate

SKILL = 0.7


def calibration(**traits):
    return simulate(30, **{"skill": SKILL} | traits)


@cache
def trained(decoder="csp", **traits):
    return onlinebci.train(calibration(**traits), decoder)


@cache
def perform(labels, seed=1, pause_s=3, cue_s=4, **traits):
    """Another day of the calibrated person, who is asked for these labels; None asks for nothing."""
    first = calibration(**traits)
    person = SimulatedPerson(first.ch_names, first.sfreq, Traits(seed=seed, **{"skill": SKILL} | traits))
    cue, pause = round(cue_s * first.sfreq), round(pause_s * first.sfreq)
    pieces, cues = [], []
    for i, label in enumerate(labels):
        pieces.append(person.generate(pause))
        person.imagine(label)
        pieces.append(person.generate(cue))
        person.imagine(None)
        cues += [Cue(i * (cue + pause) + pause, cue, label)] if label else []
    return Recording(np.hstack(pieces).astype(np.float32), first.sfreq, first.ch_names, tuple(cues), simulated=True)


def later(trials=20, **options):
    return perform(tuple(np.random.default_rng(5).permutation(["left", "right"] * (trials // 2)).tolist()), **options)


def changed(recording, change):
    """A copy in which `change` has edited the samples."""
    data = recording.data.astype(float)
    change(data)
    return replace(recording, data=data.astype(np.float32))


def noise(*shape):
    return np.random.default_rng(0).normal(size=shape)


def readings(model, recording, settings):
    stream, hop, lost = model.stream(settings), model.layout.hop, recording.lost_mask()
    starts = range(0, recording.n_samples - hop + 1, hop)
    return [stream.push(recording.data[:, i : i + hop].astype(float), lost[i : i + hop].any()) for i in starts]


def small(trials, seed=0, **options):
    """A skilled person on three electrodes at a low rate, who is quick to train on."""
    return simulate(trials, seed, channels=("C3", "Cz", "C4"), sfreq=125.0, skill=0.95, **options)


def relabelled(recording, labels):
    return replace(recording, cues=tuple(c._replace(label=str(x)) for c, x in zip(recording.cues, labels, strict=True)))
