"""An experiment that shows its own cues, and tells onlinebci of each. Start onlinebci first:

onlinebci calibrate --subject NAME --headless --cues udp://127.0.0.1:9100
python examples/own_cues.py
"""

import argparse
import random
import socket
import time

parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
parser.add_argument("--port", type=int, default=9100)
parser.add_argument("--pairs", type=int, default=30, help="trials of each hand")
parser.add_argument("--seconds", type=float, default=4.0, help="of each cue, and of each rest")
options = parser.parse_args()

labels = ["left", "right"] * options.pairs
random.shuffle(labels)

with socket.socket(type=socket.SOCK_DGRAM) as link:

    def show(marker: str, words: str) -> None:
        """Send the marker at the moment that the person sees the words."""
        print(words, flush=True)
        link.sendto(marker.encode(), ("127.0.0.1", options.port))

    for label in labels:
        time.sleep(options.seconds)
        show(label, f"Imagine your {label} hand")
        time.sleep(options.seconds)
        show("rest", "Relax")
    show("end_session", "Done")
