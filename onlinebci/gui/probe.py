"""Listening to a source for the signal check, on a thread of its own."""

import threading
import time
from collections import deque
from contextlib import closing
from dataclasses import dataclass

import numpy as np
from scipy import signal

from onlinebci.base.quality import ChannelQuality, assess
from onlinebci.base.stream import Chunk, StreamInfo
from onlinebci.base.types import Floats, Mask
from onlinebci.session.headset import looks_like
from onlinebci.sources.source import LinkStatus
from onlinebci.sources.spec import SourceSpec, open_source

_LEAST_S, _WINDOW_S, _KEPT_S, _EVERY_S = 2.0, 4.0, 20.0, 0.5


@dataclass(frozen=True, eq=False)
class Findings:
    channels: tuple[ChannelQuality, ...]
    freqs_hz: Floats
    amplitudes_uv: Floats
    """(channels, frequencies), for each root hertz."""
    lost_share: float
    """Of the last 20 seconds."""
    looks_like: str | None
    """The preset that these seconds fit clearly better than the declared places."""


class Probe:
    """`listen` writes the attributes, and the window's thread reads them."""

    def __init__(self, spec: SourceSpec) -> None:
        self._spec = spec
        self.info: StreamInfo | None = None
        self.status = LinkStatus()
        self.findings: Findings | None = None
        self.chunks: deque[Chunk] = deque()

    def listen(self, cancel: threading.Event) -> None:
        with closing(open_source(self._spec, cancel)) as source:
            self.info = info = source.info
            data: Floats = np.zeros((len(info.ch_names), 0), dtype=np.float32)
            lost: Mask = np.zeros(0, dtype=bool)
            judged = 0
            while not cancel.is_set() and self.status.state != "ended":
                time.sleep(0.02)  # a board would else be read one packet at a time
                chunk, self.status = source.read(round(info.sfreq), 0.02), source.status()
                if not len(chunk.lost):
                    continue
                self.chunks.append(chunk)
                data = np.hstack((data, chunk.data))[:, -round(_KEPT_S * info.sfreq) :]
                lost = np.concatenate((lost, chunk.lost))[-round(_KEPT_S * info.sfreq) :]
                if chunk.end >= max(_LEAST_S * info.sfreq, judged + _EVERY_S * info.sfreq):
                    judged, self.findings = chunk.end, _judge(data, lost, info)


def _judge(data: Floats, lost: Mask, info: StreamInfo) -> Findings:
    newest = data[:, -round(_WINDOW_S * info.sfreq) :]
    channels = assess(newest, info.sfreq, info.ch_names, info.full_scale_uv, lost[-newest.shape[1] :])
    freqs_hz, power = signal.welch(newest.astype(float), info.sfreq, nperseg=round(info.sfreq), detrend="linear")
    return Findings(channels, freqs_hz[1:], np.sqrt(power[:, 1:]), float(lost.mean()), looks_like(data, info, lost))
