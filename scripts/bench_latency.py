"""From a hop's last byte at the emulated Cyton's port to its feedback on UDP, through BrainFlow's real driver.

    python scripts/bench_latency.py [--seconds 60]

The floor is a loop that only polls BrainFlow and sends a datagram a hop. Each case runs in its own process. The window
uses the display that it is given, so run this on a desktop or under xvfb-run. Linux and macOS only.
"""

import argparse
import gc
import json
import socket
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path

import numpy as np
import psutil

HOP = 10
# Runs of four trials, so that a refit is under way for much of the time.
SHORT_RUNS = (
    "trials = 1000\nrun_trials = 4\nbaseline_s = 2\nfixation_s = 0.3\nimagery_s = 2\nrest_s = 0.5\nbreak_s = 0\n"
)


def poll_brainflow(port: str, udp_port: str) -> None:
    from brainflow.board_shim import BoardShim, BrainFlowInputParams

    BoardShim.disable_board_logger()
    parameters = BrainFlowInputParams()
    parameters.serial_port = port
    board, out, count = BoardShim(0, parameters), socket.socket(type=socket.SOCK_DGRAM), 0
    board.prepare_session()
    board.start_stream()
    while True:
        time.sleep(0.001)
        before, count = count, count + board.get_board_data().shape[1]
        for hop in range(before // HOP, count // HOP):
            event = {"event": "feedback", "sample": (hop + 1) * HOP - 1}
            out.sendto(json.dumps(event).encode(), ("127.0.0.1", int(udp_port)))


def run_without_breaks(arguments: list[str]) -> None:
    """The command as it is, with a thread in place of the person who ends each break with a key."""
    from onlinebci.cli import main
    from onlinebci.session.runner import Session

    run = Session.run

    def run_and_resume(session: Session):
        def resume() -> None:
            while not time.sleep(0.5):
                session.resume()

        threading.Thread(target=resume, daemon=True).start()
        return run(session)

    Session.run, sys.argv = run_and_resume, ["onlinebci", *arguments]
    main()


def measure(command: str, folder: Path, seconds: float, only_in_refits: bool = False) -> np.ndarray:
    """Milliseconds, one a hop."""
    from onlinebci.sources.emulator import EmulatedCyton

    heard = []
    with EmulatedCyton() as board, socket.socket(type=socket.SOCK_DGRAM) as receiver:
        receiver.bind(("127.0.0.1", 0))
        receiver.settimeout(60)
        words = command.format(port=board.port, udp=receiver.getsockname()[1]).split()
        with subprocess.Popen(
            [sys.executable, Path(__file__).resolve(), *words], cwd=folder, stdout=subprocess.DEVNULL
        ) as child:
            try:
                while len(heard) < seconds * 25:
                    datagram, now_s = receiver.recv(9999), time.monotonic()
                    event = json.loads(datagram)
                    if event["event"] in ("cue", "rest"):
                        board.imagine(event.get("label"))
                    # The first second was held back while the connection was checked.
                    settled = event["event"] == "feedback" and event["sample"] > 250
                    if settled and (not only_in_refits or psutil.Process(child.pid).children()):
                        heard.append((event["sample"], now_s))
            finally:
                child.terminate()
        samples, times_s = np.transpose(heard)
        return 1000 * (times_s - board.written_s[board.starts[-1] + samples.astype(int)])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seconds", type=float, default=60)
    seconds = parser.parse_args().seconds
    session = "--subject bench --home . --json --port {port} --output udp://127.0.0.1:{udp}"
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        (folder / "short.toml").write_text(SHORT_RUNS)
        calibrate = "calibrate --subject bench --home . --source sim --headless --protocol quick"
        subprocess.run(
            [sys.executable, "-m", "onlinebci", *calibrate.split()], cwd=folder, check=True, capture_output=True
        )
        gc.disable()  # a collection in this process would count against the one being measured
        cases = {
            "bare BrainFlow loop": measure("floor {port} {udp}", folder, seconds),
            "headless": measure(f"live {session} --headless", folder, seconds),
            "window": measure(f"live {session}", folder, seconds),
            "window, during refits": measure(f"calibrate {session} --protocol short.toml", folder, seconds / 2, True),
        }
    floor_ms = np.percentile(cases["bare BrainFlow loop"], 99)
    print(f"{'emulated Cyton':24}{'hops':>6}{'median ms':>11}{'99 % ms':>9}{'worst ms':>10}{'99 % / floor':>14}")
    for name, delays_ms in cases.items():
        median, high, worst = np.percentile(delays_ms, [50, 99, 100])
        print(f"{name:24}{len(delays_ms):6}{median:11.1f}{high:9.1f}{worst:10.1f}{high / floor_ms:14.1f}")


if __name__ == "__main__":
    if sys.argv[1:2] == ["floor"]:
        poll_brainflow(*sys.argv[2:])
    elif sys.argv[1:2] in (["live"], ["calibrate"]):
        run_without_breaks(sys.argv[1:])
    else:
        main()
