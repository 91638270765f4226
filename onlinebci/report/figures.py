"""The report's pictures, as data URIs. Nothing here touches pyplot or matplotlib's settings, so any thread may draw.

Users' words stay in the page around them, where the browser has every script's glyphs.
"""

import base64
import io
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.patches import Circle
from matplotlib.ticker import MaxNLocator, PercentFormatter

from onlinebci.base import montage
from onlinebci.base.types import Floats
from onlinebci.control.scoring import Result

INK, MUTED, GRID, ACCENT, FAULT = "#1c2530", "#5b6775", "#e3e7ec", "#00795c", "#b8420b"
ERD_FACTOR = 3
# Purple to green suits colour-blind eyes, and leaves blue and orange to the hands.
_DIVERGING = "PRGn"
_LIMBS = {"left": "#0072B2", "right": "#E69F00", "feet": "#CC79A7"}
_OTHERS = ("#009E73", "#555555", "#56B4E9", "#D55E00", "#882255")
_SCALP_REACH = 0.36  # in head radii: further from every electrode, a map would be made up

Curve = Sequence[tuple[float, float]]


def class_colours(classes: Sequence[str]) -> dict[str, str]:
    others = [label for label in classes if label not in _LIMBS]
    return _LIMBS | {label: _OTHERS[i % len(_OTHERS)] for i, label in enumerate(others)}


def scale_colours() -> list[str]:
    return [to_hex(colormaps[_DIVERGING](share)) for share in np.linspace(0, 1, 11)]


def _axes(xlabel: str, ylabel: str, size: tuple[float, float] = (5.4, 3.0)) -> Axes:
    axes = Figure(figsize=size, layout="constrained").add_subplot(facecolor="white")
    axes.set_xlabel(xlabel, color=MUTED, fontsize=10)
    axes.set_ylabel(ylabel, color=MUTED, fontsize=10)
    axes.tick_params(colors=MUTED, labelsize=9, length=0, pad=6)
    axes.spines[:].set_visible(False)
    axes.grid(color=GRID)
    axes.set_axisbelow(True)
    return axes


def _legend(axes: Axes) -> None:
    axes.legend(loc="lower left", bbox_to_anchor=(-0.02, 1), ncols=3, frameon=False, fontsize=9, labelcolor=INK)


def _percent(axes: Axes) -> None:
    axes.set_ylim(0, 1.03)
    axes.yaxis.set_major_formatter(PercentFormatter(1))


