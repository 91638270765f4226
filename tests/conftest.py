import os
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest
from hypothesis import settings

TESTS = Path(__file__).resolve().parent

# Set before Qt or liblsl loads, and inherited by the commands that tests start.
os.environ["QT_QPA_PLATFORM"] = "offscreen"
os.environ["LSLAPICFG"] = str(TESTS / "lsl_api.cfg")
if sys.platform == "win32":  # there, Qt's offscreen platform finds no font by itself
    os.environ["QT_QPA_FONTDIR"] = str(Path(find_spec("matplotlib").origin).parent / "mpl-data" / "fonts" / "ttf")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile("quick", max_examples=40, deadline=None, derandomize=True, database=None)
settings.load_profile("quick")


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    """No test touches the user's own subjects."""
    monkeypatch.setenv("ONLINEBCI_HOME", str(tmp_path / "home"))
    return tmp_path / "home"


@pytest.fixture(scope="session")
def real_data():
    folder = Path(os.environ.get("ONLINEBCI_TEST_DATA", TESTS.parents[1] / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip("needs the real recordings: point ONLINEBCI_TEST_DATA at them")
    return folder


@pytest.fixture
def cli(monkeypatch, capsys):
    """Run a command in this process, which spares its imports; returns what `subprocess.run` would."""
    from onlinebci.cli import main

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["onlinebci", *map(str, arguments)])
        capsys.readouterr()
        with pytest.raises(SystemExit) as stopped:
            main()
        return subprocess.CompletedProcess(arguments, stopped.value.code or 0, *capsys.readouterr())

    return run
