"""The decoders' accuracies with their intervals, as a picture."""

from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from onlinebci.base.errors import InputError
from onlinebci.base.files import check_new, writing
from onlinebci.comparison.decoders import Comparison

_SUFFIXES = (".png", ".svg", ".pdf")
_STYLES = {True: ("#0072B2", "o", "the best, or within noise of it"), False: ("#D55E00", "s", "worse than the best")}


def check_chart_path(path: Path) -> None:
    if path.suffix.lower() not in _SUFFIXES:
        raise InputError(f"A chart cannot be saved as {path.name}. End the name in {', '.join(_SUFFIXES)}.")
    check_new(path)


def draw(comparison: Comparison) -> Figure:
    names = [*comparison.scores, *comparison.errors]
    figure = Figure(figsize=(8, 1.9 + 0.32 * len(names)), dpi=150, layout="constrained")
    axes = figure.add_subplot()
    for row, (name, score) in enumerate(comparison.scores.items()):
        colour, marker, label = _STYLES[comparison.within_noise(name)]
        axes.plot(score.interval, (row, row), color=colour, linewidth=2)
        axes.plot(score.accuracy, row, marker, color=colour, label=label, clip_on=False)
        rejected = f", {score.rejections} rejected" if score.rejections else ""
        axes.text(1.02, row, f"{100 * score.accuracy:.0f} %{rejected}", va="center")
    for row in range(len(comparison.scores), len(names)):
        axes.text(1.02, row, "failed", va="center")
    axes.axvline(comparison.chance_limit, color="0.3", linestyle="--", linewidth=1, label="chance limit")
    axes.set(xlim=(0, 1), ylim=(len(names) - 0.5, -0.5), xlabel="Accuracy on held-out trials, with its 95 % interval")
    axes.set_yticks(range(len(names)), names)
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    axes.grid(axis="x", color="0.9")
    axes.spines[["top", "right"]].set_visible(False)
    title = f"{comparison.n_trials} trials of {len(comparison.classes)} classes, split {comparison.split}"
    figure.suptitle(f"Simulated data: {title}" if comparison.simulated else title)
    handles, labels = axes.get_legend_handles_labels()
    distinct = dict(zip(labels, handles, strict=True))
    figure.legend(distinct.values(), distinct.keys(), loc="outside lower center", ncols=3, frameon=False)
    return figure


def save_chart(comparison: Comparison, path: Path) -> None:
    with writing(path) as scratch:
        draw(comparison).savefig(scratch)
