"""`python -m onlinebci.sources.emulator`: a Cyton to try the real driver on, with no board."""

import argparse
import signal
import socket
import sys
import time
from contextlib import suppress

from onlinebci.base.errors import OnlineBCIError
from onlinebci.sources.emulator import EmulatedCyton
from onlinebci.sources.emulator.follower import Follower


def main() -> None:
    parser = argparse.ArgumentParser(
        prog="python -m onlinebci.sources.emulator", description="Emulate a Cyton worn by a simulated person."
    )
    parser.add_argument("--udp", type=int, metavar="PORT", help="follow the cues of --output udp://127.0.0.1:PORT")
    parser.add_argument(
        "--wish", action="append", default=[], metavar="ITEM", help="what to choose; repeat it for several in turn"
    )
    parser.add_argument("--daisy", action="store_true", help="fit a Daisy")
    options = parser.parse_args()
    if options.wish and options.udp is None:
        parser.error("--wish needs --udp PORT, to hear each round.")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as cues:
        if options.udp is not None:
            try:
                cues.bind(("127.0.0.1", options.udp))
            except (OSError, OverflowError) as error:
                parser.error(f"cannot listen on UDP port {options.udp} ({error}). Choose another, from 1024 to 65535.")
        try:
            with suppress(KeyboardInterrupt), EmulatedCyton(daisy=options.daisy, log=False) as board:
                print(board.port, flush=True)
                output = "" if options.udp is None else f" --output udp://127.0.0.1:{cues.getsockname()[1]}"
                print(
                    f"An emulated Cyton is running; Ctrl-C ends it. Use: --port {board.port}{output}", file=sys.stderr
                )
                follower = Follower(board.imagine, options.wish)
                while True:
                    if options.udp is None:
                        time.sleep(60)
                    else:
                        follower.hear(cues.recv(65_536))
        except OnlineBCIError as error:
            parser.exit(error.exit_status, f"Error: {error}\n")


if __name__ == "__main__":
    main()
