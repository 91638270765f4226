from contextlib import closing
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from onlinebci.base.clock import monotonic
from onlinebci.cli import options, output_options, session_options
from onlinebci.cli.signal_options import SignalOptions
from onlinebci.cli.terminal import err, out, print_json, progress_bar

if TYPE_CHECKING:
    from onlinebci.base.events import Event


def replay(
    *,
    path: options.PathArgument,
    model: Annotated[Path | None, Option("--model", metavar="FILE", help="In place of the session's own.")] = None,
    decoder: session_options.OtherDecoder = None,
    free: Annotated[
        bool | None, Option("--free/--cued", help="Ignore the cues, or follow them; else as the session did.")
    ] = None,
    stop: session_options.StopRule = None,
    adapt: session_options.Adaptation = None,
    target_accuracy: session_options.TargetAccuracy = None,
    false_per_minute: session_options.FalsePerMinute = None,
    output: output_options.Outputs = None,
    signal: SignalOptions,
    home: options.UnusedHome = None,
    seed: options.UnusedSeed = None,
    headless: options.Headless = False,
    as_json: options.AsJson = False,
) -> None:
    """Run a recording through the decoder. A live session gives the decisions that it gave live."""
    from onlinebci.base.errors import InputError
    from onlinebci.base.events import Notice
    from onlinebci.base.stream import StreamInfo
    from onlinebci.cli.models import with_decoder
    from onlinebci.cli.results import print_result
    from onlinebci.cli.running import window_opens
    from onlinebci.control import replay as replaying
    from onlinebci.decoding.model import load_model
    from onlinebci.outputs.group import Outputs
    from onlinebci.storage.reading import require_cues

    if output and not headless:
        raise InputError(
            "Replay sends to outputs only with --headless. In real time: onlinebci live --source file:PATH"
        )
    recording = signal.read(path)
    settings = replaying.settings_for(
        recording, stop=stop, adapt=adapt, target_accuracy=target_accuracy, free=free, false_per_minute=false_per_minute
    )
    window = window_opens(headless, required=False)
    if window and not as_json and model is None and replaying.own_model_path(recording) is None:
        from onlinebci.gui.app import open_replay

        open_replay(recording, None, settings, close_when_done=False)
        return
    model = model or replaying.require_own_model(recording)
    loaded = with_decoder(load_model(model), model, decoder)
    choosing = replaying.choosing_of(recording) if free is None else None
    if not (settings.free or choosing):
        require_cues(recording)
    if (
        recording.session.get("kind") == "calibration"
        and recording.path
        and model.resolve().parent == recording.path.resolve()
    ):
        err.print("The model was trained on these very trials, so this score flatters it.")

    info = StreamInfo(recording.sfreq, recording.ch_names, str(path), recording.simulated)
    outputs = Outputs(output or (), loaded.classes, choosing.menu.commands() if choosing else ())
    with closing(outputs), progress_bar("Replaying") as progress:
        outputs.begin(info)

        def tell(event: "Event") -> None:
            if isinstance(event, Notice):
                err.print(f"At {event.sample / recording.sfreq:.0f} s: {event.text}")
            outputs.send(event, monotonic())
            for text in outputs.notices():
                err.print(text, style="yellow")

        chosen: dict[str, Any] = asdict(settings) | {"free": free}
        result = replaying.replay(recording, loaded, **chosen, on_event=tell, progress=progress)
    for note in result.notes:
        err.print(note, style="yellow")
    if window:
        from onlinebci.gui.app import open_replay

        open_replay(recording, loaded, settings, close_when_done=as_json)
    if as_json:
        print_json(result.as_json() | {"simulated": recording.simulated, "notes": list(result.notes)})
        return
    for number, trial in enumerate(result.trials, 1):
        verdict = "hit" if trial.hit else "rejected" if trial.decision is None else f"miss ({trial.decision})"
        out.print(f"{number:4}  at {trial.onset_s:7.1f} s  {trial.cue:6} after {trial.seconds:4.2f} s: {verdict}")
    print_result(result, recording.simulated, settings.free)
