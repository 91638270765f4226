"""EEG, markers and the control value as Lab Streaming Layer streams, all stamped on LSL's clock."""

import json
import socket
import time
from collections.abc import Sequence
from typing import Any

import numpy as np

from onlinebci.base.clock import monotonic
from onlinebci.base.errors import DeviceError, InputError
from onlinebci.base.events import Command, CueShown, Decision, Event, Feedback, Notice, Round
from onlinebci.base.liblsl import load_pylsl
from onlinebci.base.recording import spans_of
from onlinebci.base.stream import Chunk, StreamInfo
from onlinebci.base.types import Floats
from onlinebci.base.version import __version__
from onlinebci.outputs.output import Output, OutputState

_BUFFER_S = 60  # kept for each receiver that falls behind; the oldest is then dropped
_LINGER_S = 0.25
_JITTER_S, _SETTLE_S = 0.1, 1.0
_CLOCK_STEP_S = 0.05  # a smaller change of the offset is the jitter of reading two clocks


def parse_name(text: str) -> str:
    """The start of the streams' names, from what follows `lsl:`."""
    name = text.strip() or "onlinebci"
    # Receivers paste names into XPath queries, where a quote would end them.
    if not name.isprintable() or name.startswith("/") or set(name) & set("'\""):
        raise InputError(
            f"{name!r} cannot name an LSL stream. Write --output lsl, or --output lsl:NAME in plain words."
        )
    return name


def marker_text(event: Event) -> str:
    """Tags joined by a slash, by which MNE selects epochs."""
    match event:
        case Decision(label=None):
            return "rejected"
        case CueShown(label=str(text)) | Decision(label=str(text)) | Command(name=text) | Notice(text=text):
            return f"{event.kind}/{text.encode(errors='replace').decode()}"
        case Round():
            return f"round/{json.dumps(event.sides)}"
    return event.kind


class LslOutput(Output):
    """liblsl serves each receiver from a queue in a thread of its own, so pushing never waits."""

    def __init__(self, name: str, classes: Sequence[str]) -> None:
        self._pylsl = load_pylsl()
        self._name, self._classes = name, tuple(classes)
        self._offset_s, self._last_stamp_s, self._last_sample = 0.0, -np.inf, 0
        self._outlets: dict[str, Any] = {}
        self._notices: list[str] = []

    def begin(self, info: StreamInfo) -> None:
        self._info = info
        try:
            self._add("EEG", "EEG", info.ch_names, "EEG", "microvolts", sfreq=info.sfreq)
            self._add("Markers", "Markers", ["marker"], "Markers", "none", form="string")
            self._add("Control", "Control", ["control"], "misc", "none")
            # MNE-LSL cuts epochs only at numeric events.
            self._add("Cues", "annotations", self._classes, "misc", "none")
        except RuntimeError as error:
            self.close()
            raise DeviceError("LSL could not open its ports. Close other LSL programs, and try again.") from error
        shown = ", ".join(f"{self._name}-{part}" for part in self._outlets)
        self._notices = [f"Publishing the LSL streams {shown}. Anyone on this network can read them."]

    def _add(
        self,
        part: str,
        kind: str,
        labels: Sequence[str],
        channel_kind: str,
        unit: str,
        *,
        sfreq: float = 0.0,
        form: str = "float32",
    ) -> None:
        if not labels:
            return
        # A receiver finds the next session's stream by itself if the id is the same, and must not if the layout is not.
        source_id = f"{self._name}-{part}-{sfreq:g}Hz@{socket.gethostname()}"
        stream = self._pylsl.StreamInfo(f"{self._name}-{part}", kind, len(labels), sfreq, form, source_id)
        channels = stream.desc().append_child("channels")
        for label in labels:
            channel = channels.append_child("channel")
            for field, value in (("label", label), ("type", channel_kind), ("unit", unit)):
                channel.append_child_value(field, value)
        acquisition = stream.desc().append_child("acquisition")
        acquisition.append_child_value("model", self._info.description)
        acquisition.append_child_value("software", f"onlinebci {__version__}")
        acquisition.append_child_value("simulated", str(self._info.simulated).lower())
        self._outlets[part] = self._pylsl.StreamOutlet(stream, max_buffered=_BUFFER_S)

    def send(self, event: Event, monotonic_s: float) -> None:
        if not self._outlets:
            return
        stamp_s = self._lsl_time(monotonic_s)
        # Where it can, an event takes the very stamp of its sample in the EEG stream.
        in_eeg_s = self._last_stamp_s + (event.sample - self._last_sample) / self._info.sfreq
        if abs(in_eeg_s - stamp_s) < _JITTER_S:
            stamp_s = in_eeg_s
        if isinstance(event, Feedback):
            self._outlets["Control"].push_sample([float(event.value)], stamp_s)
            return
        self._outlets["Markers"].push_sample([marker_text(event)], stamp_s)
        if isinstance(event, CueShown) and event.label in self._classes:
            self._outlets["Cues"].push_sample([float(label == event.label) for label in self._classes], stamp_s)

    def send_samples(self, chunk: Chunk, monotonic_s: float) -> None:
        if not self._outlets or len(chunk.lost) == 0:
            return
        stamps_s = self._stamps(len(chunk.lost), self._lsl_time(monotonic_s))
        self._last_sample = chunk.end - 1
        self._outlets["EEG"].push_chunk(np.array(chunk.data.T, dtype=np.float32, order="C"), stamps_s.tolist())
        if chunk.lost.any():
            for first, length in spans_of(chunk.lost):
                self._outlets["Markers"].push_sample([f"lost/{length}"], float(stamps_s[first]))

    def _stamps(self, count: int, end_s: float) -> Floats:
        """One a sample, even and always rising; closer together where a source runs faster than real time."""
        span_s = count / self._info.sfreq
        error_s = end_s - self._last_stamp_s - span_s
        if abs(error_s) < _JITTER_S:
            step_s = (span_s + error_s * min(1, span_s / _SETTLE_S)) / count
            end_s = self._last_stamp_s
        else:
            step_s = max(min(span_s, end_s - self._last_stamp_s) / count, 1e-7)
        self._last_stamp_s = max(end_s, self._last_stamp_s + count * step_s)
        return self._last_stamp_s - step_s * np.arange(count - 1, -1, -1, dtype=np.float64)

    def _lsl_time(self, monotonic_s: float) -> float:
        """The two clocks run at one rate, but may start apart, and part further while the computer sleeps."""
        before, lsl_now, after = monotonic(), self._pylsl.local_clock(), monotonic()
        if after - before < 0.001 and abs(lsl_now - after - self._offset_s) > _CLOCK_STEP_S:
            self._offset_s = lsl_now - after
        return monotonic_s + self._offset_s

    def state(self) -> OutputState:
        heard = any(outlet.have_consumers() for outlet in list(self._outlets.values()))
        return OutputState(f"LSL {self._name}", heard or None, "connected" if heard else "no receiver yet")

    def notices(self) -> list[str]:
        told, self._notices = self._notices, []
        return told

    def close(self) -> None:
        # An outlet drops what it has not sent yet, and liblsl has no call that waits for that.
        if self.state().connected:
            time.sleep(_LINGER_S)
        self._outlets.clear()
