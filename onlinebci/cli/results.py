"""Verdicts and scores in words."""

from collections import Counter
from pathlib import Path

from onlinebci.cli.terminal import err, out
from onlinebci.control.scoring import Result
from onlinebci.decoding.model import Model
from onlinebci.session.all_days import Training
from onlinebci.session.plan import Outcome, Plan


def _tag(simulated: bool) -> str:
    return " (simulated)" if simulated else ""


def print_verdict(model: Model, path: Path) -> None:
    low, high = model.interval
    out.print(
        f"Estimated accuracy{_tag(model.simulated)}: {model.estimated_accuracy:.0%} "
        f"(95% interval {low:.0%} to {high:.0%}), from {model.n_tested} trials of {' against '.join(model.classes)}. "
        f"Guessing can reach {model.chance_limit:.0%}."
    )
    out.print("This model is usable." if model.usable else "This model is not usable.", style="bold")
    for line in (*model.advice, *model.explain().summary):
        out.print(f"  {line}")
    out.print(f"Model: {path}")


def print_left_out(training: Training) -> None:
    for name, reason in training.left_out.items():
        err.print(f"Left out {name}: {reason}.")


def print_training(training: Training, subject: str, path: Path) -> None:
    model, count = training.model, len(training.sessions)
    out.print(f"Learned from {model.n_trials} trials in {count} {'session' if count == 1 else 'sessions'}.")
    for day in training.days:
        out.print(f"  {day.day}{_tag(model.simulated)}: {day.accuracy:.0%} of {day.trials} trials, from all before")
    print_verdict(model, path)
    out.print(f"It is now the latest model of {subject}. The earlier ones are kept, and --model FILE uses one.")


def print_result(result: Result, simulated: bool, free: bool) -> None:
    if result.choices is not None:
        for choice in result.choices:
            what = "No answer" if choice.name is None else "Chosen"
            name = "" if choice.name is None else f" {choice.name},"
            out.print(f"{what}{_tag(simulated)}:{name} after {choice.rounds} rounds and {choice.seconds:.0f} s.")
        if not result.choices:
            out.print("Nothing was chosen.")
    elif free:
        counts = Counter(command.decision for command in result.commands)
        out.print(f"Commands{_tag(simulated)}: " + ", ".join(f"{counts[name]} {name}" for name in result.classes))
    elif result.accuracy is None:
        out.print("No trial was completed.")
    else:
        hits = sum(trial.hit for trial in result.trials)
        rejected = sum(trial.decision is None for trial in result.trials)
        better = "better" if result.accuracy > result.chance_limit else "no better"
        judgement = f"{better} than guessing, which can reach {result.chance_limit:.0%}"
        out.print(
            f"Accuracy{_tag(simulated)}: {result.accuracy:.0%} ({hits} of {len(result.trials)} trials"
            f"{f', {rejected} rejected' if rejected else ''}), "
            f"{judgement if result.chance_limit < 1 else 'too few to tell from guessing'}."
        )
        out.print(
            f"ITR{_tag(simulated)}: {result.itr_wall:.1f} bits/min with the pauses, "
            f"{result.itr_decision:.1f} counting decision time alone."
        )
    if result.lost_samples:
        out.print(f"Lost samples: {result.lost_samples}, bridged and marked.")


def print_outcome(outcome: Outcome, plan: Plan, *, resumable: bool = True) -> None:
    if outcome.result:
        print_result(outcome.result, outcome.simulated, plan.kind == "free")
    elif outcome.model:
        print_verdict(outcome.model, outcome.folder / "model.json")
    else:
        out.print(f"The calibration ended with no model. Trials recorded: {outcome.trials}.")
        if resumable:
            out.print("  To go on with it, run the same command with --resume")
        if outcome.trials >= plan.fewest_trials or plan.earlier:
            out.print(f'  To train on it as it is: onlinebci train "{outcome.folder}"')
    out.print(f"Session: {outcome.folder}")
