"""One session of BrainFlow's driver, with the port claimed for as long as it lasts."""

import sys
import threading
import time
from collections.abc import Sequence
from concurrent.futures import Future, wait
from contextlib import suppress

from brainflow.board_shim import BoardShim, BrainFlowInputParams
from brainflow.exit_codes import BrainFlowError, BrainFlowExitCodes

from onlinebci.base.clock import monotonic
from onlinebci.base.errors import Cancelled, DeviceError, InputError
from onlinebci.base.ports import GANGLION_DONGLE
from onlinebci.base.types import Floats
from onlinebci.sources.brainflow import commands, ports
from onlinebci.sources.brainflow.boards import CYTON, DAISY, GANGLION, Layout

_BUFFER_SAMPLES = 30_000  # emptied every few milliseconds; BrainFlow's default would grow to 86 MB
_TRIES = 3
_SETTINGS_AT_ONCE = 8  # so that their replies fit the radio's buffer
# An attempt that was cancelled keeps this until it has let go of the port, so that a retry waits for it.
_opening = threading.Lock()


class _Shim(BoardShim):  # type: ignore[misc]
    def __del__(self) -> None:
        """BrainFlow's own would release any later session on the same port."""


class Link:
    """A board that is ready to stream. Make one with `open_link`."""

    def __init__(self, layout: Layout, port: str | None) -> None:
        self.layout, self.port = layout, port
        self.description = f"{layout.title} on {port}" if port else layout.title
        parameters = BrainFlowInputParams()
        vars(parameters).update(layout.parameters, serial_port=port or "")
        self._shim = _Shim(layout.board_id, parameters)
        self._claim = ports.claim(port) if port else None
        self._prepared = False
        self._deaf_until_s = 0.0

    def prepare(self, cancel: threading.Event) -> None:
        if self._claim and self.layout.is_cyton:
            ports.greet_cyton(self._claim, cancel)
        if self._claim and sys.platform == "win32":
            self._claim.close()  # Windows lets a port be open once, so there BrainFlow's own handle is the lock
        try:
            self._shim.prepare_session()
        except BrainFlowError as error:
            raise self._explain(error) from None
        self._prepared = True
        if self.layout.gain and not cancel.is_set():
            self._set_up_cyton(self.layout.gain)

    def _set_up_cyton(self, gain: int) -> None:
        """Preparing resets the board, so this is done at every reconnection too."""
        layout = self.layout
        # Inputs with no electrode disturb the bias of the others.
        unused = [commands.switch_off(i) for i in range(len(layout.eeg_rows)) if i not in layout.inputs]
        if layout.is_cyton:
            # A fitted Daisy comes on at every reset.
            reply = self._send(("c" if layout.board_id == CYTON else "C") + "".join(unused))
            if layout.board_id == DAISY and "8$$$" in reply:
                raise DeviceError(f"The Cyton on {self.port} has no Daisy. Seat it firmly, or use --source cyton.")
        else:
            self.configure(unused)
        if gain != commands.DEFAULT_GAIN:
            self.configure([commands.set_gain(i, gain) for i in layout.inputs])

    def configure(self, settings: Sequence[str]) -> None:
        """Give channel settings to a Cyton that is not streaming.

        BrainFlow changes its scale whether or not the board took a new gain, so the board must confirm them.
        """
        if not self.layout.is_cyton:  # a WiFi shield takes short commands only, and acknowledges each itself
            for setting in settings:
                self._send(setting)
            return
        for first in range(0, len(settings), _SETTINGS_AT_ONCE):
            replies = (self._send("".join(settings[first : first + _SETTINGS_AT_ONCE])) for _ in range(_TRIES))
            if not any("Success" in reply and "Failure" not in reply for reply in replies):
                raise DeviceError(
                    f"{self.description} does not confirm its channel settings. Bring it nearer to the dongle and "
                    "switch it off and on. Firmware older than version 2 must be updated."
                )

    def _send(self, text: str) -> str:
        """Takes a second, as the driver waits for silence."""
        self._await_dongle()
        try:
            reply = str(self._shim.config_board(text))
        except UnicodeDecodeError:  # the last packets of a stream came before the reply
            return ""
        except BrainFlowError as error:
            raise self._explain(error) from None
        if "failed to poll" in reply:
            raise ports.board_off(str(self.port))
        return reply

    def start(self) -> None:
        self._await_dongle()
        try:
            self._shim.start_stream(max(_BUFFER_SAMPLES, round(10 * self.layout.sfreq)))
        except BrainFlowError as error:
            raise self._explain(error) from None

    def rows(self) -> Floats | None:
        """What has arrived, in BrainFlow's layout."""
        try:
            rows: Floats | None = self._shim.get_board_data() if self._shim.get_board_data_count() else None
        except BrainFlowError as error:
            raise self._explain(error) from None
        return rows

    def stop(self) -> None:
        try:
            with suppress(BrainFlowError):  # not streaming, or the port is gone
                self._shim.stop_stream()
        finally:  # also after Ctrl-C, which the commands that restore the board follow at once
            self._deaf_until_s = monotonic() + ports.AFTER_STOP_S if self.layout.is_cyton else 0.0

    def close(self) -> None:
        if self._prepared:
            self._prepared = False
            with suppress(BrainFlowError):
                self._shim.release_session()  # stops the stream as well
        if self._claim:
            with suppress(OSError):
                self._claim.close()

    def _await_dongle(self) -> None:
        time.sleep(max(0.0, self._deaf_until_s - monotonic()))

    def _explain(self, error: BrainFlowError) -> DeviceError | InputError:
        code = BrainFlowExitCodes(error.exit_code)
        if code.name == "ANOTHER_BOARD_IS_CREATED_ERROR":
            return DeviceError(f"{self.description} is busy: another session has it open. End that one first.")
        if self.port and code.name in ("UNABLE_TO_OPEN_PORT_ERROR", "PORT_ALREADY_OPEN_ERROR"):
            return ports.busy(self.port)
        if self.port and self.layout.is_cyton and code.name == "BOARD_NOT_READY_ERROR":
            return ports.board_off(self.port)
        if not self.port and code.name == "INVALID_ARGUMENTS_ERROR":
            return InputError(
                f"{self.description} lacks a setting, or has a wrong one. Give --port if it has a serial port, and "
                "with --board-option KEY=VALUE what BrainFlow's page on supported boards lists for it."
            )
        given = ", ".join(key for key in self.layout.parameters if key != "other_info")
        return DeviceError(
            f"{self.description} does not answer (BrainFlow reports {code.name}). "
            f"Check that it is on, charged and {f'in reach, and its {given}' if given else 'plugged in'}."
        )


