from pathlib import Path
from typing import Annotated

from typer import Option

from onlinebci.base.errors import InputError
from onlinebci.cli import options, session_options
from onlinebci.cli.signal_options import SignalOptions
from onlinebci.cli.terminal import print_json


def train(
    *,
    paths: options.PathsArgument,
    out: Annotated[
        Path | None,
        Option("--out", metavar="FILE", help="The model file. Left out, it goes into a calibration that has none."),
    ] = None,
    decoder: session_options.Decoder = "csp",
    best: Annotated[
        int | None, Option("--best", metavar="2", help="Keep only the two classes that are told apart best.")
    ] = None,
    signal: SignalOptions,
    overwrite: Annotated[bool, Option("--overwrite", help="Replace the model at --out.")] = False,
    home: options.UnusedHome = None,
    seed: options.UnusedSeed = None,
    headless: options.UnusedHeadless = False,
    as_json: options.AsJson = False,
) -> None:
    """Make a model from recordings."""
    from onlinebci.base.files import check_new
    from onlinebci.cli.models import train_with_bar
    from onlinebci.cli.results import print_verdict
    from onlinebci.decoding.methods.registry import check_decoder
    from onlinebci.decoding.model import load_model
    from onlinebci.session.continuing import series
    from onlinebci.session.plan import verdict_json
    from onlinebci.storage.reading import require_cues
    from onlinebci.storage.sessions import MODEL_FILE, is_session

    check_decoder(decoder)
    if out is None:
        if len(paths) > 1 or not is_session(paths[0]) or (paths[0] / MODEL_FILE).exists():
            raise InputError("Say where the model goes: --out FILE")
        out, paths = paths[0] / MODEL_FILE, list(series(paths[0])) or paths
    if overwrite and out.exists():
        load_model(out)  # only a model is ever replaced, never a recording named by mistake
    else:
        check_new(out)
    if len({path.resolve() for path in paths}) < len(paths):
        raise InputError("A recording is named twice, which would make the estimate too good. Name each once.")
    recordings = [signal.read(path) for path in paths]
    for recording in recordings:
        require_cues(recording)
    model = train_with_bar(recordings, decoder, best)
    model.save(out, overwrite=overwrite)
    if as_json:
        print_json(verdict_json(model, out.absolute()))
    else:
        print_verdict(model, out)
