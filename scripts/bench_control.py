"""Choosing, free control and the game in closed loop, played by recordings. docs/figures.md explains each figure.

python scripts/bench_control.py asked question unattended idle free resting game --data DIR

Without --data, give --suites imagined, which MNE downloads.
"""

import argparse
import math
import random
from collections import Counter, defaultdict

import numpy as np
import suites
from recorded_person import TICK_S, RecordedPerson

import onlinebci
from onlinebci.base.montage import DEFAULT_CHANNELS
from onlinebci.control.choosing.pace import expected_seconds
from onlinebci.gui.game import Game

ITEMS = ("lamp", "television", "water", "window", "music", "help")
FINDING_S, RECOVERY_S = 1.0, 2.5  # to find one's item, and between two efforts
LONGEST_EFFORT_S, GRACE_S = 8.0, 1.0
REACTION_S = 0.5


def chooser(person, model, unattended, items=ITEMS):
    seed = int(person.random.integers(2**32))
    return onlinebci.Chooser(model, items, person.ch_names, person.sfreq, unattended, seed)


def answers(person, program, items, seconds):
    """The person wants one item after another. Yield whether each answer is right, or None for no answer."""
    wish, side, going, able_s = person.any_of(items), None, False, 0.0
    for events in person.drive(program, seconds):
        for event in events:
            match event.kind:
                case "round":
                    side, able_s = event.sides[wish], max(able_s, person.now_s + FINDING_S)
                case "go":
                    going = True
                case "rest":
                    going, able_s = False, person.now_s + RECOVERY_S
                case "no_answer":
                    yield None
                case "command":
                    yield event.name == wish
                    wish = person.any_of(items)
        person.imagine(side if going and person.now_s > able_s - 1e-6 else None)


def asked(person, model, seconds, unattended=False):
    """One of six items, again and again."""
    got = Counter(answers(person, chooser(person, model, unattended), ITEMS, seconds))
    return {"share right": (got[True], got[True] + got[False]), "right a minute": (got[True], seconds / 60)}


def question(person, model, seconds):
    """Yes or no, each asked on its own, as in the window, which takes only a usable model."""
    got, items = Counter(), ("yes", "no")
    while model.usable and person.now_s < seconds:
        got[next(answers(person, chooser(person, model, False, items), items, math.inf))] += 1
    return {
        "right": (got[True], got.total()),
        "wrong": (got[False], got.total()),
        "seconds": (person.now_s, got.total()),
        "seconds foretold": (got.total() * expected_seconds(model, 2, False), got.total()),
    }


def unattended(person, model, seconds):
    return asked(person, model, seconds, unattended=True)


def fidgeting(person, program, seconds):
    """Yield each tick's events, while the person imagines movements for 40 % of the time, with no purpose."""
    change_s = 0.0
    for events in person.drive(program, seconds):
        if person.now_s > change_s:
            person.imagine(person.any_of(person.movements) if person.random.random() < 0.4 else None)
            change_s = person.now_s + person.random.uniform(2, 10)
        yield events


def idle(person, model, seconds):
    ticks = fidgeting(person, chooser(person, model, True), seconds)
    return {"false an hour": (sum(event.kind == "command" for events in ticks for event in events), seconds / 3600)}


def free_decoder(person, model, **options):
    return onlinebci.Decoder(model, person.ch_names, person.sfreq, free=True, **options)


def free(person, model, seconds):
    """The person holds a movement until a command comes, and then rests for 4 to 12 s."""
    counts, wish, begins_s = Counter(), None, 20.0
    for events in person.drive(free_decoder(person, model), seconds):
        command = next((event.label for event in events if event.kind == "decision"), None)
        spent_s = person.now_s - begins_s
        if wish is None:
            counts.update(resting_s=TICK_S, false=int(command is not None))
            wish = person.any_of(person.movements) if spent_s >= 0 else None
        elif command or spent_s > LONGEST_EFFORT_S + GRACE_S:
            counts.update(efforts=1, right=int(command == wish), wrong=int(command not in (wish, None)))
            wish, begins_s = None, person.now_s + person.random.uniform(4, 12)
        person.imagine(wish if spent_s < LONGEST_EFFORT_S else None)
    return {
        "efforts right": (counts["right"], counts["efforts"]),
        "efforts wrong": (counts["wrong"], counts["efforts"]),
        "false a minute": (counts["false"], counts["resting_s"] / 60),
    }


def resting(person, model, seconds):
    """The person never makes an effort."""
    ticks = person.drive(free_decoder(person, model), seconds)
    return {"false a minute": (sum(event.kind == "decision" for events in ticks for event in events), seconds / 60)}


def game(person, model, seconds):
    """The person imagines the star's side. A second game takes the same values, with stars that they cannot see."""
    seen, unseen = (Game(model.classes, random.Random(int(person.random.integers(2**32)))) for _ in range(2))
    landed, intentions, value = defaultdict(list), [None] * round(REACTION_S / TICK_S), 0.0
    for events in person.drive(free_decoder(person, model), seconds):
        value = next((event.value for event in reversed(events) if event.kind == "feedback"), value)
        for name, played in {"stars caught": seen, "stars caught by luck": unseen}.items():
            if (points := played.advance(TICK_S, value)) is not None:
                landed[name].append(points > 0)
        intentions.append(None if seen.needed == "rest" else seen.needed)
        person.imagine(intentions.pop(0))
    return {name: (sum(catches), len(catches)) for name, catches in landed.items()}


TASKS = {task.__name__: task for task in (asked, question, unattended, idle, free, resting, game)}


def score(suite, options):
    """Each figure as a ratio of two sums over all the people, who each play for the same time."""
    sums = defaultdict(lambda: np.zeros(2))
    splits = list(suites.splits(suite, options.data, options.people, DEFAULT_CHANNELS))
    for index, split in enumerate(splits):
        model = onlinebci.train(split.train, best=2 if suite == "best-pair" else None)
        seconds = 60 * options.minutes / sum(other.person == split.person for other in splits)
        for task in options.tasks:
            person = RecordedPerson(split.tests, model.classes, [options.seed, index])
            for name, parts in TASKS[task](person, model, seconds).items():
                sums[f"{task}: {name}"] += parts
    return {name: above / max(below, 1e-9) for name, (above, below) in sums.items()}


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("tasks", nargs="+", choices=TASKS)
    parser.add_argument("--data", help="a folder of recordings; without it MNE downloads PhysioNet's")
    parser.add_argument("--suites", nargs="+", choices=suites.SUITES, default=("imagined", "best-pair", "one-hand"))
    parser.add_argument("--people", nargs="+", type=int, default=range(1, 13))
    parser.add_argument("--minutes", type=float, default=18, help="for each person and task")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    figures = defaultdict(dict)
    for suite in options.suites:
        for name, value in score(suite, options).items():
            figures[name][suite] = value
    for name, values in figures.items():
        each = ", ".join(f"{suite} {value:.3f}" for suite, value in values.items())
        print(f"{name:32}{np.mean(list(values.values())):6.3f}   {each}")


if __name__ == "__main__":
    main()
