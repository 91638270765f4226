"""Which of a person's sessions can be learned from together, and each one's digest, which is made only once."""

import math
import zlib
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, lru_cache, partial
from pathlib import Path
from typing import Self

import numpy as np

from onlinebci import decoding
from onlinebci.base import montage
from onlinebci.base.errors import InputError
from onlinebci.base.recording import Recording
from onlinebci.base.types import Progress
from onlinebci.decoding import trials
from onlinebci.decoding.batches import Arrays, Batch, Digest, split
from onlinebci.decoding.model import Model, load_model
from onlinebci.decoding.progress import part, steps
from onlinebci.decoding.study import digest
from onlinebci.decoding.training import cues_left_out
from onlinebci.storage.cache import cached, fingerprint
from onlinebci.storage.sessions import MODEL_FILE, read_session
from onlinebci.storage.subjects import StoredSession, list_models, list_sessions, require_subject

CACHE_FOLDER = ".cache"


@dataclass(frozen=True)
class Cued:
    """A session with cues, without its samples."""

    stored: StoredSession
    recording: Recording
    """Its data is a stand-in of the right shape, which takes no memory."""
    checksum: int

    @classmethod
    def of(cls, stored: StoredSession, recording: Recording) -> Self:
        hollow = replace(recording, data=np.broadcast_to(np.float32(0), recording.data.shape), markers=(), session={})
        return cls(stored, hollow, zlib.crc32(np.ascontiguousarray(recording.data).data))

    @property
    def name(self) -> str:
        return self.stored.folder.name

    @property
    def counts(self) -> Counter[str]:
        return Counter(cue.label for cue in trials.whole_cues(self.recording))


@dataclass(frozen=True)
class SetUp:
    """What the person wears and imagines now, which the new model is for."""

    sfreq: float
    ch_names: tuple[str, ...]
    classes: tuple[str, ...]
    dropped: tuple[str, ...]
    simulated: bool

    def misfit(self, session: Cued) -> str | None:
        """Why this session's signal cannot be learned from for this set-up, if it cannot."""
        recording = session.recording
        if recording.simulated and not self.simulated:
            return "it is simulated"
        if not math.isclose(recording.sfreq, self.sfreq, rel_tol=1e-6):
            return f"its rate is {recording.sfreq:g} Hz, not {self.sfreq:g} Hz"
        present = set(map(montage.key, recording.ch_names))
        if missing := [name for name in self.ch_names if montage.key(name) not in present]:
            return f"it has other electrodes, and lacks {', '.join(missing)}"
        return None


@dataclass(frozen=True)
class Used:
    """A session that is learned from."""

    session: Cued
    batches: tuple[Batch, ...]
    key: str
    """Changes with anything that the batches depend on."""


@dataclass(frozen=True)
class History:
    set_up: SetUp
    used: tuple[Used, ...]
    """Oldest first; never empty."""
    left_out: dict[str, str]
    """Session name to the reason."""

    @property
    def notes(self) -> tuple[str, ...]:
        return cues_left_out([each.session.recording for each in self.used], self.set_up.classes)


def read_history(
    home: Path, subject: str, channels: Sequence[str] | None, all_classes: bool, progress: Progress
) -> History:
    """The sessions that fit the person's latest model or, where they are given, `channels` and all classes cued."""
    require_subject(home, subject)
    left_out: dict[str, str] = {}
    sessions = []
    for stored, _ in steps(list_sessions(home, subject), part(progress, 0, 0.05)):
        try:
            if stored.kind not in ("free", "choose") and (recording := read_session(stored.folder)).cues:
                sessions.append(Cued.of(stored, recording))
        except InputError as error:
            left_out[stored.folder.name] = f"it cannot be read. {error}".rstrip(".")
    if not sessions:
        raise _nothing(subject, left_out)

    set_up = _set_up(sessions, list_models(home, subject), channels, all_classes)
    load = lru_cache(maxsize=1)(partial(_load, set_up))
    used: list[Used] = []
    for session, _ in steps(sessions, part(progress, 0.05, 1)):
        reason = set_up.misfit(session) or _lack_of_cues(session, set_up) or _repeat(session, used)
        if reason is None:
            found = _digested(session, set_up, load)
            if found.batches:
                used.append(found)
                continue
        left_out[session.name] = reason or "it has no usable signal: most electrodes were flat, railed or too rough"
    if not used:
        raise _nothing(subject, left_out)
    return History(set_up, tuple(used), dict(sorted(left_out.items())))


