"""Opening a recording of any kind, recognised by its content."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from onlinebci.base.errors import InputError
from onlinebci.base.markers import count_markers, events_option, list_markers, with_cues
from onlinebci.base.recording import Recording
from onlinebci.base.text import read_start
from onlinebci.base.types import Progress, no_progress


def read_recording(
    path: str | Path,
    channels: Sequence[str] | None = None,
    events: Mapping[str, str] | None = None,
    *,
    sfreq: float | None = None,
    unit: str | None = None,
    progress: Progress = no_progress,
) -> Recording:
    """Read a session folder or a recording file."""
    path = Path(path).expanduser()
    beside = path.name in ("eeg.vhdr", "eeg.eeg") and (path.parent / "session.json").is_file()
    if beside or path.is_dir():
        from onlinebci.storage.sessions import read_session

        recording = read_session(path.parent if beside else path)
        recording = with_cues(recording, events) if events else recording
    else:
        import mne

        from onlinebci.base.mne_raw import from_raw

        read_start(path, 1)
        recording = with_cues(replace(from_raw(mne.io.read_raw(path, verbose="error"), unit), path=path), events)
    return recording if channels is None else recording.pick(channels)


def require_cues(recording: Recording) -> None:
    """Refuse a recording without cues, showing how to name them. Which marker is left is never guessed."""
    if recording.cues:
        return
    where = recording.path or "The recording"
    names = list(count_markers(recording.markers))
    if not names:
        raise InputError(
            f"{where} has no cues, and no markers to make them from. "
            "Use a recording with a marker at each cue, or make one with `onlinebci calibrate`."
        )
    advice = f"Say which are the cues with {events_option({'MARKER': 'left', 'OTHER': 'right'})}"
    if len(names) > 1:
        first, second = names[-2:]
        advice += (
            f". If {first} was left and {second} right, for example, "
            f"type {events_option({first: 'left', second: 'right'})}"
        )
    raise InputError(
        f"{where} has no cues named left or right. Its markers are: {list_markers(recording.markers)}. {advice}"
    )
