"""From recordings to a model."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from onlinebci.base.errors import InputError
from onlinebci.base.recording import DEFAULT_CUE_S, Recording
from onlinebci.base.types import Floats, Progress, no_progress
from onlinebci.decoding import pairs
from onlinebci.decoding.batches import Batch, Digest
from onlinebci.decoding.methods import registry
from onlinebci.decoding.methods.contract import Classifier
from onlinebci.decoding.methods.csp import classifier as csp
from onlinebci.decoding.model import Model, from_json
from onlinebci.decoding.online.stopping import fit_rules
from onlinebci.decoding.progress import part
from onlinebci.decoding.study import Study
from onlinebci.decoding.trials import MIN_SFREQ, SHORTEST_CUE_S, checked, whole_cues, without_cues
from onlinebci.decoding.validation import HeldOut
from onlinebci.decoding.verdict import judge, untested

_REST_S, _BRIEF_REST_S = 240.0, 30.0
_SHORTEST_BASELINE_S = 3.0
_MOST_NAMED = 3


@dataclass(frozen=True)
class Provenance:
    """What a model keeps of its recordings, beside what it learns from them."""

    named: bool
    inputs: tuple[int, ...] | None
    simulated: bool
    cued: tuple[str, ...]
    """The classes, with any that the pick of a pair drops."""
    notes: tuple[str, ...] = ()
    """Added to the advice."""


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

    `classes` defaults to all the cues' labels, and `best=2` keeps only the two of them that are told apart best.
    Without `estimate` there are no folds, which is faster: the model has the same weights, but no verdict, and it
    adapts and stops early as for a person of usual skill.
    """
    registry.check_decoder(decoder)
    check_best(best)
    progress(0)
    given = [recordings] if isinstance(recordings, Recording) else list(recordings)
    runs, cued = checked(given, classes)
    pick = best is not None and len(cued) > best
    study = Study.of(runs, cued, pick or decoder == registry.DEFAULT_DECODER, part(progress, 0, 0.3))
    wirings = {run.inputs for run in runs} - {None}
    provenance = Provenance(
        named=bool(runs[0].named),
        inputs=wirings.pop() if len(wirings) == 1 else None,
        simulated=any(run.simulated for run in runs),
        cued=cued,
        notes=cues_left_out(given, cued),
    )
    return fit_model(study, decoder, provenance, pick, part(progress, 0.3, 1), estimate)


def check_best(best: int | None) -> None:
    if best not in (None, 2):
        raise InputError(f"Only the best pair of classes can be kept, not the best {best}. Give --best 2.")


def fit_model(
    study: Study, decoder: str, provenance: Provenance, pick: bool, progress: Progress, estimate: HeldOut | bool = True
) -> Model:
    """`pick` keeps the best pair. `estimate` says whether to hold out folds, or brings trials that were held out."""
    held_out, step = estimate if isinstance(estimate, HeldOut) else None, part(progress, 0, 0.85)
    if pick and estimate is True:
        study, held_out = pairs.pick_and_hold_out(study, decoder, step)
    elif pick:
        study = pairs.best_pair(study, step)
    fit = study.prepare(decoder)
    if estimate is True and not pick:
        held_out = study.hold_out(fit, step)
    model = _finish(study, decoder, fit(np.arange(len(study.labels))), provenance, held_out, pick)
    progress(1)
    return model


def prior_model(recording: Recording, classes: Sequence[str]) -> Model | None:
    """A model from unlabelled signal and anatomy alone; None where the montage or the classes do not allow one."""
    if recording.sfreq < MIN_SFREQ or recording.n_samples < _SHORTEST_BASELINE_S * recording.sfreq:
        return None
    trials = without_cues(recording, classes)
    if (classifier := csp.from_signal(trials)) is None:
        return None
    provenance = Provenance(recording.named, recording.inputs, recording.simulated, tuple(classes))
    study = Study(trials.layout, (Batch(Digest.of(trials, {}), lambda: trials),))
    return _finish(study, registry.DEFAULT_DECODER, classifier, provenance)


def cues_left_out(recordings: Sequence[Recording], classes: Sequence[str]) -> tuple[str, ...]:
    """A sentence about the cues that are too short to learn from, if there are any."""
    places: list[str] = []
    for run in recordings:
        whole, of = {cue.sample for cue in whole_cues(run)}, f" of {run.path.name}" if run.path else ""
        short = (cue for cue in run.cues if cue.label in classes and cue.sample not in whole)
        places += (f"{cue.label} at {cue.sample / run.sfreq:.1f} s{of}" for cue in short)
    if not places:
        return ()
    listed = ", ".join(places[:_MOST_NAMED]) + (", and others" if len(places) > _MOST_NAMED else "")
    count = "1 cue was" if len(places) == 1 else f"{len(places)} cues were"
    return (f"{count} left out of training, for having under {SHORTEST_CUE_S} s of signal: {listed}.",)


def _finish(
    study: Study,
    decoder: str,
    classifier: Classifier,
    provenance: Provenance,
    held_out: HeldOut | None = None,
    picked: bool = False,
) -> Model:
    layout = study.layout
    rest, has_rest = study.at_rest(classifier, _REST_S if held_out else _BRIEF_REST_S)
    verdict = judge(study, held_out, has_rest, provenance.cued if picked else ()) if held_out else untested(study)
    model = Model(
        **vars(replace(verdict, advice=verdict.advice + provenance.notes)),
        decoder=decoder,
        layout=layout,
        named=provenance.named,
        inputs=provenance.inputs,
        dropped=tuple(name for name in provenance.cued if name not in layout.classes),
        simulated=provenance.simulated,
        classifier=classifier,
        norm=study.norm,
        rules=fit_rules(held_out, rest, _cue_length(study.lengths_s)),
    )
    # Through its stored form, so that it decides bit for bit as it will after saving and loading.
    return from_json(json.loads(model.to_text()))


def _cue_length(lengths_s: Floats) -> float:
    """How long a cue lasts that no decision ends early."""
    if len(lengths_s) == 0:
        return DEFAULT_CUE_S
    typical, long = np.quantile(lengths_s, [0.5, 0.95], method="lower").tolist()
    return float(typical if typical > 0.75 * long else long)
