"""Sources whose samples are made on demand: the simulated person and a file."""

import time

import numpy as np

from onlinebci.base.clock import monotonic
from onlinebci.base.recording import Cue, Recording
from onlinebci.base.stream import Chunk, StreamInfo
from onlinebci.sources.person import SimulatedPerson, Traits
from onlinebci.sources.source import LinkStatus

_CYTON_SFREQ = 250.0
_CYTON_FULL_SCALE_UV = 187_500.0
_TICK_S = 0.02


class _Stepped:
    """Time stands still between reads, so a cue falls exactly on the next sample."""

    def __init__(self, info: StreamInfo, speed: float | None) -> None:
        """`speed` is a multiple of real time; None is as fast as the reader asks."""
        self.info = info
        self.cues: tuple[Cue, ...] = ()
        self._speed = speed
        self._position = 0
        self._started_s: float | None = None

    def _due(self, limit: int, timeout_s: float) -> int:
        if self._speed is None:
            return limit
        self._started_s = self._started_s or monotonic()
        rate = self.info.sfreq * self._speed
        wait_s = self._started_s + (self._position + limit) / rate - monotonic()
        time.sleep(max(0, min(wait_s, timeout_s, _TICK_S)))
        return min(limit, int((monotonic() - self._started_s) * rate) - self._position)

    def sample_at(self, monotonic_s: float) -> int:
        return self._position

    def status(self) -> LinkStatus:
        return LinkStatus()

    def imagine(self, label: str | None) -> None:
        """Only a simulated person listens."""

    def close(self) -> None:
        """Nothing is held open."""


class SimSource(_Stepped):
    def __init__(self, ch_names: tuple[str, ...], traits: Traits, speed: float | None) -> None:
        super().__init__(StreamInfo(_CYTON_SFREQ, ch_names, "Simulated person", True, _CYTON_FULL_SCALE_UV), speed)
        self._person = SimulatedPerson(ch_names, _CYTON_SFREQ, traits)

    def read(self, limit: int, timeout_s: float) -> Chunk:
        count = self._due(limit, timeout_s)
        chunk = Chunk(self._position, self._person.generate(count).astype(np.float32), np.zeros(count, dtype=bool))
        self._position = chunk.end
        return chunk

    def imagine(self, label: str | None) -> None:
        self._person.imagine(label)


class FileSource(_Stepped):
    def __init__(self, recording: Recording, speed: float | None) -> None:
        name = f"File {recording.path.name}" if recording.path else "Recording"
        info = StreamInfo(recording.sfreq, recording.ch_names, name, recording.simulated, recording.full_scale_uv)
        super().__init__(info, speed)
        self.cues = recording.cues
        self._recording, self._lost = recording, recording.lost_mask()

    def read(self, limit: int, timeout_s: float) -> Chunk:
        part = slice(self._position, self._position + self._due(limit, timeout_s))
        chunk = Chunk(self._position, self._recording.data[:, part], self._lost[part])
        self._position = chunk.end
        return chunk

    def status(self) -> LinkStatus:
        ended = self._position >= self._recording.n_samples
        return LinkStatus("ended" if ended else "streaming", hints=self._recording.notes)
