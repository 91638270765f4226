"""Cues that another program gives: what its markers mean, and the schedule that follows them."""

import math
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from onlinebci.base.clock import monotonic
from onlinebci.base.errors import InputError
from onlinebci.base.events import Notice
from onlinebci.base.markers import REST, class_of_marker, cue_advice, list_markers
from onlinebci.base.recording import Cue, Marker
from onlinebci.session.schedule import Hold, Phase, Schedule
from onlinebci.sources.markers.inbox import Inbox
from onlinebci.sources.markers.listeners import listener_for

END_SESSION = "end_session"
"""The marker by which the program ends the session. A plain `end` often marks only the end of a trial."""

_CLOSEST_CUES_S = 0.5  # nobody imagines anything in less, so the second is a repeat or a flood
_FIRST_SILENCE_S, _LATER_SILENCE_S = 10.0, 60.0
_MOST_NAMED = 5


@dataclass(frozen=True)
class OutsideCues:
    url: str
    events: Mapping[str, str] = field(default_factory=dict)
    """Marker to class. Where empty, a class's own name and its standard codes are its markers."""

    def check(self, classes: Sequence[str]) -> None:
        listener_for(self.url)
        known = {name.casefold() for name in (*classes, REST, END_SESSION)}
        if unknown := sorted({label for label in self.events.values() if label.casefold() not in known}):
            raise InputError(
                f"--events names {', '.join(unknown)}, but the classes of this session are {', '.join(classes)}. "
                "Name only those."
            )

    def classes(self, usual: tuple[str, ...]) -> tuple[str, ...]:
        """A calibration's: those that `events` names. Rest is one only in `usual`, or beside a single other."""
        spelled = {name.casefold(): name for name in (*usual, REST, END_SESSION)}
        named = [spelled.get(label.casefold(), label) for label in self.events.values()]
        efforts = [label for label in dict.fromkeys(named) if label not in (REST, END_SESSION)]
        with_rest = REST in named and (REST in usual or len(efforts) == 1)
        chosen = (*efforts, *[REST] * with_rest)
        return chosen if len(chosen) > 1 and set(chosen) != set(usual) else usual

    def meaning(self, marker: str, classes: Sequence[str]) -> str | None:
        """One of the classes, or `REST`, or `END_SESSION`; None for an unknown marker."""
        word = class_of_marker(marker, self.events)
        if word is None and (not self.events or marker.casefold() in (REST, END_SESSION)):
            word = marker
        return next(
            (name for name in (*classes, REST, END_SESSION) if word and name.casefold() == word.casefold()), None
        )


