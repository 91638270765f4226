"""From recordings to a model."""

import json
from collections.abc import Sequence

import numpy as np

from onlinebci.base.errors import InputError
from onlinebci.base.recording import DEFAULT_CUE_S, Recording
from onlinebci.base.types import Progress, no_progress
from onlinebci.decoding.methods import registry
from onlinebci.decoding.methods.contract import Classifier
from onlinebci.decoding.methods.csp import classifier as csp
from onlinebci.decoding.model import Model, from_json
from onlinebci.decoding.online.stopping import fit_rules
from onlinebci.decoding.pairs import best_pair
from onlinebci.decoding.trials import MIN_SFREQ, Trials, gather, without_cues
from onlinebci.decoding.validation import HeldOut, at_rest, hold_out
from onlinebci.decoding.verdict import judge, untested

_REST_S, _BRIEF_REST_S = 240.0, 30.0
_SHORTEST_BASELINE_S = 3.0


def train(
    recordings: Sequence[Recording] | Recording,
    decoder: str = registry.DEFAULT_DECODER,
    *,
    classes: Sequence[str] | None = None,
    best: int | None = None,
    progress: Progress = no_progress,
    estimate: bool = True,
) -> Model:
    """Fit a decoder on the cues of these recordings, and estimate how well it will do.

    `classes` defaults to all the cues' labels. Without `estimate` there are no folds, which is faster: the model
    has the same weights, but no verdict, and it adapts and stops early as for a person of usual skill.
    """
    method = registry.method(decoder)
    progress(0)
    trials = gather([recordings] if isinstance(recordings, Recording) else list(recordings), classes)
    if best not in (None, 2):
        raise InputError("Only the best pair of classes can be kept. Give --best 2.")
    cued = trials.layout.classes
    if best and len(trials.layout.classes) > best:
        trials = best_pair(trials, method)
    progress(0.05)
    fit = method.prepare(trials)
    progress(0.3)
    held_out = hold_out(trials, fit, lambda share: progress(0.3 + 0.55 * share)) if estimate else None
    classifier = fit(np.arange(len(trials)))
    progress(0.9)
    model = _finish(decoder, classifier, trials, held_out, cued)
    progress(1)
    return model


def prior_model(recording: Recording, classes: Sequence[str]) -> Model | None:
    """A model from unlabelled signal and anatomy alone; None where the montage or the classes do not allow one."""
    if recording.sfreq < MIN_SFREQ or recording.n_samples < _SHORTEST_BASELINE_S * recording.sfreq:
        return None
    trials = without_cues(recording, classes)
    classifier = csp.from_signal(trials)
    return None if classifier is None else _finish(registry.DEFAULT_DECODER, classifier, trials, None, classes)


def _finish(
    decoder: str, classifier: Classifier, trials: Trials, held_out: HeldOut | None, cued: Sequence[str]
) -> Model:
    rest, has_rest = at_rest(trials, classifier, _REST_S if held_out else _BRIEF_REST_S)
    model = Model(
        **vars(judge(trials, held_out, has_rest) if held_out else untested(trials)),
        decoder=decoder,
        layout=trials.layout,
        named=bool(trials.recordings[0].named),
        inputs=trials.recordings[-1].inputs,
        dropped=tuple(name for name in cued if name not in trials.layout.classes),
        simulated=any(recording.simulated for recording in trials.recordings),
        classifier=classifier,
        norm=trials.screening.norm,
        rules=fit_rules(held_out, rest, trials.cue_s if len(trials) else DEFAULT_CUE_S, trials.layout.hop_s),
    )
    # Through its stored form, so that it decides bit for bit as it will after saving and loading.
    return from_json(json.loads(model.to_text()))
