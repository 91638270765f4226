"""Score a decoder on real EEG. docs/figures.md explains each figure.

python scripts/bench_decoder.py accuracy peers                 # PhysioNet, through MNE's download
python scripts/bench_decoder.py accuracy rough free --data DIR  # DIR holds eegmmidb/ and perhaps graz2b/
"""

import argparse
from collections import defaultdict
from dataclasses import replace
from functools import cache

import numpy as np
import suites
from scipy.ndimage import gaussian_filter1d

import onlinebci
from onlinebci.base import montage, stats
from onlinebci.decoding.training import prior_model

PAUSE_S = 2.0
REACTION_S = 0.5  # a command this soon after a cue's end still answers that cue


def hits(result):
    return [trial.decision == trial.cue for trial in result.trials]


def accuracy(split, model, random):
    early = onlinebci.replay(split.test, model(), "early")
    return {
        "accuracy": hits(onlinebci.replay(split.test, model(), "fixed")),
        "promised": [model().estimated_accuracy],
        "early accuracy": hits(early),
        "early seconds": [trial.seconds for trial in early.trials],
    }


def peers(split, model, random):
    found, cue_s = {}, float(np.median([cue.length for cue in split.test.cues])) / split.test.sfreq
    for label, stop_s in {"1.5 s": 1.5, "2 s": 2.0, "3 s": 3.0, "whole cue": cue_s}.items():
        train, (x, y) = suites.epochs(split.train, stop_s), suites.epochs([split.test], stop_s)
        for name, make in suites.PEERS.items():
            found[f"{name}, {label} accuracy"] = list(make(x.shape[1]).fit(*train).predict(x) == y)
            found[f"{name}, {label} seconds"] = [stop_s]
    return found


def adaptation(split, model, random):
    results = {how: onlinebci.replay(split.test, model(), "fixed", adapt=how) for how in ("off", "supervised")}
    return {f"accuracy, adaptation {how}": hits(result) for how, result in results.items()}


def target(split, model, random):
    trials = onlinebci.replay(split.test, model(), target_accuracy=0.9).trials
    right = [trial.decision == trial.cue for trial in trials]
    return {"target 0.9: decided": [t.decision is not None for t in trials], "target 0.9: decided and right": right}


def anatomy(split, model, random):
    baseline = replace(split.train[0], data=split.train[0].data[:, : round(20 * split.test.sfreq)], cues=())
    prior = prior_model(baseline, ("left", "right"))
    return {"accuracy with no labels": hits(onlinebci.replay(split.test, prior, "fixed"))} if prior else {}


def rough(split, model, random):
    """Doubled gain, offsets, 500 uV of mains, the outermost electrode dead, and a burst every 15 s or so."""
    run = split.test
    x, t = 2 * run.data.astype(float), np.arange(run.n_samples) / run.sfreq
    sizes, length = np.diff(x).std(axis=1), round(0.4 * run.sfreq)
    for start in random.integers(run.n_samples - length, size=round(t[-1] / 15)):
        channel = random.integers(len(x))
        x[channel, start : start + length] += 20 * sizes[channel] * random.normal(size=length)
    x += 500 * random.uniform(0.5, 1.5, (len(x), 1)) * np.sin(2 * np.pi * 50 * t)
    if len(x) > 3:
        x[np.argmax([np.hypot(*(montage.position(name) or (0, 0))) for name in run.ch_names])] = 0
    x += random.uniform(-30_000, 60_000, (len(x), 1))
    return {"accuracy when rough": hits(onlinebci.replay(replace(run, data=x.astype(np.float32)), model(), "fixed"))}


def recut(run, kept):
    """The trials with these indices, joined end to end with the pauses before them."""
    x = run.data - gaussian_filter1d(run.data, run.sfreq / 20)  # so that the joins make no steps
    starts = [0] + [cue.sample + cue.length for cue in run.cues]
    pieces, cues, at = [], [], 0
    for i in kept:
        pieces.append(x[:, starts[i] : starts[i + 1]])
        cues.append(run.cues[i]._replace(sample=at + run.cues[i].sample - starts[i]))
        at += pieces[-1].shape[1]
    return replace(run, data=np.hstack(pieces), cues=tuple(cues))


def streak(split, model, random):
    """One command over and over: after the first third of the mixed trials, and from the very first trial."""
    run, found = split.test, defaultdict(list)
    for name, mixed in {"after mixed trials": len(run.cues) // 3, "from the start": 0}.items():
        for label in ("left", "right"):
            kept = [i for i, cue in enumerate(run.cues) if i < mixed or cue.label == label]
            found[f"accuracy in a streak {name}"] += hits(onlinebci.replay(recut(run, kept), model(), "fixed"))[mixed:]
    return found


def free(split, model, random):
    run = split.test
    asked = np.full(run.n_samples + 1, "", dtype=object)
    for cue in run.cues:
        asked[cue.sample : cue.sample + cue.length + round(REACTION_S * run.sfreq)] = cue.label
    if (rest_minutes := np.sum(asked == "") / run.sfreq / 60) < 0.1:
        return {}
    commands = [
        (c.decision, asked[round(c.time_s * run.sfreq)]) for c in onlinebci.replay(run, model(), free=True).commands
    ]
    cue_minutes = run.n_samples / run.sfreq / 60 - rest_minutes
    return {
        "free: false a minute of rest": [sum(not cue for _, cue in commands) / rest_minutes],
        "free: true a minute of cue": [sum(label == cue for label, cue in commands) / cue_minutes],
        "free: wrong a minute of cue": [sum(cue not in ("", label) for label, cue in commands) / cue_minutes],
    }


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


MEASURES = {f.__name__: f for f in (accuracy, peers, adaptation, target, anatomy, rough, streak, free, shuffled)}


def renamed(split, how):
    names = split.test.ch_names
    if how == "none":
        names = montage.numbered(len(names))
    elif how == "mirrored":
        places = np.array([montage.position(name) for name in names])
        names = tuple(names[np.abs(places - place * [-1, 1]).sum(axis=1).argmin()] for place in places)
    *train, test = (replace(run, ch_names=names, named=how != "none") for run in (*split.train, split.test))
    return replace(split, train=train, test=test)


def score(suite, options):
    """Each figure as the mean over people of that person's mean."""
    people = defaultdict(lambda: defaultdict(list))
    for index, found in enumerate(suites.splits(suite, options.data, options.people, options.channels.split(","))):
        split = renamed(found, options.names)
        model = cache(lambda *runs, split=split: onlinebci.train(runs or split.train, options.decoder))
        for name in options.measures:
            for key, values in MEASURES[name](split, model, np.random.default_rng([options.seed, index])).items():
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
