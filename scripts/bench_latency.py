"""From a hop's last byte at the emulated Cyton's port to its feedback on UDP, through BrainFlow's real driver.

    python scripts/bench_latency.py [--seconds 60] [--only outputs]

The floor is a loop that only polls BrainFlow and sends a datagram a hop. Each case runs in its own process. The window
uses the display that it is given, so run this on a desktop or under xvfb-run. Linux and macOS only.

The last three cases also have the serial, MQTT and WebSocket outputs on, one of them stalled. Each output's own delay
is measured at its receiver, from the same last byte. They need Mosquitto.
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
from latency_receivers import KINDS, Receivers

from onlinebci.base.clock import monotonic

HOP = 10
SETTLED = 1250
# Runs of four trials, so that a refit is under way for much of the time.
SHORT_RUNS = (
    "trials = 1000\nrun_trials = 4\nbaseline_s = 2\nfixation_s = 0.3\nimagery_s = 2\nrest_s = 0.5\nbreak_s = 0\n"
)


def poll_brainflow(port: str, udp_port: str) -> None:
    from brainflow.board_shim import BoardShim, BrainFlowInputParams

    BoardShim.disable_board_logger()
    parameters = BrainFlowInputParams()
    parameters.serial_port = port
    board, out = BoardShim(0, parameters), socket.socket(type=socket.SOCK_DGRAM)
    count = -1  # a stream opens with a packet of zeros, which is no sample
    board.prepare_session()
    board.start_stream()
    while True:
        time.sleep(0.001)
        before, count = count, count + board.get_board_data().shape[1]
        for hop in range(max(before, 0) // HOP, count // HOP):
            event = {"event": "feedback", "sample": (hop + 1) * HOP - 1}
            out.sendto(json.dumps(event).encode(), ("127.0.0.1", int(udp_port)))


def run_without_breaks(arguments: list[str]) -> None:
    """The command as it is, with a thread in place of the person who ends each break with a key."""
    from onlinebci.cli import main
    from onlinebci.session import coach
    from onlinebci.session.runner import Session

    coach._GROWTH = 1  # a refit at every break; they otherwise grow too rare to be measured
    run = Session.run

    def run_and_resume(session: Session):
        def resume() -> None:
            while not time.sleep(0.5):
                session.resume()

        threading.Thread(target=resume, daemon=True).start()
        return run(session)

    Session.run, sys.argv = run_and_resume, ["onlinebci", *arguments]
    main()


def measure(
    command: str, folder: Path, seconds: float, only_in_refits: bool = False, others: Receivers | None = None
) -> dict[str, np.ndarray]:
    """Milliseconds: one a hop under `UDP`, and one a message under each of the `others` that is not stalled."""
    from onlinebci.sources.emulator import EmulatedCyton

    heard, decided = [], []
    with EmulatedCyton() as board, socket.socket(type=socket.SOCK_DGRAM) as receiver:
        receiver.bind(("127.0.0.1", 0))
        receiver.settimeout(60)
        words = command.format(port=board.port, udp=receiver.getsockname()[1]).split()
        words += [word for url in (others.urls if others else ()) for word in ("--output", url)]
        with subprocess.Popen(
            [sys.executable, Path(__file__).resolve(), *words], cwd=folder, stdout=subprocess.DEVNULL
        ) as child:
            try:
                while len(heard) < seconds * 25:
                    datagram, now_s = receiver.recv(9999), monotonic()
                    event = json.loads(datagram)
                    if event["event"] in ("cue", "rest"):
                        board.imagine(event.get("label"))
                    if event["event"] == "decision" and event["label"]:
                        decided.append(event["sample"])
                    # The samples of the first seconds were held back while the board and the outputs were opened.
                    settled = event["event"] == "feedback" and event["sample"] > SETTLED
                    if settled and others and not heard:
                        others.begin()
                    if settled and (not only_in_refits or psutil.Process(child.pid).children()):
                        heard.append((event["sample"], now_s))
            finally:
                child.terminate()
        written_s = board.written_s[board.starts[-1] :]
    arrivals = {"UDP": heard} | (others.arrivals(decided) if others else {})
    return {
        kind: np.array([1000 * (at_s - written_s[sample]) for sample, at_s in each]) for kind, each in arrivals.items()
    }


def print_table(title: str, unit: str, rows: dict[str, np.ndarray], floor_ms: float) -> None:
    print(f"{title:32}{unit:>9}{'median ms':>11}{'99 % ms':>9}{'worst ms':>10}{'99 % / floor':>14}")
    for name, delays_ms in rows.items():
        median, high, worst = np.percentile(delays_ms, [50, 99, 100])
        print(f"{name:32}{len(delays_ms):9}{median:11.1f}{high:9.1f}{worst:10.1f}{high / floor_ms:14.1f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--only", choices=["sessions", "outputs"], help="run the floor and these cases")
    arguments = parser.parse_args()
    seconds = arguments.seconds
    session = "--subject bench --home . --json --port {port} --output udp://127.0.0.1:{udp}"
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        (folder / "short.toml").write_text(SHORT_RUNS)
        calibrate = "calibrate --subject bench --home . --source sim --headless --protocol quick"
        subprocess.run(
            [sys.executable, "-m", "onlinebci", *calibrate.split()], cwd=folder, check=True, capture_output=True
        )
        gc.disable()  # a collection in this process would count against the one being measured
        cases = {"bare BrainFlow loop": measure("floor {port} {udp}", folder, seconds)}
        if arguments.only != "outputs":
            cases["headless"] = measure(f"live {session} --headless", folder, seconds)
            cases["window"] = measure(f"live {session}", folder, seconds)
            refitting = f"calibrate {session} --protocol short.toml"
            cases["window, during refits"] = measure(refitting, folder, seconds / 2, True)
        for stalled in KINDS if arguments.only != "sessions" else ():
            with Receivers(folder, stalled) as others:
                command = f"live {session} --headless --protocol short.toml --trials 1000"
                cases[f"all outputs, {stalled} stalled"] = measure(command, folder, seconds, others=others)
    floor_ms = np.percentile(cases["bare BrainFlow loop"]["UDP"], 99)
    print_table("emulated Cyton", "hops", {name: case["UDP"] for name, case in cases.items()}, floor_ms)
    if arguments.only != "sessions":
        own = {kind: np.concatenate([case[kind] for case in cases.values() if kind in case]) for kind in KINDS}
        print_table("at each output's receiver", "messages", own, floor_ms)


if __name__ == "__main__":
    if sys.argv[1:2] == ["floor"]:
        poll_brainflow(*sys.argv[2:])
    elif sys.argv[1:2] in (["live"], ["calibrate"]):
        run_without_breaks(sys.argv[1:])
    else:
        main()
