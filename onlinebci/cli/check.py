"""`onlinebci check`: is the signal good enough to start?"""

import math
import signal
from contextlib import closing
from dataclasses import asdict, dataclass, replace
from typing import TYPE_CHECKING, Annotated

from typer import Option

from onlinebci.base.errors import InputError
from onlinebci.cli import options
from onlinebci.cli.source_options import GiveUp, SourceOptions
from onlinebci.cli.terminal import err, out, print_json, progress_bar

if TYPE_CHECKING:
    from onlinebci.base.stream import Chunk
    from onlinebci.base.types import Json
    from onlinebci.sources.source import Source

_DEFAULT_S, _SHORTEST_S, _LONGEST_S = 10.0, 2.0, 3600.0
_WORRYING_LOSS = 0.01
_WORRYING_RATE = 0.03  # beyond the tolerance of a Cyton's oscillator

Seconds = Annotated[
    float | None,
    Option("--seconds", metavar="S", help="How much signal to judge; else 10 s, or the whole of a file."),
]
Impedance = Annotated[bool, Option("--impedance", help="Also measure each electrode's impedance, on a Cyton.")]


@dataclass(frozen=True, kw_only=True)
class CheckedSource(SourceOptions):
    give_up: GiveUp = 15.0  # there is no session to save


def check(
    source: CheckedSource,
    seconds: Seconds = None,
    impedance: Impedance = False,
    seed: options.Seed = None,
    as_json: options.AsJson = False,
    headless: options.UnusedHeadless = False,
    home: options.UnusedHome = None,
) -> None:
    """Judge each electrode's signal, and the link."""
    from onlinebci.sources.spec import open_source

    if seconds is not None and not _SHORTEST_S <= seconds <= _LONGEST_S:
        raise InputError(f"--seconds is {seconds:g}. Give from {_SHORTEST_S:g} to {_LONGEST_S:g}.")
    spec = replace(source.spec(realtime=False), seed=seed)
    # As with Ctrl-C, the board is then stopped and its settings are restored.
    on_terminate = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        impedances_kohm = None
        if impedance:
            from onlinebci.sources.impedance import measure_impedance

            with progress_bar("Measuring impedance") as progress:
                impedances_kohm = measure_impedance(
                    spec.name.strip().lower(),
                    spec.port,
                    spec.channels,
                    gain=spec.gain,
                    board_options=spec.board_options,
                    progress=progress,
                )
        with closing(open_source(spec)) as opened:
            chunks = _listen(opened, seconds or (math.inf if spec.kind == "file" else _DEFAULT_S))
            result = _judge(opened, chunks, impedances_kohm)
    finally:
        signal.signal(signal.SIGTERM, on_terminate)
    if as_json:
        print_json(result)
    else:
        _show(result)


def _listen(source: "Source", seconds: float) -> "list[Chunk]":
    wanted, count, chunks, state = seconds * source.info.sfreq, 0, [], "streaming"
    with progress_bar("Listening: sit still") as progress:
        while count < wanted and (status := source.status()).state != "ended":
            if status.state == "interrupted" and state != "interrupted":
                err.print(status.message)
            state = status.state
            chunk = source.read(math.ceil(min(wanted - count, source.info.sfreq)), 0.1)
            chunks.append(chunk)
            count = chunk.end
            progress(count / wanted)
    if count < _SHORTEST_S * source.info.sfreq:
        raise InputError(f"There are only {count} samples, too few to judge. Give at least {_SHORTEST_S:g} s.")
    return chunks


def _judge(source: "Source", chunks: "list[Chunk]", impedances_kohm: dict[str, float] | None) -> "Json":
    import numpy as np

    from onlinebci.base.quality import HIGH_IMPEDANCE_KOHM, assess, montage_warnings
    from onlinebci.session.headset import looks_like, wiring_warning

    info, status = source.info, source.status()
    data, lost = np.hstack([chunk.data for chunk in chunks]), np.concatenate([chunk.lost for chunk in chunks])
    qualities = assess(data, info.sfreq, info.ch_names, info.full_scale_uv, lost)
    warnings = list(montage_warnings(info.ch_names))
    if preset := looks_like(data, info, lost):
        warnings.append(wiring_warning(preset))
    if lost.mean() > _WORRYING_LOSS:
        warnings.append(f"{lost.mean():.1%} of the samples were lost. {info.silence_remedy}")
    if status.true_sfreq and abs(status.true_sfreq / info.sfreq - 1) > _WORRYING_RATE:
        warnings.append(
            f"Samples come at {status.true_sfreq:.1f} Hz, not the stated {info.sfreq:g} Hz, so frequencies and "
            "durations will be wrong. Check the source's settings."
        )
    if high := [name for name, kohm in (impedances_kohm or {}).items() if kohm > HIGH_IMPEDANCE_KOHM]:
        warnings.append(
            f"The impedance of {', '.join(high)} is above {HIGH_IMPEDANCE_KOHM:g} kOhm. "
            "Part the hair, and press the electrode onto the skin or add gel."
        )
    result: Json = {
        "source": info.description,
        "simulated": info.simulated,
        "sfreq": info.sfreq,
        "true_sfreq": status.true_sfreq,
        "samples": len(lost),
        "lost_samples": int(lost.sum()),
        "channels": list(info.ch_names),
        "electrodes": [asdict(quality) for quality in qualities],
        "bad_channels": {quality.name: quality.state for quality in qualities if not quality.ok},
        "looks_like": preset,
        "warnings": warnings,
        "hints": list(status.hints),
    }
    if impedances_kohm is not None:
        result["impedance_kohm"] = {name: kohm if kohm < math.inf else None for name, kohm in impedances_kohm.items()}
    return result


def _show(result: "Json") -> None:
    from rich.table import Table
    from rich.text import Text

    simulated = " (simulated)" if result["simulated"] else ""
    out.print(f"{result['source']}{simulated}: {result['samples'] / result['sfreq']:.1f} s at {result['sfreq']:g} Hz")
    impedances_kohm = result.get("impedance_kohm")
    table = Table("Electrode", "State", box=None, pad_edge=False)
    for heading in ("5-40 Hz (uV)", "Mains (uV)", *(["Impedance (kOhm)"] if impedances_kohm else [])):
        table.add_column(heading, justify="right")
    advice: dict[str, list[str]] = {}
    for electrode in result["electrodes"]:
        name, state = electrode["name"], electrode["state"]
        cells = [f"{electrode['rms_uv']:.1f}", f"{electrode['mains_uv']:.0f}"]
        if impedances_kohm:
            cells.append("no contact" if impedances_kohm[name] is None else f"{impedances_kohm[name]:.1f}")
        table.add_row(Text(name), Text(state, "green" if state == "good" else "red"), *cells)
        if electrode["advice"]:
            advice.setdefault(electrode["advice"], []).append(name)
    out.print(table)
    rate = f" True rate: {result['true_sfreq']:.2f} Hz." if result["true_sfreq"] else ""
    share = result["lost_samples"] / result["samples"]
    out.print(f"Lost samples: {result['lost_samples']} of {result['samples']} ({share:.1%}).{rate}")
    for text, names in advice.items():
        out.print(f"{', '.join(names)}: {text}")
    for text in (*result["warnings"], *result["hints"]):
        out.print(text)
    count = len(result["channels"])
    out.print(f"Good electrodes: {count - len(result['bad_channels'])} of {count}.")
