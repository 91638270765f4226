"""Decoders on the same splits, each trained and replayed just as in real use."""

import csv
import io
import time
from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict, dataclass, fields
from itertools import pairwise
from statistics import fmean

from joblib import Parallel, cpu_count, delayed

from onlinebci.base import stats
from onlinebci.base.errors import OnlineBCIError
from onlinebci.base.recording import Recording
from onlinebci.base.types import Json, Progress, no_progress
from onlinebci.comparison.scores import ALPHA, Score, p_values_against, score
from onlinebci.comparison.splits import Split, make_splits
from onlinebci.control.replay import replay
from onlinebci.control.scoring import Trial
from onlinebci.decoding.interface import Settings, Stop
from onlinebci.decoding.methods import registry
from onlinebci.decoding.training import train
from onlinebci.decoding.trials import gather

# Each worker holds the conditioned signal and its trials, so more would cost memory for little time.
_MOST_WORKERS = 8


@dataclass(frozen=True)
class Comparison:
    classes: tuple[str, ...]
    n_trials: int
    split: str
    n_splits: int
    stop: Stop
    chance_limit: float
    simulated: bool
    scores: dict[str, Score]
    """The most accurate first."""
    p_values: dict[str, float]
    """Of each difference from the most accurate."""
    errors: dict[str, str]
    """Why a decoder has no score."""

    @property
    def best(self) -> str | None:
        return next(iter(self.scores), None)

    def within_noise(self, name: str) -> bool:
        """Whether these trials cannot tell this decoder from the best."""
        return self.p_values[name] >= ALPHA

    def rows(self) -> dict[str, Json]:
        """Every decoder, with the same keys."""
        rows = {
            name: asdict(found) | {"p_value": self.p_values[name], "within_noise": self.within_noise(name)}
            for name, found in self.scores.items()
        }
        blank = dict.fromkeys([*(field.name for field in fields(Score)), "p_value", "within_noise", "error"])
        return {name: blank | row for name, row in (rows | {n: {"error": e} for n, e in self.errors.items()}).items()}

    def as_json(self) -> Json:
        names = "classes", "n_trials", "split", "n_splits", "stop", "chance_limit", "simulated", "best"
        return {"decoders": self.rows()} | {name: getattr(self, name) for name in names}

    def as_csv(self) -> str:
        rows = []
        for name, row in self.rows().items():
            low, high = row.pop("interval") or (None, None)
            shared = {"n_trials": self.n_trials, "chance_limit": self.chance_limit, "simulated": self.simulated}
            rows.append({"decoder": name, "accuracy": None, "interval_low": low, "interval_high": high} | row | shared)
        text = io.StringIO()
        writer = csv.DictWriter(text, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)
        return text.getvalue()


@dataclass(frozen=True)
class _Outcome:
    """One decoder on one split."""

    trials: Sequence[Trial] = ()
    train_s: float = 0.0
    error: str | None = None


def _run(decoder: str, split: Split, classes: tuple[str, ...], stop: Stop) -> _Outcome:
    try:
        registry.method(decoder)  # so that importing it is not timed
        started = time.perf_counter()
        # Only early stopping needs the folds behind a verdict, for its threshold.
        model = train(split.train, decoder, classes=classes, estimate=stop == "early")
        train_s = time.perf_counter() - started
        return _Outcome([trial for run in split.test for trial in replay(run, model, stop).trials], train_s)
    except OnlineBCIError as error:
        return _Outcome(error=f"Failed: {error}")
    except Exception as error:  # whatever befalls one decoder, the others' results stand
        return _Outcome(error=f"Failed with {type(error).__name__}: {error}")


def compare(
    recordings: Sequence[Recording],
    decoders: Sequence[str] | None = None,
    stop: Stop = "fixed",
    *,
    true_pauses: bool = True,
    workers: int | None = None,
    progress: Progress = no_progress,
) -> Comparison:
    """Score `decoders`, or all of them. `true_pauses` is False for cut trials, which have no `itr_wall`."""
    names = list(dict.fromkeys(decoders or registry.DECODERS))
    for name in names:
        registry.check_decoder(name)
    Settings(stop=stop)
    classes = gather(recordings).layout.classes
    how, splits = make_splits([run for run in recordings if run.cues])

    tasks = [(name, split) for name in names for split in splits]
    pool = Parallel(workers or min(cpu_count(), _MOST_WORKERS, len(tasks)), return_as="generator", batch_size=1)
    outcomes: dict[str, list[_Outcome]] = {name: [] for name in names}
    for done, outcome in enumerate(pool(delayed(_run)(*task, classes, stop) for task in tasks)):
        outcomes[tasks[done][0]].append(outcome)
        progress((done + 1) / len(tasks))

    errors = {name: part.error for name, parts in outcomes.items() for part in parts if part.error}
    trials = {name: [t for part in outcomes[name] for t in part.trials] for name in names if name not in errors}
    periods = [(b.sample - a.sample) / run.sfreq for run in recordings for a, b in pairwise(run.cues)]
    period_s = fmean(periods) if periods and true_pauses else None
    scores = {name: score(trials[name], classes, period_s, fmean(p.train_s for p in outcomes[name])) for name in trials}
    scores = dict(sorted(scores.items(), key=lambda item: -item[1].accuracy))
    hits = {name: [trial.hit for trial in trials[name]] for name in scores}
    counts = Counter(cue.label for run in recordings for cue in run.cues)
    return Comparison(
        classes=classes,
        n_trials=counts.total(),
        split=how,
        n_splits=len(splits),
        stop=stop,
        # With unequal classes, always naming the commonest beats an even guess.
        chance_limit=max(stats.chance_limit(counts.total(), len(classes)), max(counts.values()) / counts.total()),
        simulated=any(run.simulated for run in recordings),
        scores=scores,
        p_values=p_values_against(next(iter(scores)), hits) if scores else {},
        errors=errors,
    )
