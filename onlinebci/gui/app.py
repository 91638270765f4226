"""The ways into the window. Each returns when it has closed."""

import gc
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from pathlib import Path

from PyQt6.QtCore import QEvent, QEventLoop, Qt, QTimer
from PyQt6.QtWidgets import QApplication

from onlinebci.base.errors import Cancelled
from onlinebci.base.recording import Recording
from onlinebci.decoding.interface import Settings
from onlinebci.decoding.model import Model
from onlinebci.gui import theme
from onlinebci.gui.flow import Flow, Script
from onlinebci.gui.window import Window
from onlinebci.session.plan import Outcome, Plan
from onlinebci.storage.subjects import find_home

_SIZE = 1320, 700
_COLLECT_MS = 500


def open_home(home: Path) -> None:
    with main_window(home) as flow:
        flow.start()
        _wait(flow.window)


def run_sessions(
    plan: Plan, then: Callable[[Outcome], Plan | None] | None = None, *, close_when_done: bool
) -> list[Outcome]:
    """Run `plan`, and after it whatever `then` makes of each outcome. Raises the error of one that never began."""
    with main_window(plan.home) as flow:
        flow.follow(Script(plan, then, close_when_done))
        _wait(flow.window)
    if flow.failure:
        raise flow.failure
    if not flow.outcomes:
        raise Cancelled("The window was closed before the session began.")
    return flow.outcomes


def open_replay(recording: Recording, model: Model | None, settings: Settings, *, close_when_done: bool) -> None:
    with main_window(find_home()) as flow:
        flow.replay(recording, model, settings, close_when_done=close_when_done)
        _wait(flow.window)
    if flow.failure:
        raise flow.failure


@contextmanager
def main_window(home: Path) -> Iterator[Flow]:
    """An open window with no page yet. On the way out it is closed, with any session in it stopped and saved."""
    _application()
    window = Window()
    with ExitStack() as stack:
        stack.callback(setattr, sys, "excepthook", sys.excepthook)
        # Left to itself, PyQt aborts the process at an exception in a slot, and the recording with it.
        sys.excepthook = lambda _kind, error, _trace: window.show_error(error)
        stack.enter_context(_collecting_here(window))
        stack.enter_context(_closing_on_signals(window))
        _show(window)
        try:
            yield Flow(window, home)
        finally:
            if not window.close():
                _wait(window)
            window.deleteLater()
            QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)


@cache
def _application() -> QApplication:
    running: object = QApplication.instance()
    app = running if isinstance(running, QApplication) else QApplication(["onlinebci"])
    app.setQuitOnLastWindowClosed(False)
    theme.apply(app)
    return app


def _show(window: Window) -> None:
    width, height = map(theme.px, _SIZE)
    window.resize(width, height)
    screen = window.screen()
    if screen and QApplication.platformName() != "offscreen" and screen.availableSize().height() < 1.15 * height:
        window.setWindowState(Qt.WindowState.WindowMaximized)
    window.show()


def _wait(window: Window) -> None:
    loop = QEventLoop()
    window.closed.connect(loop.quit)
    if window.isVisible():
        loop.exec()


@contextmanager
def _closing_on_signals(window: Window) -> Iterator[None]:
    def close() -> None:
        while dialog := QApplication.activeModalWidget():
            dialog.hide()
        window.close()

    with ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():
            for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"):
                number = getattr(signal, name, None)
                if number and not (name == "SIGHUP" and signal.getsignal(number) == signal.SIG_IGN):
                    # A handler runs between any two lines, so the closing is left to the event loop.
                    before = signal.signal(number, lambda *_: QTimer.singleShot(0, close))
                    stack.callback(signal.signal, number, before)
        yield


@contextmanager
def _collecting_here(window: Window) -> Iterator[None]:
    """Collect garbage on the window's thread only: Qt crashes when another thread destroys its objects."""

    def collect() -> None:
        young, middle, old = gc.get_count()
        # A full collection holds up every thread, so it waits until no session is running.
        if young > 700:
            gc.collect(2 if old > 10 and window.idle else 1 if middle > 10 else 0)

    timer = QTimer(window)
    timer.timeout.connect(collect)
    timer.start(_COLLECT_MS)
    gc.disable()
    try:
        yield
    finally:
        gc.collect()
        gc.enable()
