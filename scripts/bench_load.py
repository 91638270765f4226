"""How long a long OpenBCI GUI file takes to load, and how much memory, beside NumPy's `loadtxt` on the same file.

    python scripts/bench_load.py [--minutes 15 30 60]

The files are simulated, in the widest dialect (GUI 5, every digit of each value), and deleted afterwards.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

SFREQ = 250
COUNT_UV = 4.5e6 / 24 / (2**23 - 1)
HEADER = (
    "%OpenBCI Raw EEG Data\n%Number of channels = 8\n%Sample Rate = 250 Hz\n%Board = OpenBCI_GUI$BoardCytonSerial\n"
    f"Sample Index, {', '.join(f'EXG Channel {i}' for i in range(8))}, Accel Channel 0, Accel Channel 1, "
    f"Accel Channel 2, {'Other, ' * 7}Analog Channel 0, Analog Channel 1, Analog Channel 2, Timestamp, Other, "
    "Timestamp (Formatted)\n"
)


def write_file(path: Path, minutes: float) -> int:
    rng = np.random.default_rng(0)
    values = (rng.integers(-1_000_000, 3_000_000, 8) + rng.integers(-5000, 5000, (10_007, 8))) * COUNT_UV
    rows = [", ".join(map(repr, row)) + ", -0.096, -0.166, 0.982, 192.0" + ", 0.0" * 9 for row in values.tolist()]
    count = round(minutes * 60 * SFREQ)
    with path.open("w", encoding="utf-8") as file:
        file.write(HEADER)
        for i in range(count):
            stamp, marker = 1.706088515318075 + i / SFREQ / 1e9, float(i % 2000 == 0)
            file.write(f"{i % 256}.0, {rows[i % len(rows)]}, {stamp!r}E9, {marker}, 2024-01-24 16:28:35.318\n")
    return count


def peak_mb() -> float:
    if sys.platform == "win32":
        import psutil

        return psutil.Process().memory_info().peak_wset / 1e6
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def measure(reader: str, path: str) -> None:
    """Runs in a process of its own, so that the peak memory is this reader's alone."""
    start, start_cpu = time.perf_counter(), time.process_time()
    if reader == "onlinebci":
        import onlinebci

        samples = onlinebci.read_recording(path).n_samples
    else:
        samples = len(np.loadtxt(path, delimiter=",", skiprows=5, usecols=range(24)))
    seconds, cpu_s = time.perf_counter() - start, time.process_time() - start_cpu
    print(json.dumps({"samples": samples, "seconds": seconds, "cpu_s": cpu_s, "mb": peak_mb()}))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--minutes", type=float, nargs="+", default=[15, 30, 60])
    parser.add_argument("--measure", nargs=2, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.measure:
        measure(*options.measure)
        return 0
    print("Simulated GUI 5 text, 8 channels at 250 Hz")
    print("minutes  file MB  seconds  CPU s  peak MB  loadtxt CPU s  ratio")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "recording.txt")
        for minutes in options.minutes:
            count = write_file(path, minutes)
            ours, peer = (
                json.loads(subprocess.check_output([sys.executable, __file__, "--measure", reader, str(path)]))
                for reader in ("onlinebci", "loadtxt")
            )
            if not ours["samples"] == peer["samples"] == count:
                print(f"Wrote {count} samples, but read {ours['samples']}.", file=sys.stderr)
                return 1
            print(
                f"{minutes:7g}  {path.stat().st_size / 1e6:7.0f}  {ours['seconds']:7.1f}  {ours['cpu_s']:5.1f}  "
                f"{ours['mb']:7.0f}  {peer['cpu_s']:13.1f}  {ours['cpu_s'] / peer['cpu_s']:5.2f}"
            )
    return 0


if __name__ == "__main__":
    sys.exit(main())
