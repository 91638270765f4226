"""A program that has the board run for it, and acts on what the person chooses.

python examples/choose_lamp.py NAME          # on a Cyton, with that person's latest model
python examples/choose_lamp.py NAME sim      # on the simulated person, who picks at random
"""

import sys

import onlinebci


def main(subject: str, source: str = "cyton") -> None:
    with onlinebci.live(subject, source=source, items=["lamp on", "lamp off"], count=2) as events:
        for event in events:
            if event.kind == "round":
                print("   ".join(f"For {item}: {side}." for item, side in event.sides.items()))
            elif event.kind == "go":
                print("Imagine it now")
            elif event.kind == "rest":
                print("Relax")
            elif event.kind == "command":
                print(f"Switching the {event.name}")  # call your own lamp, robot or game here
            elif event.kind == "notice":
                print(event.text)


if __name__ == "__main__":
    main(*sys.argv[1:])
