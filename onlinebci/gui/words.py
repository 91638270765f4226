"""How values and messages are worded in the window."""

import re

# Messages are shared with the commands. Here, a sentence that names an option gives way to the window's own remedy.
_REMEDIES = {
    "--channels": "Check the electrodes on the start page.",
    "--port": "Choose the port on the start page.",
    "--source": "Choose the board on the start page.",
    "--events": "Choose the cues under File details.",
    "--sfreq": "Set the rate under File details.",
    "--unit": "Set the unit under File details.",
    "--trials": "Add trials.",
    "onlinebci train": "Train on these trials.",
    "onlinebci calibrate": "Calibrate on the start page.",
    "onlinebci check": "Check the electrodes.",
    "--model": "Choose a model.",
    "--protocol": "Choose the protocol under Options on the start page.",
    "--decoder": "Choose another decoder under Options on the start page.",
}
_PROMPTS = {"left": "Left hand", "right": "Right hand", "feet": "Both feet"}


def without_options(message: str) -> str:
    sentences = re.split(r"(?<=[.!?]) +(?=[A-Z])", message)
    for i, sentence in enumerate(sentences):
        if option := next((option for option in _REMEDIES if option in sentence), None):
            # The first sentence holds the cause, which must stay.
            sentences[i] = _REMEDIES[option] if i else sentence
    return " ".join(dict.fromkeys(sentences))


def class_name(label: str) -> str:
    return _PROMPTS.get(label, label[:1].upper() + label[1:])


def percent(share: float | None) -> str:
    return "\N{EN DASH}" if share is None else f"{100 * share:.0f}\N{NO-BREAK SPACE}%"


def count(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"


def duration(seconds: float) -> str:
    return count(max(1, round(seconds)), "second") if seconds < 55 else count(round(seconds / 60), "minute")


def clock(seconds: float) -> str:
    return f"{int(seconds // 60)}:{int(seconds % 60):02d}"


def verdict_words(usable: bool, accuracy: float, n_classes: int) -> tuple[str, str]:
    """A headline, and what follows from it."""
    if not usable:
        return "No control yet: this is no better than guessing", "This is common on a first try, and nobody's fault."
    # On one scale for any number of classes: for two, 0.6 is 80 %.
    if (accuracy - 1 / n_classes) / (1 - 1 / n_classes) >= 0.6:
        return "It works: the commands can be told apart", "Go live, and leave the cap where it is."
    return "It works, but expect mistakes", "You can go live. More trials and practice often make it better."
