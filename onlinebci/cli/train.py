from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from onlinebci.base.errors import InputError
from onlinebci.cli import options, session_options
from onlinebci.cli.signal_options import SignalOptions
from onlinebci.cli.terminal import print_json, progress_bar


def train(
    *,
    paths: Annotated[
        list[Path] | None, Argument(metavar="[PATH...]", help="Session folders or recording files.", show_default=False)
    ] = None,
    out: Annotated[
        Path | None,
        Option("--out", metavar="FILE", help="The model file. Left out, it goes into a calibration that has none."),
    ] = None,
    subject: Annotated[
        str | None,
        Option("--subject", metavar="NAME", help="Learn from all of this person's sessions, for their latest model."),
    ] = None,
    decoder: session_options.Decoder = "csp",
    best: Annotated[
        int | None, Option("--best", metavar="2", help="Keep only the two classes that are told apart best.")
    ] = None,
    signal: SignalOptions,
    overwrite: Annotated[bool, Option("--overwrite", help="Replace the model at --out.")] = False,
    home: options.Home = None,
    seed: options.UnusedSeed = None,
    headless: options.UnusedHeadless = False,
    as_json: options.AsJson = False,
) -> None:
    """Make a model from recordings, or from all of a person's days."""
    from onlinebci.decoding.methods.registry import check_decoder
    from onlinebci.decoding.training import check_best

    check_decoder(decoder)
    check_best(best)
    if paths and subject is None:
        _from_recordings(paths, out, overwrite, decoder, best, signal, as_json)
    elif subject is not None and not paths:
        _from_all_days(home, subject, out, overwrite, decoder, best, signal, as_json)
    else:
        raise InputError("Give either the recordings to train on, or --subject NAME for all of a person's sessions.")


def _from_recordings(
    paths: list[Path],
    out: Path | None,
    overwrite: bool,
    decoder: str,
    best: int | None,
    signal: SignalOptions,
    as_json: bool,
) -> None:
    from itertools import combinations

    from onlinebci.cli.models import train_with_bar
    from onlinebci.cli.results import print_verdict
    from onlinebci.session.continuing import best_of, series
    from onlinebci.session.plan import verdict_json
    from onlinebci.storage.protection import same_file
    from onlinebci.storage.reading import require_cues
    from onlinebci.storage.sessions import MODEL_FILE, is_session

    if out is None:
        if len(paths) > 1 or not is_session(paths[0]) or (paths[0] / MODEL_FILE).exists():
            raise InputError("Say where the model goes: --out FILE")
        out, best, paths = paths[0] / MODEL_FILE, best or best_of(paths[0]), list(series(paths[0])) or paths
    _check_out(out, overwrite)
    if any(same_file(one, other) for one, other in combinations(paths, 2)):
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


def _from_all_days(
    home: Path | None,
    subject: str,
    out: Path | None,
    overwrite: bool,
    decoder: str,
    best: int | None,
    signal: SignalOptions,
    as_json: bool,
) -> None:
    from onlinebci.cli.results import print_left_out, print_training
    from onlinebci.session.all_days import keep, train_on_all_days
    from onlinebci.session.plan import verdict_json
    from onlinebci.storage.subjects import find_home

    if unused := [word for word in signal.as_words()[::2] if word != "--channels"]:
        raise InputError(f"{unused[0]} is for files, and a person's sessions need none. Leave it out.")
    if out:
        _check_out(out, overwrite)
    home = find_home(home)
    with progress_bar("Learning from all sessions") as progress:
        training = train_on_all_days(home, subject, decoder, best=best, channels=signal.names(), progress=progress)
    path = keep(training, home, subject)
    if out:
        training.model.save(out, overwrite=overwrite)
    print_left_out(training)
    if as_json:
        print_json(verdict_json(training.model, path) | training.as_json())
    else:
        print_training(training, subject, path)


def _check_out(out: Path, overwrite: bool) -> None:
    from onlinebci.base.files import check_new
    from onlinebci.decoding.model import load_model

    if overwrite and out.exists():
        load_model(out)  # only a model is ever replaced, never a recording named by mistake
    else:
        check_new(out)
