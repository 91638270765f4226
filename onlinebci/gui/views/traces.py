"""Scrolling EEG. It is drawn directly, as a plot widget would cost several times as much for each frame."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from PyQt6.QtCore import QPointF, QRectF
from PyQt6.QtGui import QColor, QPainter, QPen
from pyqtgraph import functions
from scipy import signal

from onlinebci.base.types import Floats
from onlinebci.gui import theme
from onlinebci.gui.theme import px
from onlinebci.gui.views.canvas import END, START, Canvas, write
from onlinebci.gui.views.pictures import draw_mark

MOST_ROWS = 16

_BAND_HZ = 2.0, 35.0
_RINGING_S = 0.15  # the mains rings through the notches for this long at the start
_POINTS_A_SECOND = 80
_ROW_UV = np.array([10, 20, 30, 50, 75, 100, 150, 200, 300, 500, 1000, 2000, 5000])


class Shade(NamedTuple):
    """A labelled stretch of the traces, in samples."""

    start: int
    end: int
    text: str
    colour: str


class Mark(NamedTuple):
    """A decision. `hit` is None where there was no cue to compare it with."""

    sample: int
    colour: str
    hit: bool | None


class DisplayFilter:
    """Takes away offsets, drift and mains, for the eye alone. It keeps its state from one call to the next."""

    def __init__(self, sfreq: float) -> None:
        high = min(_BAND_HZ[1], 0.45 * sfreq)
        sections = [signal.butter(2, (min(_BAND_HZ[0], high / 4), high), "bandpass", fs=sfreq, output="sos")]
        sections += [signal.tf2sos(*signal.iirnotch(hz, 4, sfreq)) for hz in (50, 60) if hz < sfreq / 2]
        self._sos = np.vstack(sections)
        self._state: Floats | None = None
        self._ringing = round(_RINGING_S * sfreq)

    def __call__(self, data: Floats) -> Floats:
        if self._state is None:
            self._state = signal.sosfilt_zi(self._sos)[:, None] * data[None, :, :1]
        filtered, self._state = signal.sosfilt(self._sos, data, zi=self._state)
        filtered[:, : self._ringing] = 0
        self._ringing = max(0, self._ringing - data.shape[1])
        return np.asarray(filtered, dtype=np.float32)


class Traces(Canvas):
    def __init__(self, seconds: float) -> None:
        super().__init__("EEG traces", theme.CARD, (160, 140))
        self._seconds = seconds
        self.set_channels((), 250.0)

    def set_channels(self, names: Sequence[str], sfreq: float) -> None:
        self._names = names[:MOST_ROWS]
        self._more = len(names) - len(self._names)
        self.span = round(self._seconds * sfreq)
        self._stride = max(1, int(sfreq // _POINTS_A_SECOND))
        self._filter = DisplayFilter(sfreq)
        self._row_uv = 100
        self.shades: Sequence[Shade] = ()
        self.marks: Sequence[Mark] = ()
        self.show_signal(np.zeros((len(self._names), 0), dtype=np.float32), 0)

    def append(self, raw: Floats, end: int) -> None:
        """Scroll on by raw samples that end before sample `end`."""
        self.show_signal(np.hstack((self._data, self._filter(raw[:MOST_ROWS]))), end)

    def show_signal(self, filtered: Floats, end: int) -> None:
        self._data, self.end = filtered[:, -self.span :], end
        self.update()

    def draw(self, painter: QPainter) -> None:
        if not self._names:
            return
        plot = QRectF(px(46), px(24), self.width() - px(56), self.height() - px(46))
        row = plot.height() / len(self._names)

        def x_of(sample: int) -> float:
            return plot.right() - min(self.span, max(0, self.end - sample)) / self.span * plot.width()

        for shade in self.shades:
            box = QRectF(QPointF(x_of(shade.start), 0), QPointF(x_of(shade.end), plot.bottom()))
            painter.fillRect(box, QColor(theme.RAISED))
            painter.fillRect(QRectF(box.left(), px(21), box.width(), 3), QColor(shade.colour))
            if box.width() > px(64):
                write(
                    painter, QRectF(box.left() + 4, 0, box.width() - 6, px(21)), shade.text, px(14), shade.colour, START
                )
        for i, name in enumerate(self._names):
            box = QRectF(0, plot.top() + i * row, px(42), row)
            write(painter, box, name, min(px(15), row), theme.DIM, START)
        self._draw_lines(painter, plot, row)
        for mark in self.marks:
            x = x_of(mark.sample)
            painter.setPen(theme.pen(mark.colour, 2))
            painter.drawLine(QPointF(x, plot.top()), QPointF(x, plot.bottom()))
            if mark.hit is not None:
                draw_mark(painter, QPointF(x, plot.bottom() - px(10)), px(10), mark.hit)
        more = f", {self._more} more not shown" if self._more else ""
        legend = f"{self._seconds:g} s, {self._row_uv} \N{MICRO SIGN}V a row{more}"
        write(painter, QRectF(0, plot.bottom() + 3, self.width(), px(18)), legend, px(13), theme.DIM, END)

    def _draw_lines(self, painter: QPainter, plot: QRectF, row: float) -> None:
        # Picking the same samples in every frame keeps the lines from shimmering.
        first = (self._data.shape[1] - self.end) % self._stride
        values = self._data[:, first :: self._stride]
        if values.shape[1] < 2:
            return
        self._fit_scale(values)
        ages = self._data.shape[1] - first - self._stride * np.arange(values.shape[1])
        heights = np.clip(values / self._row_uv, -0.7, 0.7)
        line = functions.create_qpolygonf(values.shape[1])
        points = functions.ndarray_from_qpolygonf(line)
        points[:, 0] = plot.right() - ages * (plot.width() / self.span)
        # Only a pen of one device pixel takes Qt's fast path, so a dense screen gets the line twice.
        ratio = self.devicePixelRatioF()
        painter.setPen(QPen(QColor("#cfd8e6"), 0))
        for i, height in enumerate(heights):
            points[:, 1] = plot.top() + (i + 0.5 - height) * row
            for _ in range(min(2, round(ratio))):
                painter.drawPolyline(line)
                points[:, 1] += 1 / ratio

    def _fit_scale(self, values: Floats) -> None:
        wanted = 10 * float(np.median(np.abs(values[:, ::4]).mean(axis=1)))
        if wanted and abs(math.log(wanted / self._row_uv)) > 0.45:
            self._row_uv = int(_ROW_UV[np.abs(np.log(_ROW_UV / wanted)).argmin()])
