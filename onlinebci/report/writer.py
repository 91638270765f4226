"""One self-contained HTML page about a recording."""

import itertools
import os
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined

from onlinebci.base.errors import InputError
from onlinebci.base.files import write_text
from onlinebci.base.quality import montage_warnings
from onlinebci.base.recording import Recording
from onlinebci.base.types import Json, Progress, no_progress
from onlinebci.base.version import __version__
from onlinebci.decoding.model import Model
from onlinebci.report import figures, signals, words
from onlinebci.report.evidence import Evidence, part, weigh

REPORT_FILE = "report.html"
_MARK = b'<meta name="generator" content="onlinebci '
_MOST_PATTERNS = 6


def default_path(recording: Recording, *, overwrite: bool = False) -> Path:
    """A session's own report.html; else a name beside the file, which is free unless `overwrite` is set."""
    path = recording.path or Path("recording")
    folder = path if path.is_dir() else path.parent
    if not os.access(folder, os.W_OK):
        folder = Path.cwd()
    elif path.is_dir():
        return folder / REPORT_FILE
    names = (folder / f"{path.stem}-report{f'-{n}' if n > 1 else ''}.html" for n in itertools.count(1))
    return next(name for name in names if overwrite or not os.path.lexists(name))


def write_report(
    recording: Recording,
    out: Path,
    model: Model | None = None,
    *,
    progress: Progress = no_progress,
    overwrite: bool = False,
    read_with: Sequence[str] = (),
) -> Path:
    """Write the page and return `out`. Without `model` it takes the session's own, or trains one for the report.

    A session's own report.html is derived from it, and is rebuilt. No other file is replaced without `overwrite`.
    `read_with` holds the command-line options with which the recording was read, for the command that repeats it.
    """
    if out.suffix.lower() not in (".html", ".htm") or out.is_dir():
        raise InputError(f"The report is a web page, so it cannot be {out}. Give a file name that ends in .html")
    replace = overwrite or _is_own_report(recording, out)
    if os.path.lexists(out) and not replace and not (out.is_file() and out.stat().st_size == 0):
        raise InputError(f"{out} already exists. Choose another name with --out, or replace it with --overwrite.")
    evidence = weigh(recording, model, part(progress, 0, 0.8))
    content = _content(recording, evidence, part(progress, 0.8, 1))
    page = _render(content | {"command": words.command(recording, evidence, read_with)})
    progress(1)
    write_text(out, page.encode(errors="replace").decode(), replace=replace)  # a file's name may not be valid text
    return out


def _is_own_report(recording: Recording, out: Path) -> bool:
    try:
        if recording.path is None or not out.samefile(recording.path / REPORT_FILE):
            return False
        with out.open("rb") as file:
            return _MARK in file.read(1000)
    except OSError:
        return False


def _render(content: Json) -> str:
    templates = Environment(
        loader=PackageLoader("onlinebci.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters |= {"percent": "{:.0%}".format, "duration": words.duration, "counted": words.count}
    return templates.get_template("report.html").render(content)


def _content(recording: Recording, evidence: Evidence, progress: Progress) -> Json:
    model, result = evidence.model, evidence.result
    paint = figures.Painter(recording.simulated)
    paint_model = figures.Painter(bool(model and model.simulated))
    channels, spectrum = signals.quality(recording), signals.spectrum(recording)
    separation = signals.separation(recording)
    erd = signals.erd(recording, channels, separation and separation[1])
    progress(0.2)
    maps = erd and [[paint.erd(erd.times_s, erd.freqs_hz, change) for change in row] for row in erd.change]
    progress(0.6)
    classes = [*(model.classes if model else ()), *(result.classes if result else ()), *(erd.trials if erd else ())]
    run_score = words.score_of(result)

    explanation = model and model.explain()
    gain, r_squared, patterns = None, separation and (separation[0], separation[1].max(axis=0)), []
    if model and explanation:
        if explanation.freqs_hz is not None and explanation.filter_gain is not None:
            gain = explanation.freqs_hz, explanation.filter_gain
        if explanation.freqs_hz is not None and explanation.discriminability is not None:
            r_squared, separation = (explanation.freqs_hz, explanation.discriminability), None
        labels = itertools.chain(explanation.pattern_labels, itertools.repeat(""))
        rows = () if explanation.patterns is None else explanation.patterns[:_MOST_PATTERNS]
        patterns = [(label, paint_model.pattern(row, model.ch_names)) for row, label in zip(rows, labels, strict=False)]
    progress(0.8)
    paint_both = figures.Painter(paint.simulated or paint_model.simulated)
    curve = model and model.accuracy_by_time
    return {
        "version": __version__,
        "written": f"{datetime.now():%Y-%m-%d %H:%M}",
        "title": words.title(recording),
        "recording": recording,
        "evidence": evidence,
        "verdict": words.verdict(evidence),
        "run_score": run_score,
        "model_score": model and words.estimate_of(model),
        "colours": figures.class_colours(list(dict.fromkeys(classes))),
        "scale": figures.scale_colours(),
        "channels": channels,
        "stretches": signals.stretches(recording),
        "montage_warnings": montage_warnings(recording.ch_names),
        "spectrum": spectrum and paint.spectrum(*spectrum, [channel.ok for channel in channels]),
        "erd": erd,
        "erd_maps": maps,
        "erd_factor": figures.ERD_FACTOR,
        "chosen": explanation.summary if explanation else (),
        "has_filter": gain is not None,
        "own_separation": separation is not None,
        "filter": (gain or r_squared) and paint_both.filter_response(gain, r_squared),
        "patterns": patterns,
        "comparison": words.comparison(evidence.rivals),
        "model_curve": model and curve and paint_model.accuracy_by_time(curve, model.chance_limit),
        "run_curve": result and evidence.curve and paint_both.accuracy_by_time(evidence.curve, result.chance_limit),
        "decision_times": result and run_score and paint_both.decisions_by_time(result),
        "settings": words.settings(recording, evidence),
    }
