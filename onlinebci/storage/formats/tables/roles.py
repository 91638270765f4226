"""What a column holds, going by its name."""

import re
import unicodedata
from typing import Literal

from onlinebci.base.units import is_eeg, is_trigger, microvolts_in

Role = Literal[
    "eeg", "time", "counter", "index", "marker", "flag", "onset", "duration", "trial", "epoch", "lost", "rate",
    "accelerometer", "battery", "constant", "slow", "other", "ignore", "blank", "unknown",
]  # fmt: skip
"""A `counter` is the amplifier's, and an `index` a program's. A `flag` is 1 while the marker that it names lasts."""
CHOICES = ("eeg", "time", "counter", "marker", "trial", "ignore")
"""The roles that a user can give."""

_TIME_UNITS = {r"ms|msec|millis\w*": 1e-3, "us|\u03bcs|micros\\w*": 1e-6, "ns": 1e-9, r"s|sec\w*": 1.0}
_PATTERNS: dict[Role, str] = {
    "blank": r"|unnamed:? [\d.]+|level \d",
    "onset": r"event date",
    "duration": r"(?:event |marker )?duration(?: s)?",
    "time": r"(?:(?:unix|lsl|elapsed|relative|rel|system|board|sample|date) ?)?(?:time|ts)(?: ?stamps?|s)?(?:[ :].*)?"
    r"|t(?: [mun]?s)?|sec(?:ond)?s?|ms|millis|elapsed|zeit|temps|tiempo|tempo",
    "counter": r"(?:sample|packet|package|pkg|frame|row|seq(?:uence)?)s? ?"
    r"(?:index|idx|id|no|nr|num|number|count|counter|#)?"
    r"|index|idx|(?:eeg\.)?counter|n",
    "trial": r"trial ?(?:index|idx|id|no|nr|num|number|#)?",
    "epoch": r"epoch ?(?:index|idx|id|no|nr|num|number|#)?",
    "accelerometer": r"acc(?:el(?:erometer|eration)?)?(?:[xyz]|[ .].*)?|a[xyz]",
    "battery": r"(?:eeg\.)?(?:batt?(?:ery)?|vbat)(?: ?level| ?percent| .*)?",
    "lost": r"lost",
    "rate": r"sampl(?:e|ing) ?(?:rate|frequency)|sfreq|srate|fs",
    "marker": r"(?!pred|decod|estim|output)(?:\w+ )?"
    r"(?:label|class|cue|target|condition|annotation|task|marker|stimulus|stimulation)s?"
    r"(?: ?(?:id|name|code|type|value|channel|\d))?|trial type|state|action|direction|hand|movement|command|tag",
    "other": r"(?:epoch|subject|participant|session|run|block|user|serial|date|id|age|sex|gender)(?: .*)?",
}
_ELECTRODE = re.compile(
    r"(?:raw |eeg ?[.: ]?)?(?:(?:fp|af|f|fc|ft|c|t|cp|tp|p|po|o|i|a|m|e|afp|aff|ffc|fcc|ccp|cpp|ppo|poo)(?:z|\d{1,3})h?"
    r"|(?:eeg|exg|ch|chan|channel|electrode|(?:eeg|exg) ?(?:ch|channel)) ?#?\d{1,4})(?![a-z\d]).*|eeg"
)
_UNIT = re.compile(r"(.*?)(?:\s*[(\[]([^()\[\]]*)[)\]]|[ _/]([a-zA-Z\xb5\u03bc]+))")


def split_unit(name: str) -> tuple[str, float | None]:
    """`C3 (mV)` is channel C3, with 1000 microvolts to the unit."""
    match = _UNIT.fullmatch(name[:100].strip())
    scale = microvolts_in(match[2] or match[3] or "") if match else None
    return (match[1], scale) if match and scale else (name, None)


def plain_name(name: str) -> str:
    return re.sub(r"[\s_()\[\]-]+", " ", unicodedata.normalize("NFKC", name[:100]).casefold()).strip()


def channel_number(name: str) -> int | None:
    """The number in a name such as `ch3`, counted from 1 also where the GUI counts from 0."""
    match = re.fullmatch(r"(exg channel|(?:eeg |exg )?(?:ch|chan|channel)|eeg|exg) ?(\d{1,4})", plain_name(name))
    return int(match[2]) + (match[1] == "exg channel") if match else None


def seconds_in(name: str) -> float | None:
    """The seconds in the unit that a name such as `time (ms)` states."""
    return next((scale for unit, scale in _TIME_UNITS.items() if re.search(rf"\b(?:{unit})\b", plain_name(name))), None)


def role_of(name: str) -> Role:
    plain = plain_name(split_unit(name)[0])
    for role, pattern in _PATTERNS.items():
        if re.fullmatch(pattern, plain):
            return role
    if is_trigger(plain):
        return "marker"
    if re.match(r"(?:event|marker|trigger) [a-z]", plain):
        return "unknown"  # perhaps a flag, as `event_left`
    if not is_eeg(plain):
        return "other"
    return "eeg" if _ELECTRODE.fullmatch(plain) or split_unit(name)[1] == 1 else "unknown"
