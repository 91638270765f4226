#!/usr/bin/env python3
"""Run the tests from a clone, installing what they need first. Arguments go to pytest."""

import os
import sys

from bootstrap import ROOT, hand_over, install

if __name__ == "__main__":
    install("test")
    os.chdir(ROOT)
    # More workers than cores would starve the tests that run in real time.
    hand_over("pytest", ["-n", "auto", "--maxprocesses", "4", "--dist", "loadfile", *sys.argv[1:]])
