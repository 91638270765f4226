"""The figures of docs/papers.md.

    python scripts/bench_papers.py --eegmmidb DIR --graz2b DIR    # accuracy on public recordings
    python scripts/bench_papers.py --speed                        # training time on the simulated person

--eegmmidb is searched for S001R04.edf and the like, as `mne.datasets.eegbci.load_data(person, [4, 8, 12])` fetches
them. --graz2b holds one file a day, B01S1.edf and so on, with left and right cues.
"""

import argparse
import time
from collections import defaultdict
from dataclasses import replace
from pathlib import Path
from statistics import fmean

import numpy as np

import onlinebci
from onlinebci.base.montage import DEFAULT_CHANNELS
from onlinebci.base.recording import Cue, Recording
from onlinebci.comparison.decoders import compare
from onlinebci.decoding.methods.registry import DECODERS, method
from onlinebci.sources.person import SimulatedPerson


def by_person(paths: list[Path], letters: int) -> list[list[Path]]:
    people = defaultdict(list)
    for path in sorted(paths):
        people[path.name[:letters]].append(path)
    return list(people.values())


def accuracy(title: str, people: list[list[Path]], decoders: list[str], **reading: object) -> None:
    if not people:
        raise SystemExit(f"No recordings of {title} were found in that folder.")
    results = [compare([onlinebci.read_recording(path, **reading) for path in paths], decoders) for paths in people]
    print(f"{title}: {len(results)} people, {sum(result.n_trials for result in results)} trials, {results[0].split}")
    print(f"{'decoder':22}{'Pc':>7}{'Pe':>7}{'Rc':>7}{'best person':>13}")
    for name in decoders:
        if errors := [result.errors[name] for result in results if name in result.errors]:
            print(f"{name:22}{errors[0]}")
            continue
        scores = [result.scores[name] for result in results]
        pc, pe = fmean(score.pc for score in scores), fmean(score.pe for score in scores)
        print(f"{name:22}{pc:7.1%}{pe:7.1%}{pc / (pc + pe):7.2f}{max(s.pc for s in scores):13.0%}", flush=True)


def simulated(trials: int) -> Recording:
    person, pieces, cues = SimulatedPerson(DEFAULT_CHANNELS, 250.0), [], []
    for i, label in enumerate(np.random.default_rng(0).permutation(np.resize(["left", "right"], trials)).tolist()):
        for state, samples in ((None, 750), (label, 1000)):
            person.imagine(state)
            pieces.append(person.generate(samples).astype(np.float32))
        cues.append(Cue(1750 * i + 750, 1000, label))
    return Recording(np.hstack(pieces), 250.0, DEFAULT_CHANNELS, tuple(cues), simulated=True)


def speed(decoders: list[str]) -> None:
    long = simulated(1400)
    short = replace(long, data=long.data[:, : 140 * 1750], cues=long.cues[:140])
    print(f"Simulated, CPU seconds to train with the estimate\n{'decoder':22}{'140 trials':>12}{'1,400':>8}")
    for name in decoders:
        method(name)  # imports it
        seconds = []
        for recording in (short, long):
            started = time.process_time()
            onlinebci.train(recording, name)
            seconds.append(time.process_time() - started)
        print(f"{name:22}{seconds[0]:12.1f}{seconds[1]:8.1f}", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--eegmmidb", type=Path, metavar="DIR")
    parser.add_argument("--graz2b", type=Path, metavar="DIR")
    parser.add_argument("--speed", action="store_true")
    parser.add_argument("--decoder", action="append", choices=DECODERS, help="default: those of the papers")
    args = parser.parse_args()
    if not (args.eegmmidb or args.graz2b or args.speed):
        parser.error("give --eegmmidb, --graz2b or --speed")
    chosen = args.decoder or [name for name, home in DECODERS.items() if home.startswith("methods.")]
    if args.eegmmidb:
        imagined = [path for run in ("04", "08", "12") for path in args.eegmmidb.rglob(f"S???R{run}.edf")]
        events = {"T1": "left", "T2": "right"}
        accuracy("eegmmidb", by_person(imagined, 4), chosen, channels=DEFAULT_CHANNELS, events=events)
    if args.graz2b:
        accuracy("Graz 2b", by_person(list(args.graz2b.glob("B0*.edf")), 3), chosen)
    if args.speed:
        speed(chosen)
