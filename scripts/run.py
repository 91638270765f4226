#!/usr/bin/env python3
"""Run onlinebci from a clone, installing it first if needed: python3 scripts/run.py demo"""

import sys

from bootstrap import hand_over, install

if __name__ == "__main__":
    install()
    hand_over("onlinebci", sys.argv[1:])