class OutsideSchedule(Schedule):
    """A cue lasts `cue_s`, or until the next cue or a `rest`. A marker that starts no trial is recorded as it is."""

    def __init__(
        self,
        cues: OutsideCues,
        classes: Sequence[str],
        sample_at: Callable[[float], int],
        sfreq: float,
        *,
        cue_s: float,
        trials: int | None,
    ) -> None:
        """Starts to listen. With no `trials`, it goes on until the program or the user ends it."""
        super().__init__()
        self.total = trials or 0
        self._cues, self._classes, self._sample_at, self._sfreq = cues, classes, sample_at, sfreq
        self._length = round(cue_s * sfreq)
        self._coming: list[Marker] = []
        self._due: deque[Cue] = deque()
        self._unknown: list[Marker] = []
        self._named: set[str] = set()
        self._told: set[str] = set()
        self._last_cue = -math.inf
        self._silent_at = _FIRST_SILENCE_S * sfreq
        self._unsettled = 0
        self._ended = False
        self._inbox = Inbox(lambda marker: cues.meaning(marker, classes) is not None)
        self._listener = listener_for(cues.url)(self._inbox)

    def close(self) -> None:
        self._listener.close()

    def news(self, now: int) -> Sequence[Notice | Marker]:
        told = self._listener.notices()
        markers: list[Marker] = []
        for marker in self._arrived(now):
            if not self._follow(marker, told):
                markers.append(marker)
        if self._inbox.refused:
            self._once(told, "Markers come faster than any experiment needs, so some are refused. Check your program.")
        if now >= self._silent_at and not self._held:
            self._silent_at = now + _LATER_SILENCE_S * self._sfreq
            told.append(self._silence())
        if self.phase == "connecting":
            return [Notice(now, f"Waiting for cues from {self._cues.url}", "info"), *markers, *_notices(now, told)]
        return [*markers, *_notices(now, told)]

    def last_words(self) -> Sequence[str]:
        words = [self._silence()] if self._last_cue < 0 else []
        if self._unknown:
            words.append(f"These markers were no cues, and are kept in the recording: {list_markers(self._unknown)}.")
        if self._inbox.refused:
            words.append(f"{self._inbox.refused} markers came too fast, and were refused.")
        return words

    def _arrived(self, now: int) -> list[Marker]:
        """In order of time. One that is stamped in the future waits for its sample."""
        for name, when_s in self._inbox.take():
            now_s = monotonic()
            # A simulated source knows only its present sample, so the way back is counted here.
            sample = self._sample_at(now_s) - round((now_s - when_s) * self._sfreq)
            self._coming.append(Marker(max(0, sample), 0, name))
        arrived = sorted((marker for marker in self._coming if marker.sample <= now), key=lambda marker: marker.sample)
        self._coming = [marker for marker in self._coming if marker.sample > now]
        return arrived

    def _follow(self, marker: Marker, told: list[str]) -> bool:
        """Says whether the marker starts a trial."""
        meaning = self._cues.meaning(marker.text, self._classes)
        if meaning is None:
            self._unknown.append(marker)
            if marker.text not in self._named and len(self._named) < _MOST_NAMED:
                self._named.add(marker.text)
                told.append(f'The marker "{marker.text}" is no cue. It is recorded; --events says which are cues.')
        elif meaning not in self._classes:
            self._ended |= meaning == END_SESSION
            self._cut_short(marker.sample)
        elif self._held:
            self._once(told, "Cues that come while the session is paused or has no signal start no trial.")
        elif marker.sample < self._last_cue + _CLOSEST_CUES_S * self._sfreq:
            self._once(told, f"A cue that follows another within {_CLOSEST_CUES_S:g} s starts no trial.")
        elif not self._ended and not 0 < self.total <= self.done + self._unsettled + len(self._due):
            self._cut_short(marker.sample)
            self._due.append(Cue(marker.sample, self._length, meaning))
            self._last_cue, self._silent_at = marker.sample, marker.sample + _LATER_SILENCE_S * self._sfreq
            return True
        return False

    def _cut_short(self, sample: int) -> None:
        if self._due and 0 < (shown := sample - self._due[-1].sample) < self._due[-1].length:
            self._due[-1] = self._due[-1]._replace(length=shown)
        if self.phase == "cue" and sample > self._last_cue:
            self.until = 0

    def _once(self, told: list[str], text: str) -> None:
        if text not in self._told:
            self._told.add(text)
            told.append(text)

    def _silence(self) -> str:
        if self._last_cue >= 0:
            return (
                f"No cue has come from {self._cues.url} for a while. If your program is done, stop this session; "
                f"--trials N or the marker {END_SESSION} ends one by itself."
            )
        remedy = self._listener.remedy()
        if self._unknown:
            remedy = f"Only other markers came: {list_markers(self._unknown)}. {cue_advice(self._unknown)}"
        return f"No cue has arrived from {self._cues.url}. {remedy}"

    @property
    def _held(self) -> bool:
        return self.phase in ("paused", "interrupted")

    def advance(self, now: int) -> bool:
        over = not self._unsettled and (self._ended or 0 < self.total <= self.done)
        if (self.phase == "cue" and self._due) or (self.phase in ("baseline", "rest") and (self._due or over)):
            self.until = 0
        return super().advance(now)

    def _next(self, now: int) -> tuple[Phase, float]:
        """A rest lies between any two cues, however briefly, since that is what records the first one's end."""
        if self.phase not in ("baseline", "rest"):
            return "baseline" if self.phase == "connecting" else "rest", math.inf
        if not self._due:
            return "done", math.inf
        self.label = self._due[0].label
        return "cue", math.inf

    def show(self, sample: int, earliest: int) -> Cue:
        cue = self._due.popleft()
        self.until = cue.sample + cue.length
        self._unsettled += 1
        return cue

    def settle(self) -> None:
        """The cue goes on after an early decision, as the other program still shows it."""
        super().settle()
        self._unsettled -= 1

    def hold(self, why: Hold) -> None:
        super().hold(why)
        self._due.clear()
        self._unsettled = 0


def _notices(sample: int, texts: Sequence[str]) -> list[Notice]:
    return [Notice(sample, text) for text in texts]
