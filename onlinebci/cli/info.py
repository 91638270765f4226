"""`onlinebci info`: what a recording holds."""

from collections import Counter
from itertools import groupby
from typing import TYPE_CHECKING

from onlinebci.cli import options
from onlinebci.cli.signal_options import SignalOptions
from onlinebci.cli.terminal import err, out, print_json

if TYPE_CHECKING:
    from onlinebci.base.quality import ChannelQuality
    from onlinebci.base.recording import Recording


def _columns(recording: "Recording") -> list[str]:
    """A line for each role, with its columns by their numbers and names."""
    by_role: dict[str, list[str]] = {}
    for role, run in groupby(recording.columns, key=lambda column: column.role):
        first, *rest = run
        numbers = f"{first.number}-{rest[-1].number}" if rest else str(first.number)
        names = (f"{first.name} to {rest[-1].name}" if rest[1:] else ", ".join(c.name for c in (first, *rest))).strip(
            ", "
        )
        by_role.setdefault(role, []).append(f"{numbers} ({names})" if first.name else numbers)
    width = max(map(len, by_role), default=0)
    return [f"{role:<{width}}  {', '.join(runs)}" for role, runs in by_role.items()]


def _describe(recording: "Recording", medians_uv: list[float], quality: "tuple[ChannelQuality, ...]") -> None:
    from onlinebci.base.markers import cue_advice, list_markers

    minutes, seconds = divmod(round(recording.n_samples / recording.sfreq, 1), 60)
    cues = Counter(cue.label for cue in recording.cues)
    lost = f"{recording.lost_samples:,} ({recording.lost_samples / recording.n_samples:.2%}), bridged"
    out.print(f"{recording.path}{' (simulated)' if recording.simulated else ''}")
    out.print(f"Length:   {minutes:.0f} min {seconds:.1f} s, {recording.n_samples:,} samples at {recording.sfreq:g} Hz")
    out.print(f"Lost:     {lost if recording.losses else 'none'}")
    out.print(f"Markers:  {list_markers(recording.markers) or 'none'}")
    out.print(f"Cues:     {', '.join(f'{label} ({count}x)' for label, count in sorted(cues.items())) or 'none'}")
    if recording.joints:
        out.print(f"Joints:   {len(recording.joints)}, where trials or runs were laid end to end")
    for i, line in enumerate(_columns(recording)):
        out.print(f"{'' if i else 'Columns:':<10}{line}")
    width = max(len("Channel"), *map(len, recording.ch_names))
    out.print(f"\n{'Channel':<{width}}  {'Median uV':>11}  Signal")
    for channel, median in zip(quality, medians_uv, strict=True):
        out.print(f"{channel.name:<{width}}  {median:>11,.1f}  {channel.state}")
    hints = list(dict.fromkeys(f"{c.state.capitalize()}: {c.advice}" for c in quality if not c.ok))
    if not recording.named:
        hints.append("The file does not name its electrodes. Name them in order with --channels, as in C3,Cz,C4.")
    if recording.columns:
        hints.append("If a column was taken for the wrong thing, correct it, as in --columns 1=ignore,2=eeg")
    if recording.markers and not cues:
        hints.append(cue_advice(recording.markers))
    if hints:
        out.print("", *hints, sep="\n")


def info(
    path: options.PathArgument,
    signal: SignalOptions,
    as_json: options.AsJson = False,
    headless: options.UnusedHeadless = False,
    home: options.UnusedHome = None,
    seed: options.UnusedSeed = None,
) -> None:
    """Describe a recording's rate, channels, losses and cues."""
    import numpy as np

    from onlinebci.base.markers import count_markers
    from onlinebci.base.quality import assess

    recording = signal.read(path, show_notes=False)
    lost = recording.lost_mask()
    measured = slice(None) if lost.all() else ~lost
    medians_uv = [round(float(np.median(values[measured])), 4) for values in recording.data]
    quality = assess(recording.data, recording.sfreq, recording.ch_names, recording.full_scale_uv, lost)
    if as_json:
        print_json(
            {
                "sfreq": recording.sfreq,
                "channels": list(recording.ch_names),
                "samples": recording.n_samples,
                "lost_samples": recording.lost_samples,
                "markers": count_markers(recording.markers),
                "cues": dict(sorted(Counter(cue.label for cue in recording.cues).items())),
                "median_uv": medians_uv,
                "bad_channels": {c.name: c.state for c in quality if c.state not in ("good", "not judged")},
                "columns": [{"column": c.number, "name": c.name, "role": c.role} for c in recording.columns],
                "joints": len(recording.joints),
                "simulated": recording.simulated,
                "notes": list(recording.notes),
            }
        )
    else:
        _describe(recording, medians_uv, quality)
    for note in recording.notes:
        err.print(f"Note: {note}")
