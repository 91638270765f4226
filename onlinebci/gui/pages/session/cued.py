"""The display of trials with cues: a calibration, or practice with a hit or miss for each."""

from onlinebci.base.clock import monotonic
from onlinebci.base.events import CueShown, Decision, Event, Feedback
from onlinebci.gui.pages.session.display import Display
from onlinebci.gui.views.stage import Scene, answer_scene
from onlinebci.session.screen import Screen

_ANSWER_S = 1.5


class CuedDisplay(Display):
    def build(self) -> None:
        self._feedback: Feedback | None = None
        self._threshold: float | None = None
        self._deciding = False
        self._answer, self._answer_until_s = Scene(), 0.0
        self._cue_number = self._answered = 0

    def show_screen(self, screen: Screen) -> None:
        now_s, trials = monotonic(), screen.result.trials if screen.result else []
        if len(trials) > self._answered:
            self._answered = len(trials)
            self._answer, self._answer_until_s = answer_scene(trials[-1].cue, trials[-1].decision), now_s + _ANSWER_S
        new_cue = screen.phase == "cue" and screen.cue_number != self._cue_number
        if new_cue or screen.phase not in ("cue", "rest"):
            self._answer_until_s = 0.0
        if now_s < self._answer_until_s:
            self.say(self._answer)
        else:
            super().show_screen(screen)
        if new_cue:
            self._cue_number = screen.cue_number
            self.stage.repaint()
            self.session.shown(screen.cue_number)

    def take(self, event: Event) -> None:
        match event:
            case Feedback() if self._deciding:
                self._feedback = event
            case CueShown():
                self._deciding, self._feedback = True, None
            case Decision():
                self._deciding = False

    def animate(self, screen: Screen, elapsed_s: float) -> None:
        feedback, model = self._feedback, self.plan.model
        watched = self.stage.scene.kind in ("cue", "hit", "miss")
        working = screen.phase in ("fixation", "cue", "rest")
        self.bar.setVisible(working and (model is not None or self.bar.isVisible() or feedback is not None))
        # The lines close in during a trial. They stay where they were for as long as its answer is shown.
        if model and (self._deciding or not watched):
            self._threshold = screen.threshold
        self.bar.follow(feedback if watched else None, self._threshold, elapsed_s)
