"""How to imagine a movement, and how long it will take."""

from collections.abc import Sequence

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QGridLayout

from onlinebci.gui import theme
from onlinebci.gui.context import Context
from onlinebci.gui.page import Page
from onlinebci.gui.signals import Signal, signal
from onlinebci.gui.views.stage import Scene, Stage
from onlinebci.gui.widgets import Text, button, card, column, row, switch
from onlinebci.gui.words import class_name, count, duration
from onlinebci.session.plan import Plan
from onlinebci.storage.sessions import read_session

COUNTDOWN_S = 10

_MOVEMENT = (
    ("Feel it, don't picture it", "Imagine how it feels to squeeze a ball, again and again, until the drawing goes."),
    ("Keep still", "Do not really move or tense up. Rest your hands on your lap, and loosen your jaw."),
    ("Look at the centre", "A cross means get ready. Blink and swallow when the screen says Relax."),
)
_TASK = ("Do the task in your head", "Keep at it, without speaking or moving, for as long as its name is shown.")
_HOW = {
    "rest": "Think of nothing in particular.",
    "multiplication": "Multiply two numbers, such as 49 and 78.",
    "letter": "Compose a letter to a friend.",
    "rotation": "Turn an object over in your mind.",
    "counting": "See numbers being written, one after another.",
}
_FREE = ("Imagine when you want to", "There are no cues. Keep imagining until the command comes, and then relax.")


class IntroPage(Page):
    ready: Signal[()] = signal()

    def __init__(self, context: Context, plan: Plan, *, counts_down: bool = False) -> None:
        super().__init__(context)
        self.step = "Calibrate" if plan.kind == "calibration" else "Live"
        self._plan = plan
        tips = list(_MOVEMENT)
        if not {"left", "right", "feet"} & set(plan.classes):
            tips[0] = _TASK
        elif "feet" in plan.classes:
            tips[0] = tips[0][0], f"{tips[0][1]} For {class_name('feet').lower()}, feel your toes curl."
        if plan.kind == "free":
            tips[2] = _FREE
        self.length = Text("", "lead")
        self._start = button("Begin", self.ready.emit, primary=True)
        self._left_s = COUNTDOWN_S
        self._wait = button("Wait", self._stop_counting)
        self._countdown = self.every(1000, self._count)
        self.arrange(
            column(
                Text("Calibration" if plan.kind == "calibration" else "Live control", "title"),
                self.length,
                card("", _prompts(plan.classes)),
                row(*(card(title, Text(words, "lead"), None) for title, words in tips), stretch=(1, 1, 1), gap=12),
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

    def enter(self) -> None:
        self._start.setFocus()
        plan = self._plan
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
    if plan.kind == "free":
        return "It goes on until you stop it." if plan.seconds is None else f"It takes {duration(plan.seconds)}."
    if plan.source.kind == "file":
        return "The recording is played at its own pace, with its own cues."
    protocol = plan.effective_protocol()
    trials = protocol.trials - sum(len(read_session(folder).cues) for folder in plan.earlier)
    breaks = f", with a break after every {protocol.run_trials}" if trials > protocol.run_trials else ""
    fast = ", as it is sped up" if plan.source.speed > 1 else ""
    time = duration(protocol.duration_s(trials) / plan.source.speed)
    return f"{count(trials, 'trial')}{breaks}. It takes about {time}{fast}. Each trial shows one of these:"
