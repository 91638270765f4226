"""The dongle's end of a pseudo-terminal."""

import os
import select
import shutil
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

from onlinebci.base.errors import DeviceError

_BACKLOG_BYTES = 65_536


class Dongle:
    """`port` is a link to the terminal, so that it vanishes and returns as a real dongle's does."""

    def __init__(self) -> None:
        self._folder = Path(tempfile.mkdtemp(prefix="onlinebci-"))
        self.port = str(self._folder / "cyton0")
        self._ends: tuple[int, ...] = ()
        self._backlog = bytearray()

    def plug(self, renamed: bool = False) -> None:
        if sys.platform == "win32":
            raise DeviceError("The emulated Cyton needs pseudo-terminals, which Windows lacks. Use --source sim.")
        import tty

        self.unplug()
        if renamed:
            self.port += "1"
        self._ends = os.openpty()  # the host's end stays open too, or ours would fail between sessions
        tty.setraw(self._ends[1])
        os.set_blocking(self._ends[0], False)
        Path(self.port).symlink_to(os.ttyname(self._ends[1]))

    def unplug(self) -> None:
        Path(self.port).unlink(missing_ok=True)
        ends, self._ends = self._ends, ()
        for end in ends:
            os.close(end)
        self._backlog.clear()

    def remove(self) -> None:
        self.unplug()
        shutil.rmtree(self._folder, ignore_errors=True)

    def wait(self, timeout_s: float) -> None:
        """Sleep until the host sends something, or the time is up."""
        try:
            select.select(self._ends[:1], [], [], timeout_s)
        except OSError:  # unplugged meanwhile
            time.sleep(timeout_s)

    def read(self) -> bytes:
        with suppress(BlockingIOError):
            return os.read(self._ends[0], 1024) if self._ends else b""
        return b""

    def write(self, data: bytes = b"") -> bool:
        """Send what the terminal will take and keep the rest. Returns False where `data` is lost."""
        if not self._ends:
            return False
        if fits := len(self._backlog) < _BACKLOG_BYTES:
            self._backlog += data
        if self._backlog:
            with suppress(BlockingIOError):
                del self._backlog[: os.write(self._ends[0], self._backlog)]
        return fits
