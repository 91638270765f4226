"""Training, with progress in the terminal."""

from collections.abc import Sequence
from pathlib import Path

from onlinebci.base.errors import InputError
from onlinebci.base.recording import Recording
from onlinebci.cli.terminal import err, progress_bar
from onlinebci.decoding.methods.registry import check_decoder
from onlinebci.decoding.model import Model
from onlinebci.decoding.training import train
from onlinebci.session.all_days import train_on_all_days
from onlinebci.session.continuing import calibration_of, series
from onlinebci.storage.sessions import read_session
from onlinebci.storage.subjects import is_training


def train_with_bar(recordings: Sequence[Recording], decoder: str, best: int | None = None) -> Model:
    with progress_bar(f"Training {decoder}") as progress:
        return train(recordings, decoder, best=best, progress=progress)


def with_decoder(model: Model, path: Path, decoder: str | None) -> Model:
    """The model itself or, where another decoder is wanted, that one trained on the same calibration."""
    if decoder is None or decoder == model.decoder:
        return model
    check_decoder(decoder)
    if is_training(path.absolute().parent):
        person = path.absolute().parents[1]
        with progress_bar(f"Training {decoder} on all sessions") as progress:
            return train_on_all_days(person.parent, person.name, decoder, progress=progress).model
    folder = calibration_of(path)
    if folder is None:
        raise InputError(
            f"{path} is a {model.decoder} model, and its calibration is not beside it. "
            f"Make the other with: onlinebci train PATH --decoder {decoder} --out FILE"
        )
    err.print(f"Training {decoder} on the calibration {folder.name}.")
    return train_with_bar([read_session(part) for part in series(folder)], decoder, 2 if model.dropped else None)
