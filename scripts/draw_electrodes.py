"""Draw the pin diagrams in assets/: where each of the Cyton's pins goes on the head, for each headset."""

from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Ellipse, Polygon

from onlinebci.base.montage import position
from onlinebci.storage.montages import MONTAGES, TITLES

INK, FAINT, HAND, OTHER, CLIP = "#20262e", "#aab2bd", "#b8430f", "#1f5f9e", "#3d4652"
LANDMARKS = "Fp1 Fp2 F7 F3 Fz F4 F8 T7 Cz T8 P7 P3 Pz P4 P8 O1 O2"
CENTRED = {"ha": "center", "va": "center"}
FILES = {
    "motor": "electrodes.png",
    "openbci-cap": "electrodes-openbci-cap.png",
    "ultracortex": "electrodes-ultracortex.png",
    "ultracortex-motor": "electrodes-ultracortex-motor.png",
}


def draw_head(axes: Axes) -> None:
    outline = {"facecolor": "white", "edgecolor": INK, "linewidth": 1.5}
    axes.add_patch(Polygon([(-0.11, 0.98), (0, 1.13), (0.11, 0.98)], **outline))
    for side in (-1, 1):
        axes.add_patch(Ellipse((side * 1.03, 0), 0.16, 0.4, **outline))
    axes.add_patch(Circle((0, 0), 1, **outline))
    axes.add_patch(Circle((0, 0), 0.8, fill=False, edgecolor=FAINT, linestyle=":"))
    axes.plot([-1, 1, float("nan"), 0, 0], [0, 0, float("nan"), -1, 1], ":", color=FAINT, linewidth=1, zorder=1)
    for name in LANDMARKS.split():
        axes.add_patch(Circle(position(name), 0.06, facecolor="white", edgecolor=FAINT, zorder=2))
        axes.text(*position(name), name, color="#6b7480", size=8, zorder=2, **CENTRED)
    axes.text(0, 1.19, "nose", color=INK, **CENTRED)


def draw_references(axes: Axes, *, on_ears: bool) -> None:
    """A cap has electrodes of its own for these two, so they are drawn off the head."""
    for side, pin, job, ear, lead in ((-1, "SRB", "reference", "left", "REF"), (1, "BIAS", "ground", "right", "GND")):
        x, y = (side * 1.11, -0.2) if on_ears else (side * 1.15, -0.62)
        axes.add_patch(Circle((x, y), 0.09, color=CLIP, zorder=3))
        axes.text(x, y, pin, color="white", weight="bold", size=9, **CENTRED)
        where = f"{ear} earlobe" if on_ears else f"the cap's {lead} lead"
        axes.text(x + side * 0.08 * on_ears, y - 0.21, f"{job},\n{where}", color=INK, **CENTRED)


def diagram(preset: str) -> Figure:
    figure = Figure(figsize=(7.6, 7.1))
    axes = figure.add_axes((0, 0, 1, 1), xlim=(-1.45, 1.45), ylim=(-1.25, 1.46), aspect="equal")
    axes.set_axis_off()
    draw_head(axes)
    draw_references(axes, on_ears=preset != "openbci-cap")
    for pin, name in enumerate(MONTAGES[preset], 1):
        axes.add_patch(Circle(position(name), 0.1, color=HAND if name in ("C3", "C4") else OTHER, zorder=3))
        axes.text(*position(name), f"{name}\nN{pin}P", color="white", weight="bold", size=9.5, **CENTRED)
    axes.text(0, 1.36, TITLES[preset], color=INK, size=15, weight="bold", **CENTRED)
    note = "Seen from above. Use the bottom pin of each pair.\nC3 responds to the right hand, and C4 to the left."
    axes.text(0, -1.13, note, color=INK, size=11, **CENTRED)
    return figure


if __name__ == "__main__":
    for preset, file in FILES.items():
        diagram(preset).savefig(Path(__file__).resolve().parents[1] / "assets" / file, dpi=100)
