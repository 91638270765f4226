"""The event codes of the Graz paradigm, as GDF files, BioSig, OpenViBE and the BCI competitions use them."""

from bisect import bisect_left
from collections.abc import Sequence

from onlinebci.base.eeg import DEFAULT_CUE_S, Marker

CLASSES = {769: "left", 770: "right", 771: "feet", 772: "tongue"}
TRIAL, FEEDBACK, END_OF_TRIAL = 768, 781, 800
_END = 0x8000  # added to a code, it marks that event's end in a file that stores no lengths
_NAMES = {
    "ovtk_gdf_left": 769,
    "ovtk_gdf_right": 770,
    "ovtk_gdf_foot": 771,
    "ovtk_gdf_tongue": 772,
    "ovtk_gdf_start_of_trial": TRIAL,
    "ovtk_gdf_feedback_continuous": FEEDBACK,
    "ovtk_gdf_end_of_trial": END_OF_TRIAL,
    # How the descriptions start that BioSig writes when it converts a file:
    "class1, left": 769,
    "class2, right": 770,
    "class3, f": 771,
    "class4, tongue": 772,
    "cue onset left": 769,
    "cue onset right": 770,
    "cue onset f": 771,
    "cue onset tongue": 772,
    "start of trial": TRIAL,
    "feedback (continuous)": FEEDBACK,
}
_CODES = {
    spelling: code
    for code in (*CLASSES, TRIAL, FEEDBACK, END_OF_TRIAL, TRIAL + _END, FEEDBACK + _END)
    for spelling in (str(code), f"{code:#x}", f"{code:#06x}")
}
ARROW_S = 2.0
"""A class marker no longer than this is the arrow on the screen, which is shown for 1 or 1.25 s, not the imagery."""
_LONGEST_IMAGERY_S = 12.0  # an end that comes later belongs to something else


def code_of(plain: str) -> int | None:
    """The code that a marker in lower case stands for."""
    return _CODES.get(plain) or next((code for name, code in _NAMES.items() if plain.startswith(name)), None)


def imagery_length(cue: int, events: Sequence[tuple[Marker, int]], sfreq: float) -> int:
    """How many samples the imagery lasts that is cued at sample `cue`. `events` are the coded markers in order.

    It goes on to the end of the feedback. A trial without feedback has the usual 4 s, unless it ends sooner.
    """
    at = bisect_left(events, cue, key=lambda event: event[0].sample)
    trial = next((marker for marker, code in reversed(events[max(0, at - 4) : at]) if code == TRIAL), None)
    trial_ends = [trial.sample + trial.length] if trial else []
    feedback_ends, fed_back = [], False
    for marker, code in events[at : at + 16]:
        if marker.sample > cue and (code == TRIAL or code in CLASSES):
            break
        fed_back |= code == FEEDBACK
        if code in (FEEDBACK, FEEDBACK + _END):
            feedback_ends.append(marker.sample + marker.length if marker.length or code != FEEDBACK else cue)
        elif code in (END_OF_TRIAL, TRIAL + _END):
            (feedback_ends if fed_back else trial_ends).append(marker.sample)

    def lengths(ends: list[int]) -> list[int]:
        return [end - cue for end in ends if ARROW_S * sfreq <= end - cue <= _LONGEST_IMAGERY_S * sfreq]

    return min(lengths(feedback_ends), default=min([round(DEFAULT_CUE_S * sfreq), *lengths(trial_ends)]))
