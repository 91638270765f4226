"""All that the default decoder learns from, without the signal, so that it can be kept for each session.

Each trial is seen against the reference of its own two minutes, as it would be live. So sessions of different days can
be pooled as they are.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from onlinebci.base.types import Floats, Ints
from onlinebci.decoding.methods.csp.features import Bands, Whitened, Windows, filter_bank
from onlinebci.decoding.signal import whitening
from onlinebci.decoding.trials import Trials

Summary = dict[str, NDArray[Any]]
"""The fields of `Windows`; each trial's `n_hops` and `log_spectra`; the `reference`, and the `clean_hops` behind it."""

FREQS_HZ = np.arange(4, 40.5, 0.5)
"""Of `log_spectra`."""
_STRETCH_S = 130.0  # about the memory of the live reference
_FEWEST_TRIALS = 8  # in a stretch, so that it holds every class
_MARGIN_S = 10.0  # of signal around a stretch's trials
_MOSTLY = 0.75  # an electrode is used in a stretch if it was good for this share of it
_LONGEST_TRIAL_S = 10.0
_FILLING_STEPS = 10


@dataclass(frozen=True, eq=False)
class _Stretch:
    bands: Bands
    reference: Floats
    first_hop: int
    rows: Ints


def summarize(trials: Trials) -> Summary:
    stretches = list(_stretches(trials))
    overall, references = _complete_references(stretches)
    first_hops, n_hops = trials.first_hops, np.minimum(trials.n_hops, round(_LONGEST_TRIAL_S / trials.layout.hop_s))
    parts = []
    for stretch, own in zip(stretches, references, strict=True):
        # A stretch of one class would whiten away what sets that class apart.
        mixed = len(set(trials.labels[stretch.rows])) > 1
        white = Whitened.of(stretch.bands, own if mixed else overall)
        parts.append(
            white.windows((first_hops[stretch.rows] - stretch.first_hop).tolist(), n_hops[stretch.rows].tolist())
        )
    return vars(Windows.join(parts)) | {
        "n_hops": n_hops,
        "log_spectra": _log_spectra(trials),
        "reference": overall,
        "clean_hops": np.array(sum(stretch.bands.clean.sum() for stretch in stretches)),
    }


def windows_of(summary: Summary) -> Windows:
    return Windows(summary["spectra"], summary["log_power"], summary["clean"])


def mean_reference(summaries: Sequence[Summary]) -> Floats:
    """Where live use starts from. Each session gives its shape at the usual size, so that a loud day does not rule."""
    references = np.array([summary["reference"] for summary in summaries])
    weights = np.array([summary["clean_hops"] for summary in summaries]) + 1e-9
    sizes = whitening.trace(references)[..., None, None]
    usual_size = np.exp(np.average(np.log(sizes), axis=0, weights=weights))
    return np.asarray(usual_size * np.average(references / sizes, axis=0, weights=weights))


def _stretches(trials: Trials) -> Iterator[_Stretch]:
    layout, first_hops = trials.layout, trials.first_hops
    bank, ends, margin = filter_bank(layout.sfreq), first_hops + trials.n_hops, round(_MARGIN_S / layout.hop_s)
    for index, run in enumerate(trials.screening.runs):
        own = np.flatnonzero(trials.runs == index)
        span_s = np.ptp(first_hops[own]) * layout.hop_s if len(own) else 0
        for rows in np.array_split(own, max(1, min(round(span_s / _STRETCH_S), len(own) // _FEWEST_TRIALS))):
            hops = slice(0, len(run.clean))
            if len(rows):
                hops = slice(max(0, first_hops[rows].min() - margin), ends[rows].max() + margin)
            good = run.good[hops].mean(axis=0) > _MOSTLY
            clean = run.clean[hops] & run.good[hops][:, good].all(axis=1) & good.any()
            bands = Bands.of(run.band[hops], bank, layout.sfreq, clean, good)
            yield _Stretch(bands, bands.reference(), hops.start, rows)


def _complete_references(stretches: Sequence[_Stretch]) -> tuple[Floats, list[Floats]]:
    """The mean reference, and each stretch's. Where an electrode was bad, the others say what it would have shown.

    This is expectation-maximisation for a covariance with missing channels.
    """
    weights = [stretch.bands.clean.sum() + 1e-9 for stretch in stretches]
    mean = np.average([stretch.reference for stretch in stretches], axis=0, weights=weights)
    mean += 1e-6 * whitening.trace(mean)[:, None, None] * np.eye(mean.shape[-1])
    for _ in range(_FILLING_STEPS):
        each = [whitening.completed(mean, s.reference, s.bands.good) if s.bands.good.any() else mean for s in stretches]
        mean = np.average(each, axis=0, weights=weights)
    return mean, each


def _log_spectra(trials: Trials) -> Floats:
    """(trials, channels, frequencies) by Welch's method, after whitening, which sharpens each electrode's view."""
    sfreq, size = trials.layout.sfreq, round(trials.layout.sfreq)
    white = whitening.whitener(trials.screening.norm.covariance)
    waves = np.hanning(size)[:, None] * np.exp(2j * np.pi * np.outer(np.arange(size) / sfreq, FREQS_HZ))
    waves = waves.view(float)  # cosines and sines side by side
    spectra = np.zeros((len(trials), len(white), len(FREQS_HZ)), dtype=np.float32)
    for own, run, onset, length in zip(spectra, trials.runs, trials.onsets, trials.lengths, strict=True):
        x = white @ trials.signals[run][:, onset + min(length, size) // 3 : onset + min(length, 4 * size)]
        x = np.pad(x - x.mean(axis=1, keepdims=True), ((0, 0), (0, max(0, size - x.shape[1]))))
        windows = np.lib.stride_tricks.sliding_window_view(x, size, axis=1)[:, :: size // 2]
        power = np.abs((windows.reshape(-1, size) @ waves).view(complex)) ** 2
        own[:] = np.log(power.reshape(*windows.shape[:2], -1).mean(axis=1) + 1e-12)
    return spectra
