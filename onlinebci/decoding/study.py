"""All the trials that one model is made from, however many: fitted from their digests, and played batch by batch."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, partial
from typing import Self

import numpy as np

from onlinebci.base.recording import Recording
from onlinebci.base.types import Floats, Ints, Mask, Progress, no_progress
from onlinebci.decoding import trials as cued
from onlinebci.decoding import validation
from onlinebci.decoding.batches import Batch, Digest, split
from onlinebci.decoding.methods import registry
from onlinebci.decoding.methods.contract import Classifier, Fit
from onlinebci.decoding.methods.csp.classifier import Pooled
from onlinebci.decoding.methods.csp.summary import summarize
from onlinebci.decoding.progress import steps
from onlinebci.decoding.signal.guard import Norm
from onlinebci.decoding.trials import Layout, Trials
from onlinebci.decoding.validation import HeldOut


@dataclass(frozen=True, eq=False)
class Study:
    """Its rows are the batches' trials of `layout.classes`, in order of time."""

    layout: Layout
    batches: tuple[Batch, ...]

    @classmethod
    def of(cls, runs: Sequence[Recording], classes: Sequence[str], summarized: bool, progress: Progress) -> Self:
        """From what `trials.checked` gives. The default decoder and the pick of a pair need it `summarized`."""
        groups = split(runs, classes)
        load = lru_cache(maxsize=1)(lambda index: cued.trials_of(groups[index], classes))
        batches = [Batch(digest(load(i), summarized), partial(load, i)) for i, _ in steps(range(len(groups)), progress)]
        return cls(load(len(groups) - 1).layout, tuple(batches))

    def only(self, classes: Sequence[str]) -> Self:
        return replace(self, layout=replace(self.layout, classes=tuple(classes)))

    @cached_property
    def _all_labels(self) -> Ints:
        """Of every trial in the batches; -1 where it is of none of these classes."""
        index = {name: label for label, name in enumerate(self.layout.classes)}
        names = (batch.digest.classes[label] for batch in self.batches for label in batch.digest.labels)
        return np.array([index.get(name, -1) for name in names], dtype=int)

    @property
    def kept(self) -> Ints:
        """Where the rows are among every trial in the batches."""
        return np.flatnonzero(self._all_labels >= 0)

    @property
    def labels(self) -> Ints:
        return self._all_labels[self.kept]

    @property
    def lengths_s(self) -> Floats:
        return np.concatenate([batch.digest.lengths for batch in self.batches])[self.kept] / self.layout.sfreq

    @property
    def powers(self) -> Floats:
        return np.concatenate([batch.digest.powers for batch in self.batches])[self.kept]

    @cached_property
    def norm(self) -> Norm:
        """Each electrode as it usually stood to the others, so that one bad session does not set the standard."""
        norms = [batch.digest.norm for batch in self.batches if batch.digest.norm.levels.any()]
        if len(norms) < 2:
            return norms[0] if norms else self.batches[0].digest.norm
        logs = np.log([np.where(norm.levels > 0, norm.levels, np.nan) for norm in norms])  # without flat electrodes
        gains, alive = np.nanmedian(logs, axis=1), ~np.isnan(logs).all(axis=0)
        usual, levels = np.median(gains), np.zeros(logs.shape[1])
        levels[alive] = np.exp(np.nanmedian(logs[:, alive] - gains[:, None], axis=0) + usual)
        scaled = [norm.covariance * np.exp(usual - gain) for norm, gain in zip(norms, gains, strict=True)]
        return replace(norms[-1], levels=levels, covariance=np.mean(scaled, axis=0))

    def prepare(self, decoder: str) -> Fit:
        if decoder == registry.DEFAULT_DECODER:
            return self.pooled()
        parts = [batch.load().only(self.layout.classes) for batch in self.batches]
        return registry.method(decoder).prepare(cued.joined(parts, self.layout, self.norm))

    def pooled(self) -> Pooled:
        """The default decoder's fit, which needs no signal."""
        summaries = [batch.digest.summary for batch in self.batches]
        return Pooled(self.layout, summaries, self._all_labels, self.norm.levels > 0)

    def play(self, classifier: Classifier, rows: Ints, progress: Progress = no_progress) -> HeldOut:
        """Stream these rows, of which there must be some, through a classifier that was fitted on others."""
        sizes = [len(batch.digest.labels) for batch in self.batches]
        batch_of = np.repeat(np.arange(len(sizes)), sizes)[self.kept]
        played = []
        for index, step in steps(np.unique(batch_of[rows]), progress):
            own = rows[batch_of[rows] == index] - np.searchsorted(batch_of, index)
            played.append(validation.play(self.batches[index].load().only(self.layout.classes), classifier, own, step))
        return validation.joined(played)

    def try_fold(self, fit: Fit, tried: Mask, progress: Progress) -> HeldOut:
        """These rows, through a fit on all the others."""
        others, rows = np.flatnonzero(~tried), np.flatnonzero(tried)
        progress(0)
        return fit.held_out(others, rows) if isinstance(fit, Pooled) else self.play(fit(others), rows, progress)

    def hold_out(self, fit: Fit, progress: Progress) -> HeldOut:
        """Refit everything for each fold."""
        fold = validation.folds(self.labels)
        played = [self.try_fold(fit, fold == each, step) for each, step in steps(np.unique(fold), progress)]
        return validation.joined(played)

    def at_rest(self, classifier: Classifier, longest_s: float) -> tuple[Floats, bool]:
        """As `validation.at_rest`, from the latest batch, and from as many before it as it takes."""
        found: list[Floats] = []
        for batch in reversed(self.batches):
            scores, real = validation.at_rest(batch.load().only(self.layout.classes), classifier, longest_s)
            if not real:
                return (np.concatenate(found), True) if found else (scores, False)
            found.append(scores)
            longest_s -= len(scores) * self.layout.hop_s
            if longest_s < 1:
                break
        return np.concatenate(found), True


def digest(trials: Trials, summarized: bool) -> Digest:
    return Digest.of(trials, summarize(trials) if summarized else {})
