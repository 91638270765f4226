"""What a session shows."""

from dataclasses import dataclass

from onlinebci.control.way import View
from onlinebci.session.schedule import Phase


@dataclass(frozen=True)
class Screen(View):
    """All that a display needs to draw now."""

    phase: Phase = "connecting"
    label: str | None = None
    """The class to imagine, in the phase `cue`."""
    cue_number: int = 0
    """Counts the cues asked for, repeated ones too; see `Session.shown`."""
    done: int = 0
    total: int = 0
    progress: float = 0.0
    """Of the session, or of the training in that phase."""
    seconds_left: float | None = None
    """Of this phase, in seconds of signal; None where it waits for the person or the board."""
    message: str = ""
    """While interrupted: the cause and the remedy."""
