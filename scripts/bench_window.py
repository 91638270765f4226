"""Frames a second and processor time of the window, with the simulated person in real time.

    python scripts/bench_window.py [--seconds 20]

The peer is the usual pyqtgraph oscilloscope: the same traces as plot curves and the feedback as a progress bar, at the
same rates, with no session behind them. It uses the display that it is given; QT_SCALE_FACTOR=2 doubles the density.
"""

import argparse
import tempfile
import time
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import QEventLoop, Qt, QTimer
from PyQt6.QtWidgets import QProgressBar, QVBoxLayout, QWidget
from threadpoolctl import threadpool_limits

from onlinebci.base.clock import monotonic
from onlinebci.decoding.interface import Settings
from onlinebci.gui.app import main_window
from onlinebci.gui.views.canvas import Canvas
from onlinebci.session.demo import demo_calibration, demo_live
from onlinebci.session.runner import Session
from onlinebci.storage.montages import MONTAGES

SETTLE_S = 4
painted: dict[str, list[float]] = defaultdict(list)


def wait(seconds: float) -> None:
    loop = QEventLoop()
    QTimer.singleShot(round(1000 * seconds), loop.quit)
    loop.exec()


def measure(name: str, seconds: float) -> float:
    """Print one row, and return the share of a core that the window's thread took."""
    wait(SETTLE_S)
    painted.clear()
    clocks = (monotonic, time.thread_time, time.process_time)
    before = [clock() for clock in clocks]
    wait(seconds)
    wall, thread, process = (clock() - start for clock, start in zip(clocks, before, strict=True))
    # A bar at rest between trials is not redrawn, so long gaps are no missed frames.
    gaps = np.diff(painted["FeedbackBar"])
    gaps = gaps[gaps < 0.25]
    print(
        f"{name:26}{1 / gaps.mean():13.1f}{1000 * np.quantile(gaps, 0.99):14.0f}"
        f"{len(painted['Traces']) / wall:11.1f}{thread / wall:15.0%}{process / wall:15.0%}"
    )
    return thread / wall


def count_frames() -> None:
    paint = Canvas.paintEvent

    def counted(canvas, event):
        painted[type(canvas).__name__].append(monotonic())
        paint(canvas, event)

    Canvas.paintEvent = counted


def peer(size, seconds: float) -> float:
    window, plot, bar = QWidget(), pg.PlotWidget(), QProgressBar()
    layout = QVBoxLayout(window)
    layout.addWidget(plot)
    layout.addWidget(bar)
    curves, random = [plot.plot() for _ in range(8)], np.random.default_rng(0)
    plot.setRange(xRange=(0, 1000), yRange=(-1, 8))
    frames = painted["peer"]

    def frame() -> None:
        frames.append(0)
        painted["FeedbackBar"].append(monotonic())
        bar.setValue(len(frames) % 100)
        if len(frames) % 2:
            painted["Traces"].append(monotonic())
            for row, curve in enumerate(curves):
                curve.setData(row + np.convolve(random.normal(0, 0.04, 1007), np.ones(8), "valid"))

    timer = QTimer(window)
    timer.setTimerType(Qt.TimerType.PreciseTimer)
    timer.timeout.connect(frame)
    timer.start(16)
    window.resize(size)
    window.show()
    share = measure("peer, 8 channels", seconds)
    timer.stop()
    window.close()
    return share


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seconds", type=float, default=20)
    seconds = parser.parse_args().seconds
    count_frames()
    print(f"{'':26}{'feedback fps':>13}{'99 % gap, ms':>14}{'trace fps':>11}{'window thread':>15}{'whole process':>15}")
    shares = []
    with tempfile.TemporaryDirectory() as folder, threadpool_limits(1):
        for name, montage, free in (
            ("cued, 8 channels", "motor", False),
            ("game, 8 channels", "motor", True),
            ("cued, 16 channels", "motor-16", False),
        ):
            plan = demo_calibration(Path(folder), realtime=False)
            plan = replace(plan, source=replace(plan.source, channels=MONTAGES[montage]))
            live = demo_live(plan, Session(plan).run().model)
            with main_window(Path(folder)) as flow:
                flow.session(replace(live, source=replace(live.source, realtime=True), settings=Settings(free=free)))
                shares.append(measure(name, seconds))
                size = flow.window.size()
        print(f"The window's thread takes {shares[0] / peer(size, seconds):.2f} times the peer's, at 8 channels.")


if __name__ == "__main__":
    main()
