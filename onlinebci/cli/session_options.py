"""Options of the commands that run or replay a session."""

from pathlib import Path
from typing import Annotated

from typer import Option

Subject = Annotated[str, Option("--subject", metavar="NAME", help="Who wears the cap.", show_default=False)]
Wearer = Annotated[
    str | None, Option("--subject", metavar="NAME", help="Who wears the cap; their latest model is used.")
]
OtherModel = Annotated[Path | None, Option("--model", metavar="FILE", help="Use this model instead.")]
ProtocolName = Annotated[
    str,
    Option(
        "--protocol",
        metavar="NAME|FILE",
        help="standard, quick, explore, one-hand, paper, three-class, five-tasks or a TOML file.",
    ),
]
Trials = Annotated[
    int | None,
    Option("--trials", metavar="N", min=1, help="How many trials, over all classes."),
]
Decoder = Annotated[
    str, Option("--decoder", metavar="NAME", help="csp, belwafi, csp-fixed, riemann, or another paper's.")
]
OtherDecoder = Annotated[
    str | None, Option("--decoder", metavar="NAME", help="Train this decoder on the model's calibration, and use that.")
]
StopRule = Annotated[
    str | None,
    Option("--stop", metavar="early|fixed", help="Decide when sure (default), or at the end of the cue."),
]
Adaptation = Annotated[
    str | None,
    Option(
        "--adapt", metavar="MODE", help="off, unsupervised (default), or supervised, which also learns from past cues."
    ),
]
TargetAccuracy = Annotated[
    float | None,
    Option("--target-accuracy", metavar="0.9", help="Decide only when this sure, and reject the other trials."),
]
FalsePerMinute = Annotated[
    float | None,
    Option(
        "--false-per-minute", metavar="N", help="With --free: how many commands a minute of rest may give (default 1)."
    ),
]
