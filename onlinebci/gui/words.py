"""How values and messages are worded in the window."""

import re
from collections.abc import Sequence

from onlinebci.decoding import origin
from onlinebci.decoding.model import Model
from onlinebci.gui.outputs.forms import output_words

# Messages are shared with the commands. Here, a remedy that names an option names the window's own control instead.
_REMEDIES = (
    (r"and with --board-option KEY=VALUE what", "and in its settings what"),
    (r"--board-option ", ""),
    (r"Give --port if", "Give its port if"),
    (r", as in brainflow:0", " on the start page"),
    (r"use --source sim", "choose the simulated person on the start page"),
    (r"use --source (\w[\w-]*)", r"choose \1 on the start page"),
    (r"Give --source lsl:NAME with", "Type"),
    (r"([Ll])eave --port out", r"\1eave the port empty on the start page"),
    (r"give --port", "type it on the start page"),
    (r"Name the channels in order, as in --channels \S+", "Place the electrodes on the start page."),
    (r"with --gain (\d+)", r"to \1 on the start page"),
    (r"with a dash in --channels", "under Place the electrodes"),
    (r"with --(port|channels)\b", "on the start page"),
    (r",? (with|as in) --(cue-seconds|columns|events-file)( \d\S*)?", " under File details"),
    (r"(Give|Check) --cue-seconds", r"\1 the cue's length"),
    (r"(with|in|like this:) --(events|sfreq|unit)\b( \S+=\S+| gain\d+)?", "under File details"),
    (r"(add |type |Give )?--(events|unit) (\".*?\"|\S*[^.\s])", "use File details"),
    (r"Leave out --sfreq", "Leave the rate empty"),
    (r"--output ", ""),
    (r"calibrate with --protocol explore", "calibrate with all four movements"),
    (r"--protocol (\w[\w-]*)", r"the calibration \1 under Options"),
    (r" If they are [^.]*, give --channels=.*", ""),
    (r"Add more with --trials N", "Add more from its result."),
    (r"Run: onlinebci train .*", "Train on these trials."),
    (r"(To add one, r|R)un: onlinebci calibrate .*", "Calibrate on the start page."),
    (r"with `onlinebci calibrate`", "by calibrating"),
    (r"Run `?onlinebci check`?", "Do the signal check"),
)
_PROMPTS = {"left": "Left hand", "right": "Right hand", "feet": "Both feet"}


def without_options(message: str) -> str:
    for pattern, words in _REMEDIES:
        message = re.sub(pattern, words, message)
    return message


def class_name(label: str) -> str:
    return _PROMPTS.get(label, label[:1].upper() + label[1:])


def classes_words(classes: Sequence[str]) -> str:
    """Such as "Right hand against rest"."""
    first, *others = (_PROMPTS[label].lower() if label in _PROMPTS else label for label in classes)
    if len(others) == 1:
        return class_name(f"{first} against {others[0]}")
    return class_name(f"{', '.join((first, *others[:-1]))} and {others[-1]}")


def percent(share: float | None) -> str:
    return "\N{EN DASH}" if share is None else f"{100 * share:.0f}\N{NO-BREAK SPACE}%"


def luck(chance_limit: float) -> str:
    return f"luck can reach {percent(chance_limit)}" if chance_limit < 1 else "too few to rule out luck"


def count(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"


def duration(seconds: float) -> str:
    return count(max(1, round(seconds)), "second") if seconds < 55 else count(round(seconds / 60), "minute")


def roughly(seconds: float) -> str:
    """A time that is only an estimate, so to the nearest 10 s, or half minute, or minute."""
    if seconds > 600:
        return "more than 10 minutes"
    if seconds < 55:
        return f"about {max(10, 10 * round(seconds / 10))} seconds"
    minutes = round(seconds / 30) / 2 if seconds < 180 else round(seconds / 60)
    return f"about {minutes:g} minute{'s' * (minutes != 1)}"


def clock(seconds: float) -> str:
    return f"{int(seconds // 60)}:{int(seconds % 60):02d}"


def outputs_words(urls: Sequence[str]) -> str:
    return f"Commands go to {'; '.join(map(output_words, urls))}." if urls else ""


def warnings_of(model: Model) -> list[str]:
    """The advice which says that the model reads something other than imagined movement."""
    return [text for text in model.advice if text in origin.WARNINGS]


def verdict_words(model: Model) -> tuple[str, str]:
    """A headline, and what follows from it."""
    if model.trials_needed:
        return "Too few trials to tell", f"Add at least {model.trials_needed} more. Those that there are will be kept."
    if not model.usable:
        return "No control yet: this is no better than guessing", "This is common on a first try, and nobody's fault."
    if warnings_of(model):
        return "It works, but perhaps not by the imagined movement", "Such a model can fail without warning."
    return strength_words(model.estimated_accuracy, len(model.classes))


def strength_words(accuracy: float, n_classes: int) -> tuple[str, str]:
    # On one scale for any number of classes: for two, 0.6 is 80 %.
    kappa = (accuracy - 1 / n_classes) / (1 - 1 / n_classes)
    if kappa >= 0.6:
        return "It works: the commands can be told apart", "Go live, and leave the cap where it is."
    if kappa >= 0.35:
        return "It works, but expect mistakes", "You can go live. More trials and practice often make it better."
    return "Better than guessing, but not by much", "You can try it live, but it is too early to rely on it."
