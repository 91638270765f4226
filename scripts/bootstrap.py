"""Makes .venv and installs into it when needed. Standard library only, and readable by old Pythons."""

import hashlib
import os
import signal
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
VENV = ROOT / ".venv"
STAMP = VENV / "onlinebci-installed.txt"


def python_of(venv: Path) -> Path:
    return venv / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


PYTHON = python_of(VENV)


def install(*extras: str) -> None:
    """Bring .venv up to date with pyproject.toml; does nothing when it already is."""
    if sys.version_info < (3, 11):  # noqa: UP036
        found = sys.version.split()[0]
        sys.exit(f"onlinebci needs Python 3.11 or newer, and this is {found}. Get one from python.org.")
    # The folder counts too, because an environment does not survive being moved.
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + os.fsencode(ROOT)).hexdigest()
    installed = STAMP.read_text().split() if STAMP.exists() and PYTHON.exists() else []
    if installed[:1] == [wanted] and set(extras) <= set(installed):
        return
    if not installed:
        _say("Making .venv")
        remedy = "On Debian or Ubuntu, first run: sudo apt install python3-venv"
        step([sys.executable, "-m", "venv", str(VENV)], f"Could not make {VENV}. {remedy}")
    extras = tuple(sorted({*extras, *installed[1:]}))
    _say("Installing onlinebci and its libraries. This takes a few minutes, once.")
    target = f".[{','.join(extras)}]" if extras else "."
    command = [str(PYTHON), "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--editable", target]
    step(command, "The installation failed. Check the network and the messages above, and run this again.")
    link_in_ascii(VENV, ROOT)
    STAMP.write_text(" ".join([wanted, *extras]))


def link_in_ascii(venv: Path, root: Path) -> None:
    """Have the environment name the clone by a relative path, where its full one has letters such as é.

    pip writes that path in UTF-8. Before 3.12.4 Python reads it in Windows' code page, and then finds no onlinebci.
    """
    for pattern in ("Lib/site-packages/*onlinebci*.pth", "lib/*/site-packages/*onlinebci*.pth"):
        for link in venv.glob(pattern):
            if not link.read_bytes().isascii():
                link.write_text(os.path.relpath(root, link.parent) + "\n", encoding="ascii")


def hand_over(module: str, arguments: "list[str]") -> None:
    """Become `python -m module` in .venv, so that signals and the exit status are its own."""
    command = [str(PYTHON), "-m", module, *arguments]
    if os.name != "nt":
        os.execv(PYTHON, command)
    # Windows has no true exec. Ctrl-C reaches the child as well, which then ends cleanly by itself.
    signal.signal(signal.SIGINT, lambda *_: None)
    sys.exit(subprocess.call(command))


def _say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def step(command: "list[str]", failure: str) -> None:
    try:
        if subprocess.call(command, cwd=ROOT, stdout=sys.stderr):
            sys.exit(failure)
    except KeyboardInterrupt:
        sys.exit("Stopped. Run this again to finish the installation.")


if __name__ == "__main__":
    install(*sys.argv[1:])
