"""How to imagine a movement, and how long it will take."""

from collections.abc import Sequence

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QGridLayout, QWidget

from onlinebci.control.menu import Menu
from onlinebci.gui import theme
from onlinebci.gui.calibrations import EXPLORE, PAIRS, can_change_classes, with_classes
from onlinebci.gui.context import Context
from onlinebci.gui.menus import pace_words
from onlinebci.gui.page import Page
from onlinebci.gui.signals import Signal, signal
from onlinebci.gui.views.choice import ChoiceBoard, example_round
from onlinebci.gui.views.stage import Scene, Stage
from onlinebci.gui.widgets import Text, button, card, column, combo, row, switch
from onlinebci.gui.words import classes_words, count, duration
from onlinebci.session.plan import Plan
from onlinebci.storage.sessions import read_session

COUNTDOWN_S = 10

_FEELINGS = {"left": "squeeze a ball", "right": "squeeze a ball", "feet": "curl your toes"}
_STILL = ("Keep still", "Do not really move or tense up. Rest your hands on your lap, and loosen your jaw.")
_CENTRE = ("Look at the centre", "A cross means get ready. Blink and swallow when the screen says Relax.")
_TASK = ("Do the task in your head", "Keep at it, without speaking or moving, for as long as its name is shown.")
_HOW = {
    "rest": "Imagine no movement. Stay awake, with your eyes open.",
    "multiplication": "Multiply two numbers, such as 49 and 78.",
    "letter": "Compose a letter to a friend.",
    "rotation": "Turn an object over in your mind.",
    "counting": "See numbers being written, one after another.",
}
_FREE = ("Imagine when you want to", "There are no cues. Keep imagining until the command comes, and then relax.")

_ROUNDS = (
    ("Find your item", "Each round gives it a colour and a drawing. They change, so look at your item every time."),
    (
        "Imagine it, eyes on the cross",
        "Do in your head what it asks for as long as the cross is shown, and keep still.",
    ),
    ("Keep going", "Your item's bar grows until it is chosen. A mistake only costs another round."),
)
_TITLES = {"calibration": "Calibration", "choose": "Choosing"}


class IntroPage(Page):
    ready: Signal[()] = signal()
    changed: Signal[Plan] = signal("plan")
    """The calibration is to have other classes."""

    def __init__(self, context: Context, plan: Plan, *, counts_down: bool = False) -> None:
        super().__init__(context)
        self.step = "Calibrate" if plan.kind == "calibration" else "Live"
        self.plan = plan
        shown = _example(plan.choosing.menu, plan.classes) if plan.choosing else _prompts(plan.classes)
        self.length = Text("", "lead")
        self._start = button("Begin", self.ready.emit, primary=True)
        self._left_s = COUNTDOWN_S
        self._wait = button("Wait", self._stop_counting)
        self._countdown = self.every(1000, self._count)
        self.arrange(
            column(
                row(Text(_TITLES.get(plan.kind, "Live control"), "title", wrap=False), None, *self._pairs(counts_down)),
                self.length,
                card("", shown),
                row(
                    *(card(title, Text(words, "lead"), None) for title, words in _tips(plan)),
                    stretch=(1, 1, 1),
                    gap=12,
                ),
                stretch=(0, 0, 1, 0),
            ),
            button("Start page", self.dismissed.emit),
            Text("Space pauses, Esc stops.", "dim", wrap=False),
            None,
            switch("&Beep before each cue", context.choices.beep, lambda on: context.choose(beep=on)),
            button("&Full screen", context.window.toggle_full_screen),
            self._wait,
            self._start,
        )
        if counts_down:
            self._start.setText(f"Begin ({self._left_s})")
        else:
            self._stop_counting()

    def _pairs(self, counts_down: bool) -> list[QWidget]:
        if counts_down or not can_change_classes(self.plan):
            return []
        options = {",".join(pair): classes_words(pair) for pair in PAIRS}
        options[",".join(EXPLORE.classes)] = "All four, to find a pair that works"
        self.pair = box = combo("What to imagine", options, ",".join(self.plan.classes))
        box.setMinimumWidth(theme.px(360))
        box.activated.connect(lambda _: self.changed.emit(with_classes(self.plan, (*box.currentData().split(","),))))
        return [Text("What to imagine", "dim", wrap=False), box]

    def enter(self) -> None:
        self._start.setFocus()
        plan = self.plan
        self.context.window.show_who(plan.subject, plan.source.kind in ("sim", "synthetic"))
        self.run(lambda _: _length(plan), self.length.setText)

    def _count(self) -> None:
        self._left_s -= 1
        self._start.setText(f"Begin ({self._left_s})")
        if self._left_s <= 0:
            self._start.click()

    def _stop_counting(self) -> None:
        self._countdown.stop()
        self._wait.hide()
        self._start.setText("Begin")


def _tips(plan: Plan) -> Sequence[tuple[str, str]]:
    """Each is a title and its words."""
    if plan.choosing:
        return _ROUNDS
    feelings = " or to ".join(dict.fromkeys(_FEELINGS[label] for label in plan.classes if label in _FEELINGS))
    movement = (
        "Feel it, don't picture it",
        f"Imagine how it feels to {feelings}, again and again, until the drawing goes.",
    )
    return movement if feelings else _TASK, _STILL, _FREE if plan.kind == "free" else _CENTRE


def _example(menu: Menu, classes: Sequence[str]) -> ChoiceBoard:
    return ChoiceBoard(classes, example_round(menu, classes), theme.CARD)


def _prompts(classes: Sequence[str]) -> QGridLayout:
    grid = QGridLayout()
    grid.setRowStretch(0, 1)
    for i, label in enumerate(classes):
        stage = Stage(classes, theme.CARD)
        stage.show_scene(Scene("cue", label))
        grid.addWidget(stage, 0, i)
        grid.setColumnStretch(i, 1)
        if label in _HOW:
            how = Text(_HOW[label], "dim")
            how.setAlignment(Qt.AlignmentFlag.AlignHCenter | Qt.AlignmentFlag.AlignTop)
            grid.addWidget(how, 1, i)
    return grid


def _length(plan: Plan) -> str:
    if plan.model and plan.choosing:
        pace = pace_words(plan.model, plan.choosing.menu, unattended=plan.choosing.unattended)
        return f"{pace} A round looks like this:"
    if plan.kind == "free":
        return "It goes on until you stop it." if plan.seconds is None else f"It takes {duration(plan.seconds)}."
    if plan.source.kind == "file":
        return "The recording is played at its own pace, with its own cues."
    protocol = plan.effective_protocol()
    trials = protocol.trials - sum(len(read_session(folder).cues) for folder in plan.earlier)
    breaks = f", with a break after every {protocol.run_trials}" if trials > protocol.run_trials else ""
    fast = ", as it is sped up" if plan.source.speed > 1 else ""
    time = duration(protocol.duration_s(trials) / plan.source.speed)
    best = f" The model keeps the {protocol.best} that work best." * bool(protocol.best)
    return f"{count(trials, 'trial')}{breaks}. It takes about {time}{fast}.{best} Each trial shows one of these:"
