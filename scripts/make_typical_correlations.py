"""Make the table by which a wrong wiring is noticed, from PhysioNet's EEG Motor Movement/Imagery set.

python scripts/make_typical_correlations.py FOLDER    # with S001R04.edf and the like; people 1 to 12 were used
"""

import json
import sys
from pathlib import Path

import numpy as np

from onlinebci import read_recording
from onlinebci.base.quality import one_second_windows
from onlinebci.session import headset

CREDIT = (
    "Mean over runs of PhysioNet's EEG Motor Movement/Imagery Dataset (Schalk et al. 2004; Goldberger et al. 2000), "
    "under ODC-By 1.0. Made by scripts/make_typical_correlations.py."
)


def run_correlations(path: Path) -> headset.Typical:
    run = read_recording(path)
    windows = run.data[:, one_second_windows(run.data.shape[1], run.sfreq, None)]
    return headset.Typical(list(run.ch_names), headset.correlations(windows, run.sfreq))


def mean_of(runs: list[headset.Typical]) -> headset.Typical:
    places = runs[0].places
    return headset.Typical(places, np.mean([run.among(places) for run in runs], axis=0))


def main(folder: Path) -> None:
    runs = [run_correlations(path) for path in sorted(folder.glob("S*R*.edf"))]
    places, matrix = mean_of(runs)
    rows = ",\n".join(
        f'"{place}": {json.dumps(row.round(3).tolist())}' for place, row in zip(places, matrix, strict=True)
    )
    text = f'{{"credit": {json.dumps(CREDIT)},\n"runs": {len(runs)},\n"correlations": {{\n{rows}\n}}}}\n'
    Path(headset.__file__).with_name(headset.TYPICAL_FILE).write_text(text, encoding="utf-8")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
