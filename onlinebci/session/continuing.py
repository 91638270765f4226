"""Adding trials to a calibration, whether it was interrupted or came out too weak."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from onlinebci.base.errors import InputError
from onlinebci.base.types import Progress
from onlinebci.decoding.model import Model, load_model
from onlinebci.decoding.training import train
from onlinebci.session.plan import Plan
from onlinebci.session.protocol import protocol_from
from onlinebci.storage.sessions import DATA_FILE, MODEL_FILE, is_session, read_session, read_summary


def series(folder: Path) -> tuple[Path, ...]:
    """The calibrations that this one continues, and then itself; leaving out any that holds no sample."""
    names = read_summary(folder).get("continues") or []
    folders = [*(folder.parent / Path(str(name)).name for name in names), folder]
    return tuple(path for path in folders if (path / DATA_FILE).is_file() and (path / DATA_FILE).stat().st_size)


def calibration_of(model_path: Path) -> Path | None:
    """The calibration that made this model, if the model still lies in it or in a live session beside it."""
    folder = model_path.absolute().parent
    if model_path.name != MODEL_FILE or not is_session(folder):
        return None
    if read_summary(folder).get("kind") == "calibration":
        return folder
    model = _as_written_today(model_path)
    made = (path for path in folder.parent.glob(f"*-calibration*/{MODEL_FILE}") if _as_written_today(path) == model)
    return next((path.parent for path in made), None) if model else None


def _as_written_today(path: Path) -> str | None:
    """A live session's copy of a model may be in a newer format than the calibration's own."""
    with suppress(InputError):
        return load_model(path).to_text()
    return None


def continue_calibration(plan: Plan, folder: Path, more: int | None = None) -> Plan:
    """`plan` with the protocol, channels and decoder of that calibration: for `more` trials, or those it lacks."""
    summary, earlier = read_summary(folder), series(folder)
    try:
        protocol, decoder = protocol_from(summary["protocol"]), str(summary["decoder"])
    except (KeyError, TypeError, AttributeError) as error:
        raise InputError(f"{folder} does not say which protocol it followed. Start a new calibration.") from error
    recordings = [read_session(path) for path in earlier]
    have = sum(len(recording.cues) for recording in recordings)
    if more is None and have >= protocol.trials:
        remedy = (
            "Add more with --trials N" if summary.get("status") == "finished" else f'Run: onlinebci train "{folder}"'
        )
        raise InputError(f"The calibration {folder.name} has all its {have} trials. {remedy}")
    channels = plan.source.channels or (recordings[0].ch_names if recordings else None)
    return replace(
        plan,
        protocol=protocol if more is None else replace(protocol, trials=have + more),
        source=replace(plan.source, channels=channels),
        decoder=decoder,
        earlier=earlier,
    )


def best_of(folder: Path) -> int | None:
    """2 where this calibration's protocol keeps only the best pair of its classes."""
    protocol = read_summary(folder).get("protocol")
    return 2 if isinstance(protocol, dict) and protocol.get("best") == 2 else None


def train_as_it_is(folder: Path, decoder: str, progress: Progress) -> Model:
    """Make and keep the model of a calibration that ended without one."""
    recordings = [read_session(path) for path in series(folder)]
    model = train(
        [each for each in recordings if each.cues] or recordings, decoder, best=best_of(folder), progress=progress
    )
    model.save(folder / MODEL_FILE)
    return model
