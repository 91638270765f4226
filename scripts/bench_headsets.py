"""How often `looks_like` names the right headset, and how often it speaks wrongly, on real recordings.

    python scripts/bench_headsets.py DATA [SECONDS]    # DATA holds eegmmidb-wide/, cyton/ and one-hand/

Each run gives four pieces of SECONDS (10). A PhysioNet person is judged by a table made without them.
"""

import sys
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
from make_typical_correlations import mean_of, run_correlations

from onlinebci import Recording, read_recording
from onlinebci.base.montage import DEFAULT_CHANNELS
from onlinebci.base.stream import StreamInfo
from onlinebci.session.headset import PRESETS, Typical, looks_like

PIECES = 4


def cases(data: Path) -> Iterator[tuple[str, Recording, Typical | None]]:
    """A group's name, a run whose channels have their true names in pin order, and the table to judge it by."""
    random = np.random.default_rng(0)
    tables = {path: run_correlations(path) for path in sorted((data / "eegmmidb-wide").glob("*.edf"))}
    for path in tables:
        others = mean_of([table for other, table in tables.items() if other.name[:4] != path.name[:4]])
        run = read_recording(path)
        averaged = replace(run, data=run.data - run.data.mean(axis=0))
        noisy = replace(run, data=run.data + random.normal(0, 20, run.data.shape).astype(np.float32))
        for preset, places in PRESETS.items():
            yield f"PhysioNet, {preset}", run.pick(places), others
            yield "PhysioNet, average reference", averaged.pick(places), others
            yield "PhysioNet, 20 uV of noise added", noisy.pick(places), others
        yield "PhysioNet, no preset", run.pick(random.choice(run.ch_names, 8, replace=False).tolist()), others
    for path in sorted((data / "cyton").glob("*.fif")):
        run = read_recording(path)
        yield "home Cytons, ultracortex-motor", run.pick(PRESETS["ultracortex-motor"]), None
        yield "home Cytons, no preset", run.pick(random.choice(run.ch_names, 8, replace=False).tolist()), None
    for path in sorted((data / "one-hand").glob("*.edf")):
        yield "gel cap on a Cyton, openbci-cap", read_recording(path), None


def main(data: Path, seconds: float) -> None:
    counts: dict[str, Counter[str]] = defaultdict(Counter)
    for group, run, typical in cases(data):
        truth = next((name for name, places in PRESETS.items() if places == run.ch_names), None)
        mistaken = PRESETS["ultracortex"] if run.ch_names == DEFAULT_CHANNELS else DEFAULT_CHANNELS
        size = round(seconds * run.sfreq)
        for first in np.linspace(0, run.data.shape[1] - size, PIECES).astype(int):
            piece = run.data[:, first : first + size]
            rightly, wrongly = (
                looks_like(piece, StreamInfo(run.sfreq, names, ""), None, typical) for names in (run.ch_names, mistaken)
            )
            counts[group].update(
                pieces=1, alarm=rightly is not None, right=wrongly == (truth or ""), wrong=wrongly not in (None, truth)
            )
    print("| recordings | pieces | declared rightly: false alarms | declared wrongly: named | misnamed |")
    for group, count in sorted(counts.items()):
        print(f"| {group} | {count['pieces']} | {count['alarm']:d} | {count['right']:d} | {count['wrong']:d} |")


if __name__ == "__main__":
    main(Path(sys.argv[1]), float(sys.argv[2]) if sys.argv[2:] else 10.0)
