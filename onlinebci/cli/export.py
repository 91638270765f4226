"""`onlinebci export`: a recording in another program's format."""

from pathlib import Path
from typing import Annotated

from typer import Option

from onlinebci.cli import options, terminal
from onlinebci.cli.signal_options import SignalOptions

Out = Annotated[
    Path,
    Option(
        "--out", metavar="FILE", help="Where to write: a name ending in .edf, .bdf, .fif or .csv.", show_default=False
    ),
]
Format = Annotated[
    str | None,
    Option("--format", metavar="NAME", help="edf, bdf, fif, csv, trials (a table of trials) or bids (a folder)."),
]
Overwrite = Annotated[bool, Option("--overwrite", help="Replace the file if it exists.")]


def export(
    path: options.PathArgument,
    out: Out,
    signal: SignalOptions,
    format_name: Format = None,
    overwrite: Overwrite = False,
    as_json: options.AsJson = False,
    headless: options.UnusedHeadless = False,
    home: options.UnusedHome = None,
    seed: options.UnusedSeed = None,
) -> None:
    """Convert a recording. It writes EDF+, BDF+, FIF, CSV, a table of trials or BIDS."""
    from onlinebci.storage.export.writer import check_target, choose_format, export_recording

    chosen = choose_format(out, format_name)
    check_target([path, signal.events_file], out, chosen, overwrite)
    recording = signal.read(path, show_notes=False)
    with terminal.progress_bar("Writing") as progress:
        notes = [*recording.notes, *export_recording(recording, out, chosen, overwrite=overwrite, progress=progress)]
    if as_json:
        terminal.print_json({"out": str(out), "format": chosen, "simulated": recording.simulated, "notes": notes})
    else:
        contents = f"{len(recording.cues)} cues"
        if chosen != "trials":
            contents = f"{len(recording.ch_names)} channels, {recording.n_samples:,} samples and {contents}"
        terminal.out.print(f"Wrote {contents}{' (simulated)' if recording.simulated else ''} to {out}")
    for note in notes:
        terminal.err.print(f"Note: {note}")