@dataclass(frozen=True)
class Painter:
    simulated: bool
    """Stamps every picture, since one may be copied out of the page."""

    def _finish(self, axes: Axes) -> str:
        figure, svg = axes.figure, io.BytesIO()
        assert isinstance(figure, Figure)
        if self.simulated:
            figure.text(0.995, 0.005, "simulated", ha="right", va="bottom", color=MUTED, fontsize=8)
        figure.savefig(svg, format="svg", dpi=72, facecolor="white", metadata={"Date": None})
        return "data:image/svg+xml;base64," + base64.b64encode(svg.getvalue()).decode()

    def spectrum(self, freqs_hz: Floats, density_db: Floats, ok: Sequence[bool]) -> str:
        axes = _axes("Frequency (Hz)", "Power (dB re 1 µV²/Hz)", (10.8, 2.8))
        axes.axvspan(8, 30, color=GRID, alpha=0.6, lw=0, label="motor rhythms")
        alive = density_db.max(axis=1) > -100
        for wanted, colour, style, label in ((True, ACCENT, "-", "good"), (False, FAULT, "--", "faulty")):
            if len(rows := density_db[alive & (np.array(ok) == wanted)]):
                axes.plot(freqs_hz, rows.T, style, color=colour, lw=1, alpha=0.7)[0].set_label(f"{label} electrodes")
        axes.set_xlim(0, freqs_hz[-1])
        _legend(axes)
        return self._finish(axes)

    def erd(self, times_s: Floats, freqs_hz: Floats, change: Floats) -> str:
        axes = _axes("Time from the cue (s)", "Frequency (Hz)", (4.6, 2.4))
        extent = times_s[0], times_s[-1], freqs_hz[0], freqs_hz[-1]
        axes.imshow(
            np.log(change), _DIVERGING, aspect="auto", interpolation="bilinear", origin="lower", extent=extent,
            vmin=-np.log(ERD_FACTOR), vmax=np.log(ERD_FACTOR),
        )  # fmt: skip
        axes.grid(False)
        if times_s[0] < 0:
            axes.axvline(0, color=INK, lw=1)
        return self._finish(axes)

    def filter_response(self, gain: tuple[Floats, Floats] | None, r_squared: tuple[Floats, Floats] | None) -> str:
        axes = _axes("Frequency (Hz)", "Filter gain" if gain else "", (10.8, 2.9))
        axes.set_xlim(0, 40)
        axes.set_ylim(0, 1.05)
        if gain:
            axes.plot(*gain, color=INK, lw=2, label="the model's filter")
            axes.plot([0, 8, 8, 30, 30, 40], [0, 0, 1, 1, 0, 0], ":", color=MUTED, label="the fixed band, 8 to 30 Hz")
        else:
            axes.set_yticks([])
        if r_squared:
            # A floor under the scale keeps mere noise from filling the picture.
            top = max(0.25, float(r_squared[1].max()))
            shaded = r_squared[1] / top
            axes.fill_between(r_squared[0], shaded, color=ACCENT, alpha=0.3, lw=0, label="where the classes differ")
            right = axes.secondary_yaxis(
                "right", functions=(lambda y: np.multiply(y, top), lambda y: np.divide(y, top))
            )
            right.set_ylabel("Class difference (r²)", color=MUTED, fontsize=10)
            right.tick_params(colors=MUTED, labelsize=9, length=0)
            right.spines[:].set_visible(False)
        _legend(axes)
        return self._finish(axes)

    def pattern(self, weights: Floats, ch_names: Sequence[str]) -> str:
        """On the scalp where every place is known, and else as bars."""
        weights = weights / (weights[np.abs(weights).argmax()] or 1)
        places = [place for name in ch_names if (place := montage.position(name))]
        if len(set(places)) < len(ch_names):
            axes = _axes("Channel number", "", (2.6, 2.3))
            axes.bar(np.arange(1, len(weights) + 1), weights, color=colormaps[_DIVERGING](0.5 + 0.4 * np.sign(weights)))
            axes.xaxis.set_major_locator(MaxNLocator(8, integer=True))
            axes.set(xlim=(0.4, len(weights) + 0.6), ylim=(-1.05, 1.05), yticks=(-1, 0, 1))
            return self._finish(axes)
        axes = Figure(figsize=(2.6, 2.6)).add_axes((0, 0, 1, 1), xlim=(-1.1, 1.1), ylim=(-1.08, 1.12))
        axes.set_axis_off()
        points = np.array(places)
        grid = np.stack(np.meshgrid(*[np.linspace(-1, 1, 120)] * 2), axis=-1).reshape(-1, 2)
        distances = np.linalg.norm(grid[:, None] - points, axis=-1)
        # A weighted mean, because a spline through a few electrodes overshoots, and shows sources that are not there.
        nearness = (distances**2 + 0.02) ** -3
        colours = colormaps[_DIVERGING](0.5 + 0.42 * (nearness @ weights) / nearness.sum(axis=1))
        colours[:, 3] = np.clip(4 * (1 - distances.min(axis=1) / _SCALP_REACH), 0, 1)
        image = colours.reshape(120, 120, 4)
        head = axes.add_patch(Circle((0, 0), 0.98, fill=False, color=MUTED, lw=1.2))
        axes.imshow(image, origin="lower", extent=(-1, 1, -1, 1), interpolation="bilinear").set_clip_path(head)
        axes.plot([-0.1, 0, 0.1], [0.975, 1.09, 0.975], color=MUTED, lw=1.2)
        for x, side in ((-1.05, "L"), (1.05, "R")):
            axes.text(x, 0, side, ha="center", va="center", color=MUTED, fontsize=9)
        for name, (x, y), weight in zip(ch_names, places, weights, strict=True):
            colour = "white" if abs(weight) > 0.7 else INK
            if len(places) <= 10:
                axes.text(x, y, montage.canonical(name), ha="center", va="center", color=colour, fontsize=8)
            else:
                axes.plot(x, y, ".", color=colour, markersize=2.5)
        return self._finish(axes)

    def accuracy_by_time(self, curve: Curve, chance_limit: float) -> str:
        axes = _axes("Time from the cue to the decision (s)", "Accuracy")
        axes.axhspan(0, chance_limit, color=GRID, alpha=0.7, lw=0, label="what guessing can reach")
        marker = "o" if len(curve) < 25 else None
        axes.plot(*np.array(curve).T, marker=marker, markersize=4, color=ACCENT, lw=2, label="accuracy", clip_on=False)
        axes.set_xlim(0, curve[-1][0] * 1.03)
        _percent(axes)
        _legend(axes)
        return self._finish(axes)

    def decisions_by_time(self, result: Result) -> str:
        axes = _axes("Time from the cue (s)", "Share of all trials")
        seconds, hits = np.array(sorted((trial.seconds, trial.hit) for trial in result.trials)).T
        times_s = np.concatenate([[0], seconds, [seconds[-1] * 1.05]])
        for counted, colour, style, label in (
            (hits, ACCENT, "-", "hits so far"),
            (1 - hits, FAULT, "--", "misses so far"),
        ):
            shares = np.pad(np.cumsum(np.append(0, counted)), (0, 1), "edge") / len(hits)
            axes.step(times_s, shares, style, where="post", color=colour, lw=2, label=label, clip_on=False)
        axes.set_xlim(0, times_s[-1])
        _percent(axes)
        _legend(axes)
        return self._finish(axes)
