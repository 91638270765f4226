import importlib
import os
import subprocess
import sysconfig
from pathlib import Path

import pytest

SCRIPTS = Path(__file__).resolve().parents[1] / "scripts"


def test_a_clone_with_an_accent_in_its_path_is_found_under_another_code_page(tmp_path, monkeypatch):
    venv = pytest.importorskip("venv", reason="Windows' embeddable Python cannot make environments")
    monkeypatch.syspath_prepend(SCRIPTS)
    bootstrap = importlib.import_module("bootstrap")
    clone = tmp_path / "José Luis"
    folder = clone / ".venv"
    venv.create(folder, symlinks=os.name != "nt")
    (clone / "in_the_clone.py").write_text("print('found')")
    site = Path(sysconfig.get_path("purelib", "venv", {"base": str(folder)}))
    (site / "_editable_impl_onlinebci.pth").write_text(str(clone), encoding="utf-8")
    bootstrap.link_in_ascii(folder, clone)
    not_utf8 = os.environ | {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0"}
    command = [bootstrap.python_of(folder), "-m", "in_the_clone"]
    assert subprocess.check_output(command, cwd=tmp_path, env=not_utf8, text=True) == "found\n"
