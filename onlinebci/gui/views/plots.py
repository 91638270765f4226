"""The plots with axes."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import Qt
from PyQt6.QtGui import QPainter

from onlinebci.base.types import Floats
from onlinebci.control.scoring import Result
from onlinebci.decoding.interface import Explanation
from onlinebci.gui import theme
from onlinebci.gui.theme import px

_PERCENT_TICKS = [[(value, f"{value} %") for value in (0, 50, 100)]]
_MOST_POINTS = 40
# A spectrum that peaks lower is drawn lower: at full height, mere noise would look like a finding.
_CLEAR_R2 = 0.4


class Plot(pg.PlotWidget):
    """A picture, not a tool: no dragging, menu or focus."""

    def __init__(self, name: str, bottom: str = "") -> None:
        super().__init__(background=theme.CARD, enableMenu=False)
        self.setAccessibleName(name)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setMinimumSize(px(160), px(100))
        self.setRenderHint(QPainter.RenderHint.Antialiasing)
        self.setMouseEnabled(False, False)
        self.hideButtons()
        for side in ("left", "bottom"):
            axis = self.getAxis(side)
            axis.setPen(theme.LINE)
            axis.setTextPen(theme.DIM)
            axis.setStyle(tickFont=theme.font(px(13)), maxTickLevel=0, hideOverlappingLabels=False)
        self.getPlotItem().layout.setContentsMargins(0, px(8), px(12), 0)
        if bottom:
            self.setLabel("bottom", bottom, color=theme.DIM, **{"font-size": f"{px(13)}px"})

    def sizeHint(self) -> Any:
        return self.minimumSize()

    def line(self, colour: str, style: Qt.PenStyle = Qt.PenStyle.SolidLine, width: int = 2, **options: Any) -> Any:
        curve = pg.PlotCurveItem(pen=pg.mkPen(colour, width=width, style=style), antialias=True, **options)
        self.addItem(curve)
        return curve

    def percent_axis(self) -> None:
        self.setYRange(0, 100, padding=0.07)
        self.getAxis("left").setTicks(_PERCENT_TICKS)


class ScorePlot(Plot):
    """Accuracy or the two rates, as they stood after each trial."""

    def __init__(self, rates: bool) -> None:
        super().__init__("Bits a minute over time" if rates else "Accuracy over time", "trial")
        self._rates = rates
        self._main, self._second = self.line(theme.ACCENT), self.line(theme.TEXT, Qt.PenStyle.DashLine, 1)
        self._latest = pg.ScatterPlotItem(size=px(9), pen=None, brush=theme.ACCENT)
        self.addItem(self._latest)
        self._points: dict[int, tuple[float, float]] = {}
        self.getAxis("left").setWidth(px(48))
        if not rates:
            self.percent_axis()

    def forget(self) -> None:
        self._points.clear()

    def show_result(self, result: Result) -> None:
        count = len(result.trials)
        step = 1 << (count // _MOST_POINTS).bit_length()
        numbers = sorted({*range(step, count, step), count} - {0})
        for n in set(numbers) - set(self._points):
            then = Result(result.classes, result.trials[:n])
            accuracy = 100 * (then.accuracy or 0), 100 * then.chance_limit
            self._points[n] = (then.itr_decision, then.itr_wall) if self._rates else accuracy
        values = np.array([self._points[n] for n in numbers]).reshape(-1, 2)
        self._main.setData(np.array(numbers), values[:, 0])
        self._second.setData(np.array(numbers), values[:, 1])
        self._latest.setData(numbers[-1:], values[-1:, 0])
        last = 10 * max(1, -(-count // 10))
        self.setXRange(1, last, padding=0.02)
        self.getAxis("bottom").setTicks([[(n, str(n)) for n in (1, last // 2, last)]])
        if self._rates:
            top = 10 * (1 + int(values.max(initial=0)) // 10)
            self.setYRange(0, top, padding=0.07)
            self.getAxis("left").setTicks([[(n, str(n)) for n in (0, top // 2, top)]])


class FilterPlot(Plot):
    def __init__(self, explanation: Explanation, freqs_hz: Floats) -> None:
        super().__init__("The tuned filter over the person's spectrum", "frequency (Hz)")
        self.hideAxis("left")
        if (spectrum := explanation.discriminability) is not None:
            shape = self.line(theme.ACCENT, width=1, fillLevel=0, brush=theme.faded(theme.ACCENT, 0.45))
            shape.setData(freqs_hz, spectrum / max(float(spectrum.max()), _CLEAR_R2))
        if explanation.filter_gain is not None:
            self.line(theme.TEXT, width=3).setData(freqs_hz, explanation.filter_gain)
        self.setRange(xRange=(freqs_hz[0], min(freqs_hz[-1], 45)), yRange=(0, 1.05), padding=0)
        self.getAxis("bottom").setTickSpacing(5, 5)


class SpectrumPlot(Plot):
    TOP_HZ = 70

    def __init__(self) -> None:
        super().__init__("Spectrum", "frequency (Hz)")
        self._curves: list[Any] = []
        self.setRange(xRange=(1, self.TOP_HZ), yRange=(-1.3, 2.4), padding=0)
        self.getAxis("left").setTicks([[(power, f"{10**power:g} \N{MICRO SIGN}V") for power in (-1, 0, 1, 2)]])
        self.getAxis("bottom").setTickSpacing(10, 10)

    def show_spectra(self, freqs_hz: Floats, amplitudes_uv: Floats, good: Sequence[bool]) -> None:
        while len(self._curves) < len(amplitudes_uv):
            self._curves.append(self.line(theme.DIM, width=1))
        for curve, amplitude, ok in zip(self._curves, amplitudes_uv, good, strict=False):
            curve.setPen(pg.mkPen(theme.DIM if ok else theme.BAD))
            curve.setData(freqs_hz, np.log10(np.maximum(amplitude, 0.055)))
