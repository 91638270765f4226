"""Writing a session as it happens, so that a crash at any moment leaves a folder that opens."""

import itertools
import json
import os
import queue
import secrets
import shutil
import threading
from collections.abc import Callable, Mapping
from contextlib import suppress
from datetime import datetime
from io import FileIO
from pathlib import Path

from onlinebci.base.events import Event
from onlinebci.base.files import disk_error, patiently, write_text
from onlinebci.base.recording import spans_of
from onlinebci.base.stream import Chunk, StreamInfo
from onlinebci.base.types import Json
from onlinebci.storage import sessions
from onlinebci.storage.sessions import DATA_FILE, EVENTS_FILE, HEADER_FILE, MARKER_FILE, SUMMARY_FILE, escape

# Markers go first, so that no bridged sample is ever on the disk without its mark.
_APPENDED = (MARKER_FILE, DATA_FILE, EVENTS_FILE)
_WRITE_EVERY_S = 0.1
_SYNC_EVERY_S = 1.0


class Recorder:
    """The real-time loop only queues; threads of the recorder's own wait for the disk."""

    def __init__(
        self, parent: Path, info: StreamInfo, summary: Json, prepare: Callable[[Path], None] | None = None
    ) -> None:
        """Make a new folder in `parent`. `prepare` may add files to it before it appears under its name."""
        started = datetime.now().astimezone()
        self._summary: Json = {
            "version": sessions.VERSION,
            "status": "running",
            "started": started.isoformat(timespec="milliseconds"),
            "source": info.description,
            "simulated": info.simulated,
            "full_scale_uv": info.full_scale_uv,
            "gain": info.gain,
            "inputs": info.inputs,
            "named_by": info.named_by,
            **summary,
        }
        files = {
            HEADER_FILE: _header(info),
            MARKER_FILE: _MARKER_HEADER,
            DATA_FILE: "",
            EVENTS_FILE: "",
            SUMMARY_FILE: _as_text(self._summary),
        }
        try:
            self.folder = _make_folder(parent, f"{started:%Y-%m-%d-%H%M%S}-{summary['kind']}", files, prepare)
            self._files = {name: patiently(FileIO, self.folder / name, "a") for name in _APPENDED}
        except OSError as error:
            raise disk_error(parent, error) from error
        self._queues: dict[str, queue.SimpleQueue[bytes]] = {name: queue.SimpleQueue() for name in _APPENDED}
        self._marker_numbers = itertools.count(1)
        self._error: OSError | None = None
        self._writing, self._closing = threading.Lock(), threading.Event()
        self._threads = [
            threading.Thread(target=self._repeat, args=job, name="recorder", daemon=True)
            for job in ((self.flush, _WRITE_EVERY_S), (self._sync, _SYNC_EVERY_S))
        ]
        for thread in self._threads:
            thread.start()

    def add_samples(self, chunk: Chunk) -> None:
        if chunk.lost.any():
            for sample, length in spans_of(chunk.lost, chunk.start):
                self.mark(sessions.LOST, sample, length)
        self._queues[DATA_FILE].put(chunk.data.T.astype("<f4").tobytes())

    def add_event(self, event: Event) -> None:
        self._queues[EVENTS_FILE].put(json.dumps(event.as_json()).encode() + b"\n")

    def mark(self, marker: tuple[str, str], sample: int, length: int = 1) -> None:
        line = f"Mk{next(self._marker_numbers)}={marker[0]},{escape(marker[1])},{sample + 1},{length},0\n"
        self._queues[MARKER_FILE].put(line.encode())

    def check(self) -> None:
        """Raise `DiskError` if a write has failed."""
        if self._error:
            raise disk_error(self.folder, self._error)

    def flush(self) -> None:
        """Hand all that is queued to the operating system, which keeps it even if this process is killed."""
        with self._writing:
            # Counted in reverse, so that what is written of the data has all its markers.
            counts = {name: self._queues[name].qsize() for name in reversed(_APPENDED)}
            for name in _APPENDED:
                pending = b"".join(self._queues[name].get() for _ in range(counts[name]))
                if pending and not self._error:
                    self._append(self._files[name], pending)

    def close(self) -> None:
        """Put everything on the disk. `check` says whether that worked."""
        if self._closing.is_set():
            return
        self._closing.set()
        for thread in self._threads:
            thread.join()
        self.flush()
        self._sync()
        for file in self._files.values():
            with suppress(OSError):
                file.close()

    def summarize(self, summary: Json) -> None:
        self._summary |= summary
        write_text(self.folder / SUMMARY_FILE, _as_text(self._summary), replace=True)

    def _repeat(self, job: Callable[[], None], every_s: float) -> None:
        while not self._closing.wait(every_s):
            job()

    def _append(self, file: FileIO, pending: bytes) -> None:
        whole = file.tell()
        try:
            while pending:
                pending = pending[patiently(os.write, file.fileno(), pending) :]
        except OSError as error:
            self._error = error
            with suppress(OSError):
                file.truncate(whole)  # leave no half a line or half a sample

    def _sync(self) -> None:
        try:
            for file in self._files.values():
                patiently(os.fsync, file.fileno())
        except OSError as error:
            self._error = self._error or error


def _make_folder(parent: Path, name: str, files: Mapping[str, str], prepare: Callable[[Path], None] | None) -> Path:
    """Fill a hidden folder and then rename it, which fails where another session has taken the name."""
    staging = parent / f".starting-{secrets.token_hex(4)}"
    staging.mkdir(parents=True)
    try:
        for file, text in files.items():
            write_text(staging / file, text)
        if prepare:
            prepare(staging)
        for folder in (parent / (name if n == 1 else f"{name}-{n}") for n in itertools.count(1)):
            if patiently(_take_name, staging, folder):
                break
        return folder
    finally:
        shutil.rmtree(staging, ignore_errors=True)


def _take_name(staging: Path, folder: Path) -> bool:
    try:
        if not folder.exists():
            staging.rename(folder)
            return True
    except OSError:
        if not folder.exists():
            raise
    return False


def _as_text(summary: Json) -> str:
    return json.dumps(summary, indent=1) + "\n"


def _header(info: StreamInfo) -> str:
    lines = [
        "Brain Vision Data Exchange Header File Version 1.0",
        "",
        "[Common Infos]",
        "Codepage=UTF-8",
        f"DataFile={DATA_FILE}",
        f"MarkerFile={MARKER_FILE}",
        "DataFormat=BINARY",
        "DataOrientation=MULTIPLEXED",
        f"NumberOfChannels={len(info.ch_names)}",
        f"SamplingInterval={1e6 / info.sfreq:.17g}",
        "",
        "[Binary Infos]",
        "BinaryFormat=IEEE_FLOAT_32",
        "",
        "[Channel Infos]",
        *(f"Ch{i}={escape(name)},,1,µV" for i, name in enumerate(info.ch_names, 1)),
        "",
        "[Comment]",
        f"{'Simulated data, recorded' if info.simulated else 'Recorded'} by onlinebci, format {sessions.VERSION}.",
    ]
    return "\n".join(lines) + "\n"


_MARKER_HEADER = f"""\
Brain Vision Data Exchange Marker File, Version 1.0

[Common Infos]
Codepage=UTF-8
DataFile={DATA_FILE}

[Marker Infos]
"""
