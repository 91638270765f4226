#!/usr/bin/env python3
"""Run the tests with every library at the lowest version that pyproject.toml allows. Arguments go to pytest.

    python3.11 scripts/test_lowest.py

The environment is build/lowest. Use the oldest Python that is supported: old libraries have no wheels for new ones.
"""

import os
import subprocess
import sys
import tomllib

from bootstrap import ROOT, python_of, step

VENV = ROOT / "build" / "lowest"


def lowest_versions(pyproject: str) -> list[str]:
    """What the product and its tests require, with each lower bound made an exact version."""
    project = tomllib.loads(pyproject)["project"]
    extras = [line for name, lines in project["optional-dependencies"].items() if name != "lint" for line in lines]
    pins = []
    for requirement in project["dependencies"] + extras:
        if not requirement.startswith(f"{project['name']}["):
            versions, semicolon, marker = requirement.partition(";")
            pins.append(versions.replace(">=", "==") + semicolon + marker)
    return pins


def main() -> int:
    python = str(python_of(VENV))
    pins = lowest_versions((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    step([sys.executable, "-m", "venv", str(VENV)], f"Could not make {VENV}.")
    step(
        [python, "-m", "pip", "install", "--disable-pip-version-check", "--editable", ".", *pins],
        "The lowest versions cannot be installed together. Raise the bound that pip names above.",
    )
    os.chdir(ROOT)
    return subprocess.call([python, "-m", "pytest", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
