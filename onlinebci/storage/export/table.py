"""A recording as a table of samples or of trials, safe to open in a spreadsheet."""

import csv
import re
from collections import defaultdict
from pathlib import Path

import numpy as np

from onlinebci.base.markers import LOST, SIMULATED, annotations_of, cue_name
from onlinebci.base.recording import Marker, Recording
from onlinebci.base.text import printable
from onlinebci.base.types import Json, Progress
from onlinebci.storage.formats.tables.labels import SEVERAL

_BLOCK_VALUES = 200_000


def as_text(text: str) -> str:
    """Keep a spreadsheet from running a name as a formula. A plain number may keep its sign."""
    text = printable(text)
    return f"'{text}" if text.startswith(("=", "+", "-", "@")) and not re.fullmatch(r"-\d+(\.\d+)?", text) else text


def _marker_cells(recording: Recording, in_rows: set[Marker]) -> dict[int, tuple[str, str]]:
    """Sample to its markers and their durations, for all that the label and lost columns do not show."""
    listed = defaultdict(list)
    for marker in [Marker(0, 0, SIMULATED)] * recording.simulated + annotations_of(recording):
        if marker.text != LOST and marker not in in_rows:
            listed[marker.sample].append(marker)
    return {
        sample: (
            as_text(SEVERAL.join(marker.text.replace(SEVERAL, "/") for marker in markers)),
            SEVERAL.join(f"{marker.length / recording.sfreq:.10g}" for marker in markers),
        )
        for sample, markers in listed.items()
    }


def write_samples(recording: Recording, path: Path, separator: str, progress: Progress) -> list[str]:
    """One row a sample: its time, the channels in microvolts, its trial's label and number, and any markers."""
    count = recording.n_samples
    trials = np.zeros(count, dtype=int)
    ends = [*(cue.sample for cue in recording.cues[1:]), count]
    for trial, (cue, end) in enumerate(zip(recording.cues, ends, strict=False), 1):
        trials[cue.sample : min(cue.sample + cue.length, end)] = trial
    labels = ["", *(as_text(cue_name(cue.label)) for cue in recording.cues)]
    # A cue that the next one or the end cuts short is listed as a marker too, with its whole length.
    rows_of = np.bincount(trials, minlength=len(labels))[1:]
    whole = {
        Marker(cue.sample, cue.length, cue_name(cue.label))
        for cue, rows in zip(recording.cues, rows_of, strict=True)
        if rows == cue.length >= recording.sfreq
    }
    markers, lost = _marker_cells(recording, whole), recording.lost_mask()
    names = [as_text(f"{name}_uV") for name in recording.ch_names]
    step = max(1, _BLOCK_VALUES // len(names))
    with path.open("w", encoding="utf-8", newline="") as file:
        table = csv.writer(file, delimiter=separator, lineterminator="\n")
        table.writerow(["time_s", *names, "label", "trial", "marker", "marker_duration_s", "lost"])
        for start in range(0, count, step):
            part = slice(start, start + step)
            values = recording.data[:, part].T.astype(float).round(4).tolist()
            rows = zip(range(start, count), values, trials[part].tolist(), lost[part].tolist(), strict=False)
            table.writerows(
                (f"{i / recording.sfreq:.6f}", *row, labels[trial], trial or "", *markers.get(i, ("", "")), int(gone))
                for i, row, trial, gone in rows
            )
            progress(min(1.0, (start + step) / count))
    if any(SEVERAL in marker.text for marker in recording.markers):
        return [f"A {SEVERAL} inside a marker was written as /, since it separates the markers of one sample."]
    return []


def _decisions(recording: Recording) -> dict[int, Json]:
    """A live session's trials, by the sample of their cue."""
    result = recording.session.get("result")
    trials = result.get("trials") if isinstance(result, dict) else None
    return {
        round(trial["onset_s"] * recording.sfreq): trial
        for trial in (trials if isinstance(trials, list) else ())
        if isinstance(trial, dict) and isinstance(trial.get("onset_s"), int | float)
    }


def write_trials(recording: Recording, path: Path, separator: str) -> None:
    """One row a cue, with what a live session decided."""
    decisions, lost = _decisions(recording), recording.lost_mask()
    header = ["trial", "cue", "onset_s", "duration_s", "sample", "lost_samples", "simulated"]
    with path.open("w", encoding="utf-8", newline="") as file:
        table = csv.writer(file, delimiter=separator, lineterminator="\n")
        table.writerow(header + ["decision", "correct", "seconds"] * bool(decisions))
        for trial, (sample, length, label) in enumerate(recording.cues, 1):
            times = (round(samples / recording.sfreq, 6) for samples in (sample, length))
            row = [
                trial,
                as_text(label),
                *times,
                sample,
                lost[sample : sample + length].sum(),
                int(recording.simulated),
            ]
            # A session may store its onsets rounded.
            near = (decisions[at] for at in (sample, sample - 1, sample + 1) if at in decisions)
            if (decided := next(near, None)) is not None:
                decision = str(decided.get("decision") or "")
                row += [as_text(decision), int(decision == label), as_text(str(decided.get("seconds", "")))]
            table.writerow(row + [""] * (3 if decisions and decided is None else 0))