def dongles_for(layout: Layout) -> list[str]:
    if layout.board_id == GANGLION:
        return ports.find_dongles(GANGLION_DONGLE)
    return ports.find_dongles() if layout.is_cyton else []


def open_link(layout: Layout, candidates: list[str], cancel: threading.Event) -> Link:
    """Prepare the board on the first of these ports that has one.

    BrainFlow blocks for seconds, so a thread does the work, and tidies up by itself if the caller has left.
    """
    if not candidates and (layout.is_cyton or layout.board_id == GANGLION):
        raise DeviceError(
            "No dongle was found. Plug it in, or name its port with --port. To try without a board, use --source sim."
        )
    outcome: Future[Link] = Future()
    abandoned = threading.Event()

    def work() -> None:
        with _opening:
            try:
                link = _first_link(layout, candidates, abandoned)
            except Exception as error:
                outcome.set_exception(error)
            else:
                outcome.set_result(link)  # runs the callback below, so an abandoned link closes under the lock

    # Not a daemon: a process that ends inside BrainFlow's code can crash.
    threading.Thread(target=work, name="connecting", daemon=False).start()
    try:
        while not cancel.is_set():
            if wait([outcome], 0.02).done:
                return outcome.result()
        raise Cancelled("Connecting was cancelled.")
    except BaseException:
        abandoned.set()
        outcome.add_done_callback(lambda done: None if done.exception() else done.result().close())
        raise


def _first_link(layout: Layout, candidates: list[str], cancel: threading.Event) -> Link:
    errors: list[DeviceError | InputError] = []
    for port in [*candidates] or [""]:
        link = None
        try:
            link = Link(layout, port or None)
            link.prepare(cancel)
        except BaseException as error:
            if link:
                link.close()
            if not isinstance(error, DeviceError | InputError):
                raise
            errors.append(error)
        else:
            return link
    raise errors[0] if len(errors) == 1 else DeviceError("\n".join(map(str, errors)))
