"""Learning over days, and what long calibrations cost. docs/figures.md explains each figure.

python scripts/bench_days.py adding calibrating     # on the simulated person
python scripts/bench_days.py later --data DIR       # DIR holds cyton/
"""

import argparse
import itertools
import shutil
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import suites
from threadpoolctl import threadpool_limits

import onlinebci
from onlinebci.session.all_days import train_on_all_days
from onlinebci.session.history import CACHE_FOLDER
from onlinebci.session.plan import Plan
from onlinebci.session.protocol import PROTOCOLS
from onlinebci.session.runner import Session
from onlinebci.sources.spec import SourceSpec

sys.path.append(str(Path(__file__).resolve().parents[1]))
from tests.days import store
from tests.simulation import simulate


def seconds(job):
    start = time.process_time()
    job()
    return time.process_time() - start


def later(home, options):
    """Each of T1's days after the first, left against right, by a model from the day before and from all before."""
    paths, events = sorted(Path(options.data).glob("cyton/T1_*")), {"left": "left", "right": "right"}
    days = [
        [onlinebci.read_recording(path, suites.CYTON_CHANNELS, events) for path in group]
        for _, group in itertools.groupby(paths, lambda path: path.name.split("_")[1])
    ]
    for name, reach in {"the day before": 1, "all earlier days": len(days)}.items():
        hits = []
        for index, day in enumerate(days[1:], 1):
            model = onlinebci.train([run for earlier in days[max(0, index - reach) : index] for run in earlier])
            hits.append([trial.hit for run in day for trial in onlinebci.replay(run, model, "fixed").trials])
        means = [np.mean(day) for day in hits]
        print(f"from {name}: {np.mean(np.concatenate(hits)):.3f} of trials, {np.mean(means):.3f} a day", end=" ")
        print(*(f"{mean:.2f} of {len(day)}" for mean, day in zip(means, hits, strict=True)), sep=", ")


def adding(home, options):
    """A 31st day of 40 trials."""
    for day in range(30):
        store(home / "ann", simulate.__wrapped__(40, day, day=day), day)
    train_on_all_days(home, "ann")
    store(home / "ann", simulate(40, 30, day=30), 30)
    added = seconds(lambda: train_on_all_days(home, "ann"))
    shutil.rmtree(home / "ann" / CACHE_FOLDER)
    afresh = seconds(lambda: train_on_all_days(home, "ann"))
    print(f"adding a day to thirty: {added:.1f} s; training afresh: {afresh:.1f} s; ratio {added / afresh:.2f}")


def calibrating(home, options):
    """Headless, with feedback, refits and the final model."""

    def calibrate(trials):
        protocol = replace(PROTOCOLS["standard"], trials=trials)
        return seconds(Session(Plan(home, "ann", SourceSpec("sim", realtime=False), protocol, seed=0)).run)

    calibrate(10)  # pays for the imports
    few, many = calibrate(80), calibrate(800)
    print(f"calibrating with 80 trials: {few:.1f} s; with 800: {many:.1f} s; ratio {many / few:.1f}")


MEASURES = {measure.__name__: measure for measure in (later, adding, calibrating)}


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("measures", nargs="+", choices=MEASURES)
    parser.add_argument("--data", default=".")
    options = parser.parse_args()
    for name in options.measures:
        with tempfile.TemporaryDirectory() as home, threadpool_limits(1):
            MEASURES[name](Path(home), options)


if __name__ == "__main__":
    main()
