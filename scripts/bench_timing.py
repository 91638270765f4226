"""How far a cue lands from the sample at which it was shown, through BrainFlow's driver on an emulated Cyton.

Runs in real time, with each link in a process of its own. Fails if any error is above 25 ms.
"""

import argparse
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing

import numpy as np

from onlinebci.base.clock import monotonic
from onlinebci.sources.acquisition import Acquisition
from onlinebci.sources.brainflow import BrainFlowDevice
from onlinebci.sources.emulator import EmulatedCyton

LINKS = ((249.5, 1), (250.55, 120))  # the board's true rate, and the packets in a burst
LIMIT_MS = 25.0


def measure(true_sfreq: float, burst: int, minutes: float) -> tuple[str, bool]:
    errors_ms, lost, alarms = [], 0, 0
    with (
        EmulatedCyton(true_sfreq=true_sfreq, burst=burst, log=False) as board,
        closing(Acquisition(BrainFlowDevice("cyton", board.port))) as source,
    ):
        end_s = monotonic() + 60 * minutes
        while (now_s := monotonic()) < end_s:
            errors_ms.append(1000 * abs(source.sample_at(now_s) - board.packet_at(now_s)) / true_sfreq)
            lost += int(source.read(10_000, 0).lost.sum())
            alarms += source.status().state != "streaming"
            time.sleep(0.37)  # out of step with the bursts
        fitted = source.status().true_sfreq
    first, *_, last = (part.max() for part in np.array_split(errors_ms, max(2, round(minutes))))
    worst = max(errors_ms)
    row = f"| {true_sfreq} | {burst} | {first:.1f} | {last:.1f} | {worst:.1f} | {fitted:.2f} | {lost} | {alarms} |"
    return row, worst <= LIMIT_MS and not lost and not alarms


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=int, default=20, choices=range(1, 601), metavar="N")
    minutes = parser.parse_args().minutes
    with ProcessPoolExecutor(len(LINKS)) as pool:
        results = [job.result() for job in [pool.submit(measure, *link, minutes) for link in LINKS]]
    print("| true rate (Hz) | burst | first minute (ms) | last minute | worst | fitted rate | lost | false alarms |")
    print("|---" * 8 + "|", *(row for row, _ in results), sep="\n")
    return 0 if all(passed for _, passed in results) else 1


if __name__ == "__main__":
    sys.exit(main())
