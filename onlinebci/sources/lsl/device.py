"""Any amplifier's Lab Streaming Layer stream as a device."""

import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from onlinebci.base.clock import monotonic
from onlinebci.base.counters import counting
from onlinebci.base.errors import Cancelled, DeviceError, InputError
from onlinebci.base.liblsl import load_pylsl
from onlinebci.base.stream import StreamInfo
from onlinebci.base.types import Floats
from onlinebci.sources.lsl import layout as lsl_layout
from onlinebci.sources.lsl import timing as lsl_timing
from onlinebci.sources.lsl.delay import DelayGauge
from onlinebci.sources.lsl.timing import Pull
from onlinebci.sources.source import Block

SEARCH_S = 5.0
_ANSWER_S = 0.8  # liblsl asks by multicast, and half a second later each computer that it knows
_LISTEN_S, _LONGEST_LISTEN_S = 1.5, 6.0
_FEWEST_PULLS = 4
_POLL_S = 0.005
_CLOCK_WAIT_S = 2.0  # liblsl needs about 0.7 s to compare two clocks, and never can through some firewalls


@dataclass(frozen=True, eq=False)
class _Setup:
    """What the first connection found out. A restarted sender must still match its `identity`."""

    identity: tuple[float, list[lsl_layout.Channel]]
    host: str
    rows: list[int]
    factors: Floats
    info: StreamInfo


