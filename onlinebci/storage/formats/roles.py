"""What a column holds, going by its name."""

import re
import unicodedata
from typing import Literal

from onlinebci.base.units import is_eeg, is_trigger, microvolts_in

Role = Literal[
    "eeg", "time", "counter", "marker", "onset", "duration", "trial", "lost", "rate", "other", "blank", "unknown"
]

_PATTERNS: dict[Role, str] = {
    "blank": r"|unnamed:? \d+",
    "onset": r"event date",
    "duration": r"(?:event |marker )?duration(?: s)?",
    "time": r"(?:(?:unix|lsl|elapsed|relative|rel|system|board|sample|date) ?)?(?:time|ts)(?: ?stamps?|s)?(?:[ :].*)?"
    r"|t(?: [mun]?s)?|sec(?:ond)?s?|ms|millis|elapsed|zeit|temps|tiempo|tempo",
    "counter": r"(?:sample|packet|package|frame|row)s? ?(?:index|idx|id|no|nr|num|number|count|counter|#)?"
    r"|index|idx|counter|n",
    "trial": r"trial ?(?:index|idx|id|no|nr|num|number|#)?",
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


def role_of(name: str) -> Role:
    plain = plain_name(split_unit(name)[0])
    for role, pattern in _PATTERNS.items():
        if re.fullmatch(pattern, plain):
            return role
    if is_trigger(plain):
        return "marker"
    if not is_eeg(plain):
        return "other"
    return "eeg" if _ELECTRODE.fullmatch(plain) else "unknown"
