"""Whether a window can open. Qt aborts the process when it cannot, so the question is put to a child process."""

import os
import re
import subprocess
import sys

_PROBE = "from PyQt6.QtWidgets import QApplication; QApplication(['onlinebci'])"
# With no console, Qt on Windows puts its complaint in a message box, and waits there for a click.
_NO_MESSAGE_BOX = """
import os
from PyQt6.QtCore import qInstallMessageHandler
def tell(kind, context, text):
    if "Could not" in text and "platform plugin" in text:
        os.write(2, text.encode())
        os._exit(1)
qInstallMessageHandler(tell)
"""
_PROBE_LIMIT_S = 60

# Debian's packages for the libraries whose package is not just their name and number.
_PACKAGES = {"libglib-2.0.so.0": "libglib2.0-0", "libgthread-2.0.so.0": "libglib2.0-0"}


def display_problem() -> str | None:
    """Why no window can open here, with the remedy; None where one can."""
    unix = sys.platform not in ("win32", "darwin")
    if unix and not any(os.environ.get(name) for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")):
        return "There is no display to open a window on. Run this on a desktop, or connect with ssh -X."
    try:
        probe = subprocess.run(
            [sys.executable, "-P", "-c", _NO_MESSAGE_BOX * (sys.platform == "win32") + _PROBE],
            env={**os.environ, "QT_DEBUG_PLUGINS": "1", "QT_FORCE_STDERR_LOGGING": "1"},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=_PROBE_LIMIT_S,
        )
    except (OSError, subprocess.TimeoutExpired):
        return "The display does not answer. Check that other programs can open a window."
    return explain(probe.stderr) if probe.returncode else None


def explain(log: str) -> str:
    """The cause and the remedy, from what Qt wrote as it failed."""
    if missing := re.search(r"(lib[\w.+-]+\.so[.\d]*): cannot open shared object", log):
        return _missing_library(missing[1])
    if "No module named" in log:
        return "PyQt6 is not installed. Install it with: python -m pip install PyQt6."
    if refused := re.search(r"could not connect to display *(.*)", log):
        return f"The display {refused[1].strip()} cannot be reached. Check DISPLAY, or run this on a desktop."
    if unknown := re.search(r'Could not find the Qt platform plugin "(.*?)"', log):
        return f"Qt has no platform {unknown[1]}. Unset QT_QPA_PLATFORM and QT_QPA_PLATFORM_PLUGIN_PATH."
    if "xcb-cursor0" in log:
        return _missing_library("libxcb-cursor.so.0")
    cause = re.search(r"^ImportError: (.*)", log, re.MULTILINE)
    return f"Qt cannot start{f' ({cause[1]})' if cause else ''}. Check the display, and reinstall PyQt6."


def _missing_library(library: str) -> str:
    name, _, number = library.lower().partition(".so.")
    package = _PACKAGES.get(library, name + "-" * name[-1].isdigit() + number)
    return (
        f"The window needs the system library {library}. "
        f"On Debian or Ubuntu, install it with: sudo apt install {package} (on other systems the name is similar)."
    )