class LslDevice:
    def __init__(self, name: str, channels: Sequence[str] | None = None) -> None:
        self._name, self._channels = name, channels
        self._inlet: Any = None
        self._setup: _Setup
        self._gaps: lsl_timing.GapFinder
        self._gauge: DelayGauge
        self._local_clock: Callable[[], float]
        self._known = False

    def connect(self, cancel: threading.Event) -> StreamInfo:
        pylsl = load_pylsl()
        found = self._find(pylsl, cancel)
        if found.channel_format() == pylsl.cf_string or found.nominal_srate() <= 0:
            raise InputError(
                f"The LSL stream {self._name!r} holds text or events, not samples at a regular rate. "
                "Choose the sender's EEG stream."
            )
        try:
            # liblsl's own recovery would hide the break, and accept a sender that came back at another rate.
            self._inlet = pylsl.StreamInlet(found, recover=False)
            self._clock_offset_s(0.0)  # starts the comparing
            identity = found.nominal_srate(), lsl_layout.read_channels(self._inlet.info(SEARCH_S))
            self._gauge, self._local_clock = DelayGauge(found.nominal_srate()), pylsl.local_clock
            if not self._known:
                self._set_up(identity, found.hostname(), cancel)
            elif identity != self._setup.identity:
                raise DeviceError(
                    f"The LSL stream {self._name!r} came back with other channels or another rate. "
                    "Start its sender with the earlier settings."
                )
            else:
                self._clock_offset_s(_CLOCK_WAIT_S)  # the outage is measured by the first samples' time
                self._inlet.open_stream(SEARCH_S)
                self._gaps.restart()
        except RuntimeError as error:  # pylsl's time-outs and lost streams
            self.disconnect()
            raise DeviceError(
                f"The LSL stream {self._name!r} was found but does not answer. Check its sender and any firewall."
            ) from error
        except BaseException:
            self.disconnect()
            raise
        return self._setup.info

    def _find(self, pylsl: Any, cancel: threading.Event) -> Any:
        deadline = monotonic() + SEARCH_S
        seen: set[str] = set()
        resolver = pylsl.ContinuousResolver()
        cancel.wait(_ANSWER_S)
        while monotonic() < deadline:
            _check(cancel)
            streams = resolver.results()
            seen |= {f"{stream.name()!r} ({stream.type()})" for stream in streams}
            matches = [stream for stream in streams if stream.name() == self._name]
            if self._known:  # the same name on another computer is another person's head
                matches = [stream for stream in matches if stream.hostname() == self._setup.host]
            # Some senders give all their streams one name.
            matches = [stream for stream in matches if stream.type().upper() == "EEG"] or matches
            if len(matches) > 1:
                raise InputError(f"{len(matches)} LSL streams are named {self._name!r}. Rename or stop all but one.")
            if matches:
                return matches[0]
            cancel.wait(0.1)
        if self._known:
            raise DeviceError(f"The LSL stream {self._name!r} is gone. Start its sender again.")
        remedy = (
            f"Give --source lsl:NAME with one of: {', '.join(sorted(seen))}."
            if seen
            else "There are no streams at all: start the sender, and check that no firewall is in the way."
        )
        raise InputError(f"No LSL stream named {self._name!r} was found in {SEARCH_S:g} s. {remedy}")

    def _set_up(self, identity: tuple[float, list[lsl_layout.Channel]], host: str, cancel: threading.Event) -> None:
        stated_hz, channels = identity
        pulls = self._listen(stated_hz, cancel)
        sfreq = lsl_timing.settle_rate(self._name, stated_hz, pulls)
        sample = np.nan_to_num(np.hstack([pull.data for pull in pulls]), posinf=0, neginf=0)
        rows, names, notes, inputs, named_by = lsl_layout.choose_channels(
            channels, self._channels, np.flatnonzero(counting(sample, sfreq)).tolist()
        )
        if sfreq != stated_hz:
            notes.append(f"says {stated_hz:g} Hz but sends {sfreq:g} Hz, which is used")
        factors, unit_notes = lsl_layout.microvolts_per_unit([channels[row] for row in rows], sample[rows])
        assumed = "; ".join(notes + unit_notes)
        description = f"LSL stream {self._name}" + (f" ({assumed})" if assumed else "")
        simulated = self._inlet.info(SEARCH_S).desc().child("acquisition").child_value("simulated") == "true"
        info = StreamInfo(sfreq, names, description, simulated, inputs=inputs, named_by=named_by)
        self._setup = _Setup(identity, host, rows, factors[:, None], info)
        self._gaps, self._known = lsl_timing.GapFinder(pulls), True

    def _listen(self, stated_hz: float, cancel: threading.Event) -> list[Pull]:
        """Samples for long enough to know the rate: longer where it seems not to be the stated one."""
        self._inlet.open_stream(SEARCH_S)
        pulls: list[Pull] = []
        started_s = checked_s = monotonic()
        while (now := monotonic()) < (pulls[0].arrival_s if pulls else started_s) + _LONGEST_LISTEN_S:
            _check(cancel)
            if pull := self._pull():
                pulls.append(pull)
            if len(pulls) >= _FEWEST_PULLS and now > max(checked_s, pulls[0].arrival_s) + _LISTEN_S:
                checked_s = now
                if abs(lsl_timing.arrival_rate(pulls) / stated_hz - 1) <= lsl_timing.RATE_TOLERANCE:
                    break
        if len(pulls) < _FEWEST_PULLS:
            raise DeviceError(f"The LSL stream {self._name!r} sends no steady data. Start streaming in its sender.")
        return pulls

    def _pull(self) -> Pull | None:
        # `pull_chunk` with a time-out would wait to be full.
        first, stamp_s = self._inlet.pull_sample(_POLL_S)
        if first is None:
            return None
        rest, stamps_s = self._inlet.pull_chunk(0.0, 4096)
        return Pull(np.array([first, *rest], dtype=float).T, np.array([stamp_s, *stamps_s]), monotonic())

    def poll(self) -> list[Block]:
        try:
            pull = self._pull()
        except RuntimeError as error:
            raise DeviceError(f"The LSL stream {self._name!r} has stopped. Start its sender again.") from error
        if pull is None:
            return []
        data, missing = pull.data[self._setup.rows] * self._setup.factors, self._gaps.missing(pull)
        edges = np.unique([0, *np.flatnonzero(missing), len(missing)])
        delay_s = self._delay_s(pull)
        return [Block(data[:, a:b], int(missing[a]), pull.arrival_s, delay_s) for a, b in pairwise(edges)]

    def _delay_s(self, pull: Pull) -> float:
        stamp_s, offset_s = float(pull.stamps_s[-1]), self._clock_offset_s(0.0)
        if offset_s is None:
            return 0.0
        arrival_s = pull.arrival_s + self._local_clock() - monotonic()
        return self._gauge.delay_s(stamp_s, arrival_s - (stamp_s + offset_s))

    def _clock_offset_s(self, timeout_s: float) -> float | None:
        """What turns the sender's LSL time into this computer's; None until the two have been compared."""
        try:
            return float(self._inlet.time_correction(timeout_s))
        except RuntimeError:
            return None

    def disconnect(self) -> None:
        inlet, self._inlet = self._inlet, None
        if inlet is not None:
            with suppress(RuntimeError):
                inlet.close_stream()


def _check(cancel: threading.Event) -> None:
    if cancel.is_set():
        raise Cancelled("Connecting was cancelled.")
