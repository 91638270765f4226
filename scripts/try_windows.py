"""Run sessions with Windows' Python under Wine, through BrainFlow's Windows driver, on the emulated Cyton.

    python scripts/try_windows.py WINEPREFIX wine python.exe

Run it with Linux's Python; docs/hardware.md says how to set up the other. It takes about ten minutes, in real time.
"""

import argparse
import json
import socket
import subprocess
import tempfile
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from onlinebci.base.montage import DEFAULT_CHANNELS
from onlinebci.sources.emulator import EmulatedCyton
from onlinebci.sources.emulator.firmware import SFREQ
from onlinebci.sources.emulator.follower import Follower
from onlinebci.sources.person import SimulatedPerson, Traits

PROTOCOL = "trials = 30\nrun_trials = 30\nlive_trials = 8\nbaseline_s = 5\nfixation_s = 0.5\nrest_s = [1, 1.5]\n"
ITEMS, WISH = ("lamp", "radio", "water", "nurse"), "water"
IMPEDANCES_KOHM = (1500.0, 10.0, 470.0)
LONGEST_S = 900


@contextmanager
def worn_cyton(prefix: Path) -> Iterator[str]:
    """Put a Cyton on COM5 and COM10, and yield the output whose events its wearer follows."""
    person = SimulatedPerson(DEFAULT_CHANNELS, SFREQ, Traits(skill=1.0))
    board = EmulatedCyton(person, impedances_kohm=IMPEDANCES_KOHM, log=False)
    ports = [prefix / "dosdevices" / name for name in ("com5", "com10")]
    with board, socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as events:
        events.bind(("127.0.0.1", 0))
        follower = Follower(board.imagine, [WISH])

        def follow() -> None:
            with suppress(OSError):
                while True:
                    follower.hear(events.recv(65_536))

        threading.Thread(target=follow, daemon=True).start()
        try:
            for port in ports:
                port.unlink(missing_ok=True)
                port.symlink_to(board.port)
            yield f"udp://127.0.0.1:{events.getsockname()[1]}"
        finally:
            for port in ports:
                port.unlink(missing_ok=True)


def run(python: Sequence[str], folder: str, *words: str) -> dict[str, Any]:
    command = [*python, "-m", "onlinebci", *words, "--home", "home", "--json"]
    done = subprocess.run(command, cwd=folder, input="", capture_output=True, text=True, timeout=LONGEST_S)
    if done.returncode:
        raise SystemExit(f"{' '.join(words)} ended with status {done.returncode}:\n{done.stderr}")
    result: dict[str, Any] = json.loads(done.stdout)
    return result


def trials(python: Sequence[str], folder: str, output: str) -> Iterator[tuple[str, bool]]:
    """What each command gave, and whether that is right."""
    for where, flags in ("terminal", ["--headless"]), ("window", []):
        session = ["--subject", where, "--port", "COM5", "--output", output, *flags]
        model = run(python, folder, "calibrate", *session, "--protocol", "short.toml")
        yield f"calibrate in the {where}: estimated accuracy {model['estimated_accuracy']:.2f}", model["usable"]
        live = run(python, folder, "live", *session, "--protocol", "short.toml")
        said = f"live in the {where}: accuracy {live['accuracy']:.2f}, {live['lost_samples']} samples lost"
        yield said, live["accuracy"] >= 0.75 and not live["lost_samples"]
        choice = run(python, folder, "choose", *ITEMS, *session)["choices"][0]
        yield f"choose in the {where}: {choice['name']} in {choice['seconds']:.0f} s", choice["name"] == WISH
    check = run(python, folder, "check", "--port", "com10", "--gain", "8", "--channels", "C3,-,C4", "--impedance")
    kohm = check["impedance_kohm"]
    right = abs(kohm["C3"] / IMPEDANCES_KOHM[0] - 1) < 0.02 and abs(kohm["C4"] / IMPEDANCES_KOHM[2] - 1) < 0.02
    yield f"check on com10: {kohm['C3']:.0f} and {kohm['C4']:.0f} kOhm", right and not check["bad_channels"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("prefix", type=Path, help="Wine's prefix, whose COM5 and COM10 are taken over")
    parser.add_argument("python", nargs="+", help="the command that starts Windows' Python, with absolute paths")
    options = parser.parse_args()
    failed = False
    with tempfile.TemporaryDirectory(prefix="José Luis ") as folder, worn_cyton(options.prefix) as output:
        Path(folder, "short.toml").write_text(PROTOCOL, encoding="utf-8")
        for said, right in trials(options.python, folder, output):
            print("ok  " if right else "FAIL", said, flush=True)
            failed |= not right
    raise SystemExit(failed)


if __name__ == "__main__":
    main()
