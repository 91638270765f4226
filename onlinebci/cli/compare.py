"""`onlinebci compare`."""

import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, cast

from typer import Option

from onlinebci.base.errors import InputError
from onlinebci.base.files import check_new, write_text
from onlinebci.cli import options
from onlinebci.cli.signal_options import SignalOptions, parse_events
from onlinebci.cli.terminal import err, out, print_json, progress_bar

if TYPE_CHECKING:
    from onlinebci.base.recording import Recording
    from onlinebci.comparison.decoders import Comparison
    from onlinebci.decoding.interface import Stop

_WIDTH = 79
_ROW = "{:<19}{:>5}{:1}{:>8}{:>6}{:>5}{:>5}{:>4}{:>4}{:>5}{:>5}{:>6}{:>6}"


def compare(
    paths: options.PathsArgument,
    signal: SignalOptions,
    decoder: Annotated[
        list[str] | None, Option("--decoder", metavar="NAME", help="Only these decoders; repeat it for each.")
    ] = None,
    stop: Annotated[
        str, Option("--stop", metavar="fixed|early", help="Decide at the end of each cue, or when sure.")
    ] = "fixed",
    csv: Annotated[Path | None, Option("--csv", metavar="FILE", help="Also write the table as CSV.")] = None,
    chart: Annotated[Path | None, Option("--chart", metavar="FILE", help="Also draw it, as PNG, SVG or PDF.")] = None,
    as_json: options.AsJson = False,
    headless: options.Headless = False,
    home: options.Home = None,
) -> None:
    """Score every decoder on the same splits. It takes recordings, or cut trials in a .npz file."""
    from onlinebci.comparison import decoders as comparison
    from onlinebci.comparison.cut_trials import holds_cut_trials
    from onlinebci.decoding.methods.registry import check_decoder

    decoders = [name.strip() for names in decoder or () for name in names.split(",")]
    for name in decoders:
        check_decoder(name)
    if csv:
        check_new(csv)
    if chart:
        from onlinebci.report.comparison_chart import check_chart_path, save_chart
        from onlinebci.storage.protection import same_file

        check_chart_path(chart)
        if csv and same_file(csv, chart):
            raise InputError(f"--csv and --chart both name {csv}. Give each its own file.")

    recordings = [run for path in paths for run in _read(path, signal)]
    if not err.is_terminal:
        err.print("Training and testing the decoders ...")
    with progress_bar("Comparing decoders") as progress:
        true_pauses = not any(map(holds_cut_trials, paths)) and not any(run.joints for run in recordings)
        result = comparison.compare(
            recordings, decoders, cast("Stop", stop), true_pauses=true_pauses, progress=progress
        )
    if not result.scores:
        name, error = next(iter(result.errors.items()))
        raise InputError(f"No decoder could be scored. {name}: {error}")

    # Printed first, so that a full disk does not cost the result.
    if as_json:
        print_json(result.as_json())
    else:
        out.print("\n".join(table(result)))
    if csv:
        write_text(csv, result.as_csv())
        err.print(f"Wrote {csv}")
    if chart:
        save_chart(result, chart)
        err.print(f"Wrote {chart}")


def _read(path: Path, signal: SignalOptions) -> "list[Recording]":
    from onlinebci.comparison.cut_trials import holds_cut_trials, read_cut_trials
    from onlinebci.storage.reading import require_cues

    if holds_cut_trials(path):
        if signal.events_file or signal.columns:
            raise InputError(f"{path} holds cut trials with their labels. Leave out --events-file and --columns.")
        wanted = signal.names(), parse_events(signal.events)
        runs = read_cut_trials(path, *wanted, sfreq=signal.sfreq, unit=signal.unit, cue_seconds=signal.cue_seconds)
    else:
        runs = [signal.read(path, show_notes=False)]
    for note in dict.fromkeys(note for run in runs for note in run.notes):
        err.print(f"{path.name}: {note}")
    for run in runs:
        require_cues(run)
    return runs


def _percent(share: float | None) -> str:
    return "-" if share is None else f"{100 * share:.0f}"


def table(result: "Comparison") -> list[str]:
    """Lines that fit 80 columns."""
    when = "at the end of each cue" if result.stop == "fixed" else "when sure"
    lines = textwrap.wrap(
        f"{'Simulated data: ' * result.simulated}{result.n_trials} trials ({', '.join(result.classes)}) in "
        f"{result.n_splits} splits, {result.split}; deciding {when}.",
        _WIDTH,
    )
    lines += [
        "",
        _ROW.format("", "acc.", "", "95 %", "", "prec", "rec.", "F", "Pe", "Rc", "rej.", "ITR", "train"),
        _ROW.format("decoder", "Pc %", "", "range", "kappa", "%", "%", "%", "%", "%", "", "b/min", "s"),
    ]
    for name, s in result.scores.items():
        shares = map(_percent, (s.precision, s.recall, s.f_measure, s.pe, s.rc))
        first = name, _percent(s.accuracy), "*" * result.within_noise(name), "-".join(map(_percent, s.interval))
        last = s.rejections, f"{s.itr_decision:.1f}", f"{s.train_s:.1f}"
        lines.append(_ROW.format(*first, f"{s.kappa:.2f}", *shares, *last))
    for name, error in result.errors.items():
        lines += textwrap.wrap(error, _WIDTH, initial_indent=f"{name:<21}", subsequent_indent=" " * 21)
    lines.append("")
    for remark in _remarks(result):
        lines += textwrap.wrap(remark, _WIDTH, break_on_hyphens=False)
    return lines


def _remarks(result: "Comparison") -> list[str]:
    from onlinebci.base.stats import chance_limit

    remarks, count = [], len(result.scores)
    chance = f"Guessing can reach {_percent(result.chance_limit)} % here"
    if count > 1:
        luckiest = max(result.chance_limit, chance_limit(result.n_trials, len(result.classes), 0.05 / count))
        chance += f", and the luckiest of {count} guessers {_percent(luckiest)} %"
        remarks.append(
            f"* The best, {result.best}, and those within noise of it: these trials cannot tell them apart "
            "(McNemar's test with Holm's correction, 5 %)."
        )
    beaten = any(score.accuracy > result.chance_limit for score in result.scores.values())
    remarks.append(f"{chance}." if beaten else f"{chance}. No decoder did better than guessing.")
    remarks.append(
        "A rejected trial (rej.) counts against accuracy. Pe: wrong, of all trials. Rc: correct, of those answered. "
        "ITR counts decision time alone."
    )
    if any(name.startswith(("ssd-pca", "gram-schmidt")) for name in result.scores):
        remarks.append("The ssd-pca and gram-schmidt decoders can score by reading slow eye movements.")
    return remarks
