"""Draw assets/electrodes.png: where each of the Cyton's pins goes on the head."""

from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.patches import Circle, Ellipse, Polygon

from onlinebci.base.montage import DEFAULT_CHANNELS, position

INK, FAINT, HAND, OTHER, CLIP = "#20262e", "#aab2bd", "#b8430f", "#1f5f9e", "#3d4652"
LANDMARKS = ("Fp1", "Fp2", "F7", "F3", "Fz", "F4", "F8", "T7", "T8", "P7", "P3", "P4", "P8", "O1", "O2")


def main() -> None:
    figure = Figure(figsize=(7.6, 6.6))
    axes = figure.add_axes((0, 0, 1, 1), xlim=(-1.45, 1.45), ylim=(-1.25, 1.27), aspect="equal")
    axes.set_axis_off()
    outline = {"facecolor": "white", "edgecolor": INK, "linewidth": 1.5}
    centred = {"ha": "center", "va": "center"}
    axes.add_patch(Polygon([(-0.11, 0.98), (0, 1.13), (0.11, 0.98)], **outline))
    for side, pin, job, name in ((-1, "SRB", "reference", "left"), (1, "BIAS", "ground", "right")):
        axes.add_patch(Ellipse((side * 1.03, 0), 0.16, 0.4, **outline))
        axes.add_patch(Circle((side * 1.11, -0.2), 0.09, color=CLIP, zorder=3))
        axes.text(side * 1.11, -0.2, pin, color="white", weight="bold", size=9, **centred)
        axes.text(side * 1.19, -0.41, f"{job},\n{name} earlobe", color=INK, **centred)
    axes.add_patch(Circle((0, 0), 1, **outline))
    axes.add_patch(Circle((0, 0), 0.8, fill=False, edgecolor=FAINT, linestyle=":"))
    axes.plot([-1, 1, float("nan"), 0, 0], [0, 0, float("nan"), -1, 1], ":", color=FAINT, linewidth=1, zorder=1)
    for name in LANDMARKS:
        axes.add_patch(Circle(position(name), 0.06, facecolor="white", edgecolor=FAINT, zorder=2))
        axes.text(*position(name), name, color="#6b7480", size=8, **centred)
    for pin, name in enumerate(DEFAULT_CHANNELS, 1):
        axes.add_patch(Circle(position(name), 0.1, color=HAND if name in ("C3", "C4") else OTHER, zorder=3))
        axes.text(*position(name), f"{name}\nN{pin}P", color="white", weight="bold", size=9.5, **centred)
    axes.text(0, 1.19, "nose", color=INK, **centred)
    note = "Seen from above. Use the bottom pin of each pair.\nC3 responds to the right hand, and C4 to the left."
    axes.text(0, -1.13, note, color=INK, size=11, **centred)
    path = Path(__file__).resolve().parents[1] / "assets" / "electrodes.png"
    path.parent.mkdir(exist_ok=True)
    figure.savefig(path, dpi=100)


if __name__ == "__main__":
    main()
