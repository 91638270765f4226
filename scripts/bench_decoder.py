"""Score a decoder on real EEG. docs/figures.md explains each figure.

python scripts/bench_decoder.py accuracy peers             # PhysioNet, through MNE's download
python scripts/bench_decoder.py accuracy rough --data DIR  # DIR holds eegmmidb/, eegmmidb-wide/ and perhaps more

A person whom the decoder's prior was made from is scored with a prior that is made again without them.
"""

import argparse
from collections import defaultdict
from dataclasses import replace
from functools import cache
from unittest.mock import patch

import make_prior
import numpy as np
import suites
from scipy.ndimage import gaussian_filter1d

import onlinebci
from onlinebci.base import montage, stats
from onlinebci.decoding.methods.csp import prior
from onlinebci.decoding.training import prior_model

PAUSE_S = 2.0


def replayed(runs, model, stop="fixed", **options):
    return [trial for run in runs for trial in onlinebci.replay(run, model, stop, **options).trials]


def hits(trials):
    return [trial.decision == trial.cue for trial in trials]


def accuracy(split, model, random):
    early = replayed(split.tests, model(), "early")
    return {
        "accuracy": hits(replayed(split.tests, model())),
        "promised": [model().estimated_accuracy],
        "early accuracy": hits(early),
        "early seconds": [trial.seconds for trial in early],
    }


def peers(split, model, random):
    sfreq, found = split.train[0].sfreq, {}
    cue_s = min(np.median([cue.length for cue in run.cues]) for run in split.train + split.tests) / sfreq
    for label, stop_s in {"1.5 s": 1.5, "2 s": 2.0, "3 s": 3.0, "whole cue": cue_s}.items():
        runs, labels = zip(*(suites.epochs(run, stop_s) for run in split.train), strict=True)
        tests = [suites.epochs(run, stop_s) for run in split.tests]
        for name, fit in suites.PEERS.items():
            predict = fit(runs, np.concatenate(labels), sfreq)
            found[f"{name}, {label} accuracy"] = [hit for x, y in tests for hit in predict(x) == y]
            found[f"{name}, {label} seconds"] = [stop_s]
    return found


def adaptation(split, model, random):
    return {
        f"accuracy, adaptation {how}": hits(replayed(split.tests, model(), adapt=how)) for how in ("off", "supervised")
    }


def target(split, model, random):
    trials = replayed(split.tests, model(), "early", target_accuracy=0.9)
    return {
        "target 0.9: decided": [t.decision is not None for t in trials],
        "target 0.9: decided and right": hits(trials),
    }


def anatomy(split, model, random):
    first = split.train[0]
    baseline = replace(first, data=first.data[:, : round(20 * first.sfreq)], cues=())
    untrained = prior_model(baseline, sorted({cue.label for cue in first.cues}))
    return {"accuracy with no labels": hits(replayed(split.tests, untrained))} if untrained else {}


def spoilt(run, random):
    """Doubled gain, offsets, 500 uV of mains, the outermost electrode dead, and a burst every 15 s or so."""
    x, t = 2 * run.data.astype(float), np.arange(run.n_samples) / run.sfreq
    sizes, length = np.diff(x).std(axis=1), round(0.4 * run.sfreq)
    for start in random.integers(run.n_samples - length, size=round(t[-1] / 15)):
        channel = random.integers(len(x))
        x[channel, start : start + length] += 20 * sizes[channel] * random.normal(size=length)
    x += 500 * random.uniform(0.5, 1.5, (len(x), 1)) * np.sin(2 * np.pi * 50 * t)
    if len(x) > 3:
        x[np.argmax([np.hypot(*(montage.position(name) or (0, 0))) for name in run.ch_names])] = 0
    x += random.uniform(-30_000, 60_000, (len(x), 1))
    return replace(run, data=x.astype(np.float32))


def rough(split, model, random):
    return {"accuracy when rough": hits(replayed([spoilt(run, random) for run in split.tests], model()))}


def recut(run, kept):
    """The trials with these indices, joined end to end with the pauses before them."""
    x = run.data - gaussian_filter1d(run.data, run.sfreq / 20)  # so that the joins make no steps
    starts = [0] + [cue.sample + cue.length for cue in run.cues]
    pieces, cues, at = [], [], 0
    for i in kept:
        pieces.append(x[:, starts[i] : starts[i + 1]])
        cues.append(run.cues[i]._replace(sample=at + run.cues[i].sample - starts[i]))
        at += pieces[-1].shape[1]
    return replace(run, data=np.hstack(pieces), cues=tuple(cues), losses=(), rests=(), markers=())


