from pathlib import Path
from typing import Annotated

from typer import Option

from onlinebci.cli import options, session_options, terminal


def report(
    path: options.PathArgument,
    out: Annotated[
        Path | None,
        Option("--out", metavar="FILE", help="Left out: report.html in the session folder, or a page beside the file."),
    ] = None,
    model: Annotated[Path | None, Option("--model", metavar="FILE", help="In place of the session's own.")] = None,
    channels: options.Channels = None,
    montage: session_options.Montage = None,
    events: options.Events = None,
    sfreq: options.Sfreq = None,
    unit: options.Unit = None,
    overwrite: Annotated[bool, Option("--overwrite", help="Replace the page that is there.")] = False,
    home: options.UnusedHome = None,
    seed: options.UnusedSeed = None,
    headless: options.UnusedHeadless = False,
    as_json: options.AsJson = False,
) -> None:
    """Write a web page with a recording's verdict and figures."""
    from onlinebci.cli.models import read_with_bar
    from onlinebci.decoding.model import load_model
    from onlinebci.report.writer import default_path, write_report

    loaded = load_model(model) if model else None
    names = session_options.chosen_channels(channels, montage)
    recording = read_with_bar(path, names, options.parse_events(events), sfreq, unit)
    out = out.expanduser() if out else default_path(recording, overwrite=overwrite)
    given = {"--channels": names and ",".join(names), "--events": events, "--sfreq": sfreq, "--unit": unit}
    read_with = [str(word) for option in given.items() if option[1] for word in option]
    with terminal.progress_bar("Writing the report") as progress:
        write_report(recording, out, loaded, progress=progress, overwrite=overwrite, read_with=read_with)
    if as_json:
        terminal.print_json({"report": str(out.absolute()), "simulated": recording.simulated})
    else:
        terminal.out.print(f"Report: {out.absolute()}\nOpen it in any web browser.")