def _nothing(subject: str, left_out: dict[str, str]) -> InputError:
    reasons = "".join(f" {name} is left out: {reason}." for name, reason in list(left_out.items())[-3:])
    return InputError(
        f'{subject} has no cued session to learn from.{reasons} Run: onlinebci calibrate --subject "{subject}"'
    )


def _set_up(
    sessions: Sequence[Cued], made: Sequence[StoredSession], channels: Sequence[str] | None, all_classes: bool
) -> SetUp:
    """That of the latest model, or else of the latest session. One real session puts all simulated ones aside."""
    simulated = all(session.recording.simulated for session in sessions)
    latest = [session.recording for session in sessions if session.recording.simulated == simulated][-1]
    if model := _latest(made, simulated):
        set_up = SetUp(model.sfreq, model.ch_names, model.classes, model.dropped, simulated)
    else:
        set_up = SetUp(latest.sfreq, latest.ch_names, (), (), simulated)
    if channels:
        set_up = replace(set_up, ch_names=montage.check_names(channels))
        wearing = (each for each in sessions if not replace(set_up, sfreq=each.recording.sfreq).misfit(each))
        set_up = replace(set_up, sfreq=[set_up.sfreq, *(each.recording.sfreq for each in wearing)][-1])
    fitting = [session for session in sessions if not set_up.misfit(session)]
    if fitting and (all_classes or not set_up.classes):
        counts = sum((session.counts for session in fitting), Counter[str]())
        common = {name for name, count in counts.most_common(trials.MAX_CLASSES) if count >= trials.MIN_TRIALS}
        set_up = replace(set_up, classes=trials.in_order(common if len(common) > 1 else set(counts)), dropped=())
    return set_up


def _latest(made: Sequence[StoredSession], simulated: bool) -> Model | None:
    for each in reversed(made):
        with suppress(InputError):
            if (model := load_model(each.folder / MODEL_FILE)).simulated == simulated:
                return model
    return None


def _lack_of_cues(session: Cued, set_up: SetUp) -> str | None:
    """Against its own usual signal, a session of one class would look like no class at all."""
    if len(set(session.counts) & set(set_up.classes)) > 1:
        return None
    return f"it does not have cues for two of {', '.join(set_up.classes)}"


def _repeat(session: Cued, used: Sequence[Used]) -> str | None:
    """A file that was played twice would be tried on a model that has seen it, and flatter the estimate."""
    same = (each.session.name for each in used if each.session.checksum == session.checksum)
    first = None if session.recording.simulated else next(same, None)
    return first and f"it holds the same signal as {first}"


def _groups(set_up: SetUp, folder: Path) -> list[list[Recording]]:
    return split(trials.aligned([read_session(folder).pick(set_up.ch_names)]), set_up.classes)


def _load(set_up: SetUp, folder: Path, index: int) -> trials.Trials:
    return trials.trials_of(_groups(set_up, folder)[index], set_up.classes)


def _digested(session: Cued, set_up: SetUp, load: Callable[[Path, int], trials.Trials]) -> Used:
    """With those of its batches that have a usable signal."""
    folder, recording = session.stored.folder, session.recording
    marks = recording.cues, recording.losses, recording.rests, recording.full_scale_uv, recording.ch_names
    key = fingerprint(_decoding_code(), session.checksum, marks, recording.sfreq, set_up.ch_names, set_up.classes)

    def compute() -> list[Arrays]:
        count = len(split([recording], set_up.classes))
        return [digest(load(folder, index), summarized=True).to_arrays() for index in range(count)]

    stored = cached(folder.parent / CACHE_FOLDER / f"{folder.name}.npz", key, compute)
    batches = [Batch(Digest.from_arrays(each, set_up.sfreq), partial(load, folder, i)) for i, each in enumerate(stored)]
    return Used(session, tuple(batch for batch in batches if batch.digest.has_signal), key)


@cache
def _decoding_code() -> int:
    """A checksum of the decoder's source, so that no digest outlives the rules that made it."""
    files = sorted(Path(decoding.__file__).parent.rglob("*.*"))
    return zlib.crc32(b"".join(path.read_bytes() for path in files if path.is_file() and path.suffix != ".pyc"))