def streak(split, model, random):
    """One command over and over: after the first third of the mixed trials, and from the very first trial."""
    found = defaultdict(list)
    for run in split.tests:
        for name, mixed in {"after mixed trials": len(run.cues) // 3, "from the start": 0}.items():
            for label in model().classes:
                kept = [i for i, cue in enumerate(run.cues) if i < mixed or cue.label == label]
                found[f"accuracy in a streak {name}"] += hits(replayed([recut(run, kept)], model()))[mixed:]
    return found


def shuffled(split, model, random):
    """Cues in a random order, and then also with 100 uV eye movements that follow the new order."""
    found = {}
    for name, size_uv in {"usable when shuffled": 0, "usable when shuffled, with eyes": 100}.items():
        runs = []
        for run in split.train:
            labels = random.permutation([cue.label for cue in run.cues]).tolist()
            cues = tuple(cue._replace(label=label) for cue, label in zip(run.cues, labels, strict=True))
            gaze = np.zeros(run.n_samples)
            for cue in cues:
                gaze[cue.sample : cue.sample + cue.length] = 1 if cue.label == "right" else -1
            x, y = np.array([montage.position(channel) or (0, 0) for channel in run.ch_names]).T
            eyes = size_uv * np.outer(2 * x * (1 + y), gaussian_filter1d(gaze, 0.1 * run.sfreq))
            runs.append(replace(run, data=(run.data + eyes).astype(np.float32), cues=cues))
        found[name] = [model(*runs).usable]
    return found


MEASURES = {f.__name__: f for f in (accuracy, peers, adaptation, target, anatomy, rough, streak, shuffled)}


def renamed(split, how):
    names = split.train[0].ch_names
    if how == "none":
        names = montage.numbered(len(names))
    elif how == "mirrored":
        places = np.array([montage.position(name) for name in names])
        names = tuple(names[np.abs(places - place * [-1, 1]).sum(axis=1).argmin()] for place in places)
    return each_run(split, lambda run: replace(run, ch_names=names, named=how != "none"))


def each_run(split, change):
    return replace(split, train=list(map(change, split.train)), tests=list(map(change, split.tests)))


def measure(split, options, seed):
    """Yield each figure's name and values. In `best-pair`, the peers get only the cues of the pair that ours kept."""
    best, train = 2 if split.suite == "best-pair" else None, split.train
    model = cache(lambda *runs: onlinebci.train(runs or train, options.decoder, best=best))
    if best:
        split = each_run(split, lambda run: replace(run, cues=tuple(c for c in run.cues if c.label in model().classes)))
    for name in options.measures:
        given = replace(split, train=train) if name == "shuffled" else split
        yield from MEASURES[name](given, model, np.random.default_rng(seed)).items()


def score(suite, options):
    """Each figure as the mean over people of that person's mean."""
    people = defaultdict(lambda: defaultdict(list))
    for index, split in enumerate(suites.splits(suite, options.data, options.people, options.channels.split(","))):
        others = [number for number in make_prior.PEOPLE if f"S{number:03}" != split.person]
        table = prior.hands_table() if others == list(make_prior.PEOPLE) else make_prior.table(others, options.data)
        with patch.object(prior, "hands_table", return_value=table):
            for key, values in measure(renamed(split, options.names), options, [options.seed, index]):
                people[split.person][key] += values
    figures = defaultdict(list)
    for person in people.values():
        for key, values in person.items():
            figures[key].append(np.mean(values))
            if key.endswith(" seconds"):
                name = key.removesuffix("seconds")
                figures[name + "bits/min"].append(
                    stats.itr(np.mean(person[name + "accuracy"]), 2, np.mean(values) + PAUSE_S)
                )
    return {key: np.mean(values) for key, values in figures.items()}


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("measures", nargs="+", choices=MEASURES)
    parser.add_argument("--data", help="a folder of recordings; without it MNE downloads PhysioNet's")
    parser.add_argument("--suites", nargs="+", choices=suites.SUITES, default=suites.SUITES)
    parser.add_argument("--people", nargs="+", type=int, default=range(1, 13))
    parser.add_argument("--channels", default=",".join(montage.DEFAULT_CHANNELS), help="for the PhysioNet suites")
    parser.add_argument(
        "--names", choices=("true", "none", "mirrored"), default="true", help="what the decoder is told"
    )
    parser.add_argument("--decoder", default="csp")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    for suite in options.suites:
        for key, value in score(suite, options).items():
            print(f"{suite:10}{key:50}{value:8.3f}", flush=True)


if __name__ == "__main__":
    main()
