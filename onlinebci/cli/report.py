from pathlib import Path
from typing import Annotated

from typer import Option

from onlinebci.cli import options, terminal
from onlinebci.cli.signal_options import SignalOptions


def report(
    *,
    path: options.PathArgument,
    out: Annotated[
        Path | None,
        Option("--out", metavar="FILE", help="Left out: report.html in the session folder, or a page beside the file."),
    ] = None,
    model: Annotated[Path | None, Option("--model", metavar="FILE", help="In place of the session's own.")] = None,
    signal: SignalOptions,
    overwrite: Annotated[bool, Option("--overwrite", help="Replace the page that is there.")] = False,
    home: options.UnusedHome = None,
    seed: options.UnusedSeed = None,
    headless: options.UnusedHeadless = False,
    as_json: options.AsJson = False,
) -> None:
    """Write a web page with a recording's verdict and figures."""
    from onlinebci.decoding.model import load_model
    from onlinebci.report.writer import default_path, write_report

    loaded = load_model(model) if model else None
    recording = signal.read(path)
    out = out.expanduser() if out else default_path(recording, overwrite=overwrite)
    with terminal.progress_bar("Writing the report") as progress:
        write_report(recording, out, loaded, progress=progress, overwrite=overwrite, read_with=signal.as_words())
    if as_json:
        terminal.print_json({"report": str(out.absolute()), "simulated": recording.simulated})
    else:
        terminal.out.print(f"Report: {out.absolute()}\nOpen it in any web browser.")
