"""A board of BrainFlow's as a `Device`."""

import sys
import threading
import time
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from onlinebci.base.clock import monotonic
from onlinebci.base.errors import Cancelled, DeviceError, InputError
from onlinebci.base.ports import same_port
from onlinebci.base.stream import StreamInfo
from onlinebci.sources.brainflow import ports
from onlinebci.sources.brainflow.boards import DAISY, SYNTHETIC, layout_of
from onlinebci.sources.brainflow.link import Link, dongles_for, open_link
from onlinebci.sources.brainflow.opening import Opening
from onlinebci.sources.brainflow.pace import Pace
from onlinebci.sources.brainflow.packets import PacketDecoder
from onlinebci.sources.source import Block

_POLL_S = 0.002
_FIRST_DATA_S = 5.0
_BURST_REMEDY = "Bring the board nearer."
_NOTHING = np.zeros((0, 0))


class Stream:
    """One run of a link, from its start: samples of the chosen channels, with losses counted."""

    def __init__(self, link: Link) -> None:
        self.link, layout = link, link.layout
        self._rows, self._inputs = list(layout.eeg_rows), list(layout.inputs)
        self._all_inputs = self._inputs == list(range(len(self._rows)))
        self._packets = PacketDecoder(layout.sfreq, 2 if layout.board_id == DAISY else 1)
        self._pace = Pace(layout.sfreq, turn=1)
        self._opening = Opening()
        link.start()

    def poll(self) -> list[Block]:
        time.sleep(_POLL_S)  # BrainFlow offers nothing to wait on
        rows = self.link.rows()
        now_s = monotonic()  # BrainFlow's own stamps are of the wall clock, which can jump
        data = _NOTHING if rows is None else rows[self._rows]
        if self.link.layout.is_cyton:
            blocks = self._packets.feed(_NOTHING if rows is None else rows[0], data, now_s)
        else:
            blocks = (self._pace.take(Block(data, 0, now_s)) if data.size else []) + self._pace.release(now_s)
        blocks = self._opening.take(blocks)
        return blocks if self._all_inputs else [replace(block, data=block.data[self._inputs]) for block in blocks]

    def wait(self, cancel: threading.Event) -> list[Block]:
        """The next blocks. BrainFlow starts a stream without complaint even where the board is dead."""
        deadline_s = monotonic() + _FIRST_DATA_S
        while not cancel.is_set():
            if blocks := self.poll():
                return blocks
            if monotonic() > deadline_s:
                raise DeviceError(f"{self.link.description} answers but sends no data. {_silence_remedy(self.link)}")
        raise Cancelled("Cancelled.")


class BrainFlowDevice:
    """`source` is cyton, cyton-daisy, ganglion, synthetic or brainflow:ID."""

    def __init__(
        self,
        source: str,
        port: str | None = None,
        channels: Sequence[str] | None = None,
        *,
        gain: int | None = None,
        board_options: Mapping[str, str] | None = None,
        reserved_ports: Sequence[str] = (),
    ) -> None:
        """The arguments are those of `SourceSpec`."""
        self.layout = layout_of(source, channels, gain, board_options)
        self._reserved_ports = reserved_ports
        as_option = (board_options or {}).get("serial_port")
        if port and as_option and not same_port(port, as_option):
            raise InputError("--port and the board option serial_port name two ports. Give one of them.")
        port = as_option if port is None else port
        port = None if port is None else ports.for_brainflow(port)
        self._port = None if self.layout.board_id == SYNTHETIC else port
        if self._port and self._reserved(self._port):
            raise InputError(f"{port} is given both for the board and for an output. Give each its own port.")
        self._other_dongles: set[str] | None = None
        self._stream: Stream | None = None
        self._first: list[Block] = []
        self._heard_s = 0.0

    def open(self, cancel: threading.Event) -> Link:
        """Find and prepare the board, without starting it."""
        found = dongles_for(self.layout)
        dongles = [port for port in found if not self._reserved(port)]
        if self._other_dongles is None:
            if found and not (dongles or self._port):
                raise DeviceError(
                    f"No dongle was found but for {', '.join(found)}, which is given for an output. "
                    "Plug the dongle in, or give the output its own port."
                )
            link = open_link(self.layout, [self._port] if self._port else dongles, cancel)
            self._other_dongles = set(dongles) - {link.port}
        else:
            # A replugged dongle may get another name. One that was there all along is somebody else's.
            candidates = [port for port in dongles if port not in self._other_dongles]
            if self._port and not self._unplugged() and (sys.platform != "win32" or not candidates):
                candidates = [self._port]
            if self._port and not candidates:
                raise self._gone()
            link = open_link(self.layout, candidates, cancel)
        self._port = link.port
        return link

    def connect(self, cancel: threading.Event) -> StreamInfo:
        link, layout = self.open(cancel), self.layout
        try:
            stream = Stream(link)
            self._first = stream.wait(cancel)
        except BaseException:
            link.close()
            raise
        self._stream, self._heard_s = stream, monotonic()
        return StreamInfo(
            layout.sfreq,
            layout.ch_names,
            link.description,
            simulated=layout.simulated,
            full_scale_uv=layout.full_scale_uv,
            silence_remedy=_silence_remedy(link),
            burst_remedy=ports.latency_remedy(link.port) if link.port and layout.is_cyton else _BURST_REMEDY,
            inputs=tuple(i + 1 for i in layout.inputs),
            named_by=layout.named_by,
            gain=layout.gain,
        )

    def poll(self) -> list[Block]:
        assert self._stream, "not connected"
        blocks, self._first = self._first or self._stream.poll(), []
        if blocks:
            self._heard_s = blocks[-1].stamp_s
        elif monotonic() - self._heard_s > 0.6:
            self._heard_s += 0.1
            if self._unplugged():  # worth knowing early: BrainFlow spins a core on a dead port, and says nothing
                raise self._gone()
        return blocks

    def disconnect(self) -> None:
        stream, self._stream = self._stream, None
        if stream:
            stream.link.close()

    def _reserved(self, port: str) -> bool:
        return any(same_port(port, reserved) for reserved in self._reserved_ports)

    def _unplugged(self) -> bool:
        return self._port is not None and sys.platform != "win32" and not Path(self._port).exists()

    def _gone(self) -> DeviceError:
        return DeviceError(f"The dongle on {self._port} was unplugged. Plug it in again.")


def _silence_remedy(link: Link) -> str:
    return f"Check the board's battery and switch, and {'bring it nearer to the dongle' if link.port else 'its link'}."
