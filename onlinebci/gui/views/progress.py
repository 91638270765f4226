"""A person's accuracy over the days."""

from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import Qt

from onlinebci.gui import theme
from onlinebci.gui.standing import Standing
from onlinebci.gui.theme import px
from onlinebci.gui.views.plots import Plot

KEY = "\N{BLACK SQUARE} calibration   \N{BLACK CIRCLE} practice   - - guessing"
_MOST_DATES = 5
_SMALL_FROM = 40  # sessions, from which dots of the full size would touch


class ProgressPlot(Plot):
    """Sessions lie side by side, not along a calendar, on which those of one afternoon would hide each other."""

    def __init__(self, standings: Sequence[Standing] = ()) -> None:
        super().__init__("Accuracy over the days")
        self._guessing, self._line = self.line(theme.DIM, Qt.PenStyle.DashLine, 1), self.line(theme.LINE)
        self.dots = pg.ScatterPlotItem(pen=None)
        self.addItem(self.dots)
        self.show_standings(standings)

    def show_standings(self, standings: Sequence[Standing]) -> None:
        """Oldest first, each with an accuracy, and all with the same number of classes."""
        percents = np.array([100 * (each.accuracy or 0) for each in standings])
        calibrations = [each.kind == "calibration" for each in standings]
        self._line.setData(np.arange(len(percents)), percents)
        self.dots.setData(
            np.arange(len(percents)),
            percents,
            symbol=["s" if calibration else "o" for calibration in calibrations],
            brush=[pg.mkBrush(theme.TEXT if calibration else theme.ACCENT) for calibration in calibrations],
            size=px(11 if len(percents) < _SMALL_FROM else 6),
        )
        ends = np.array([-0.5, max(3, len(percents)) - 0.5])
        guessing = 100 / len(standings[-1].classes) if standings else 50
        self._guessing.setData(ends, np.full(2, guessing))
        # Nobody scores far below guessing, and the room is needed to see a gain of a few points.
        low = 25 * ((percents.min(initial=guessing) - 1) // 25) if percents.all() else 0
        self.setRange(xRange=ends, yRange=(low - 4, 104), padding=0.02)
        self.getAxis("left").setTicks([[(n, f"{n} %") for n in (0, 50, 100)]])
        self.getAxis("bottom").setTicks([_dates(standings)])


def _dates(standings: Sequence[Standing]) -> list[tuple[int, str]]:
    """Under the first session of a day, where there is room."""
    ticks: list[tuple[int, str]] = []
    for i, each in enumerate(standings):
        first = i == 0 or each.started.date() != standings[i - 1].started.date()
        if first and (not ticks or i - ticks[-1][0] >= len(standings) / _MOST_DATES):
            ticks.append((i, f"{each.started.day} {each.started:%b}"))
    return ticks
