"""The signal check that runs as a session starts, and quietly all through it."""

from collections.abc import Sequence

import numpy as np

from onlinebci.base import montage
from onlinebci.base.events import Notice
from onlinebci.base.quality import assess, montage_warnings
from onlinebci.base.stream import Chunk, StreamInfo
from onlinebci.session.headset import looks_like, wiring_warning

_WINDOW_S = 4.0
_WORRYING_LOSS = 0.01
_WIRING_S = 10.0


class Monitor:
    """Speaks of the first few seconds, and after that only of a change that two checks in a row agree on."""

    def __init__(self, info: StreamInfo, watched: Sequence[str] | None = None) -> None:
        """`watched` names the channels that matter, such as a model's. Else all do, and so does their wiring."""
        self._info = info
        keys = {montage.key(name) for name in watched or info.ch_names}
        self._rows = [row for row, name in enumerate(info.ch_names) if montage.key(name) in keys]
        self._names = [info.ch_names[row] for row in self._rows]
        self._chunks: list[Chunk] = []
        self._told: dict[str, str] = {}
        self._last: dict[str, str] = {}
        self._losing = False
        self._opening: list[Chunk] | None = None if watched else []

    def add(self, chunk: Chunk) -> list[Notice]:
        return self._check_signal(chunk) + self._check_wiring(chunk)

    def _check_wiring(self, chunk: Chunk) -> list[Notice]:
        if (chunks := self._opening) is None:
            return []
        chunks.append(chunk)
        if chunk.end - chunks[0].start < _WIRING_S * self._info.sfreq:
            return []
        self._opening = None
        data, lost = np.hstack([each.data for each in chunks]), np.concatenate([each.lost for each in chunks])
        preset = looks_like(data, self._info, lost)
        return [Notice(chunk.end - 1, wiring_warning(preset))] if preset else []

    def _check_signal(self, chunk: Chunk) -> list[Notice]:
        self._chunks.append(chunk)
        if chunk.end - self._chunks[0].start < _WINDOW_S * self._info.sfreq:
            return []
        data = np.hstack([chunk.data[self._rows] for chunk in self._chunks])
        lost = np.concatenate([chunk.lost for chunk in self._chunks])
        self._chunks.clear()
        sample, share = chunk.end - 1, float(lost.mean())
        notices = []
        if share > _WORRYING_LOSS and not self._losing:
            text = f"{share:.0%} of the last samples were lost. {self._info.silence_remedy}"
            notices.append(Notice(sample, text))
        self._losing = share > (0 if self._losing else _WORRYING_LOSS)
        if share > 0.5:
            return notices
        info, first = self._info, not self._last
        channels = assess(data, info.sfreq, self._names, info.full_scale_uv, lost)
        for channel in channels:
            name, state = channel.name, channel.state
            if (first or self._last[name] == state) and self._told.get(name, "good") != state:
                self._told[name] = state
                good = Notice(sample, f"Electrode {name} is good again.", "info")
                notices.append(good if channel.ok else Notice(sample, f"Electrode {name}: {state}. {channel.advice}"))
            self._last[name] = state
        if first:
            notices += [Notice(sample, text) for text in montage_warnings(self._names)]
            if all(channel.ok for channel in channels):
                notices.append(Notice(sample, f"Signal check: all {len(channels)} electrodes are good.", "info"))
        return notices
