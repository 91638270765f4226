"""What each phase of a session says."""

import math

from onlinebci.gui.menus import pace_words
from onlinebci.gui.views.stage import Scene
from onlinebci.gui.words import count, duration, percent, without_options
from onlinebci.session.plan import Plan
from onlinebci.session.screen import Screen


def scene_of(screen: Screen, plan: Plan, alone: bool) -> Scene:
    match screen.phase:
        case "connecting":
            wait = "This takes a few seconds." * (not alone)
            if plan.model and plan.choosing:
                wait += "\n" + pace_words(plan.model, plan.choosing.menu, unattended=plan.choosing.unattended)
            return Scene("words", "Getting ready…" if alone else "Connecting…", wait.strip())
        case "baseline":
            # The seconds are rounded, as a number that ticks would draw the eyes.
            left_s = 5 * math.ceil((screen.seconds_left or 0) / plan.source.speed / 5)
            return Scene(
                "words", "Relax", f"Sit still with your eyes open. The first cue comes within {duration(left_s)}."
            )
        case "fixation":
            return Scene("cross")
        case "cue":
            return Scene("cue", screen.label or "")
        case "break":
            left_s = math.ceil((screen.seconds_left or 0) / plan.source.speed)
            how = "Press Space to go on." if screen.seconds_left is None else f"It goes on in {duration(left_s)}."
            return Scene("words", "Break", f"{screen.done} of {screen.total} done. Blink, swallow and stretch.\n{how}")
        case "paused":
            return Scene("words", "Paused", "Press Space to go on.")
        case "interrupted":
            return Scene("words", "The signal has stopped", without_options(screen.message))
        case "training":
            return Scene("words", "Learning from the trials…", "You can move now.")
        case _:
            return Scene("calm", "Relax")


def progress_words(screen: Screen, plan: Plan, *, with_score: bool) -> str:
    if screen.phase == "training":
        return f"Training, {percent(screen.progress)}"
    if plan.choosing and screen.choice and screen.result:
        made, wanted = len(screen.result.choices or ()), plan.choosing.count
        if plan.choosing.unattended:
            return f"{count(made, 'item')} chosen" if made else "Nothing chosen yet"
        return f"Choice {min(made + 1, wanted)} of {wanted}. " * (wanted > 1) + f"Round {screen.choice.rounds + 1}"
    if not screen.total:
        return ""
    words = f"{screen.done} of {screen.total} trials"
    if screen.result and screen.result.trials and with_score:
        return f"{words}, {percent(screen.result.accuracy)} hit"
    if plan.kind == "calibration" and plan.source.kind != "file" and screen.done < screen.total:
        left_s = plan.protocol.duration_s(screen.total - screen.done) - plan.protocol.baseline_s * bool(screen.done)
        return f"{words}, about {duration(left_s / plan.source.speed)} left"
    return words


def purpose(plan: Plan) -> str:
    if plan.choosing:
        return "Each round gives every item a side. The person imagines their item's side, until one item is sure."
    if plan.kind == "free" and not plan.menu:
        return "Imagine the star's side to slide the basket under it, and relax between two stars."
    if plan.kind != "calibration":
        return "There are no cues. A command comes when a movement has been imagined for long enough."
    words = "Examples of each command are being recorded, so that the decoder can learn to tell them apart."
    if plan.source.kind == "sim":
        words = f"A simulated person imagines whatever is shown. {words}"
    if plan.source.speed > 1:
        words += f" This runs {plan.source.speed:g} times as fast as a real calibration."
    return words
