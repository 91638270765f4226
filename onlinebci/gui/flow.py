"""Which page follows which."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from onlinebci.base.errors import Cancelled, OnlineBCIError
from onlinebci.base.recording import Recording
from onlinebci.decoding.interface import Settings
from onlinebci.decoding.model import Model
from onlinebci.gui.choices import load_choices, save_choices
from onlinebci.gui.pages.check import CheckPage
from onlinebci.gui.pages.file import FileDetails
from onlinebci.gui.pages.intro import IntroPage
from onlinebci.gui.pages.model_menu import Tried
from onlinebci.gui.pages.modes import ModesPage
from onlinebci.gui.pages.replay import ReplayPage
from onlinebci.gui.pages.results import ScorePage, UnfinishedPage, VerdictPage
from onlinebci.gui.pages.session import SessionPage
from onlinebci.gui.pages.start import StartPage
from onlinebci.gui.window import Window
from onlinebci.session.demo import SUBJECT as DEMO_SUBJECT
from onlinebci.session.demo import demo_calibration, demo_live
from onlinebci.session.plan import Outcome, Plan

_NO_PERSON = ("sim", "synthetic", "file")


@dataclass(frozen=True)
class Script:
    """Sessions that follow one another with no click."""

    plan: Plan
    then: Callable[[Outcome], Plan | None] | None = None
    close_when_done: bool = False


class Flow:
    def __init__(self, window: Window, home: Path) -> None:
        self.window, self.home = window, home
        self.choices = load_choices(home)
        self.outcomes: list[Outcome] = []
        self.failure: Exception | None = None
        """Why a session that the caller asked for never began, until one does."""
        self._script: Script | None = None
        self._checked = False

    def choose(self, **changes: Any) -> None:
        if (changed := replace(self.choices, **changes)) != self.choices:
            self.choices = changed
            save_choices(self.home, changed)

    def start(self) -> None:
        self._script, self._checked = None, False
        self.window.show_page(StartPage(self))

    def follow(self, script: Script) -> None:
        self._script, self._checked = script, True
        if script.plan.source.kind in _NO_PERSON:
            self.session(script.plan)
        else:
            self.window.show_page(IntroPage(self, script.plan, counts_down=True))

    def demo(self) -> None:
        plan = demo_calibration(self.home, realtime=True)
        self.follow(Script(plan, lambda outcome: demo_live(plan, outcome.model) if outcome.model else None))

    def check(self, plan: Plan, then: Callable[[], None]) -> None:
        self._script, self._checked = None, True
        self.window.show_page(CheckPage(self, plan, then))

    def calibrate(self, plan: Plan) -> None:
        self._once_checked(plan, lambda: self.window.show_page(IntroPage(self, plan)))

    def go_live(self, before: Plan, model: Model) -> None:
        self._once_checked(before, lambda: self.window.show_page(ModesPage(self, before, model)))

    def _once_checked(self, plan: Plan, then: Callable[[], None]) -> None:
        self._script = None
        if self._checked or plan.source.kind == "file":
            then()
        else:
            self.check(plan, then)

    def session(self, plan: Plan) -> None:
        self.window.show_page(SessionPage(self, plan, alone=plan.source.kind in _NO_PERSON))

    def record(self, ending: Outcome | Exception) -> None:
        """Called on the session's thread, as the window may be closing."""
        if isinstance(ending, Outcome):
            self.outcomes.append(ending)
            self.failure = None
        elif self._script and not isinstance(ending, Cancelled):
            self.failure = ending

    def never_began(self) -> None:
        if self._script and self._script.close_when_done:
            self.window.close()

    def ended(self, plan: Plan, outcome: Outcome, warnings: Sequence[str] = (), remark: str = "") -> None:
        script, self._script = self._script, None
        following = None
        try:
            following = script.then(outcome) if script and script.then else None
        except OnlineBCIError as error:
            self.failure = error
        if script and script.close_when_done and following is None:
            self.window.close()
            return
        if plan.subject != DEMO_SUBJECT:
            self.choose(subject=plan.subject)  # a command may have named another person than the last one chosen
        kind = ScorePage if outcome.result else VerdictPage if outcome.model else UnfinishedPage
        page = kind(self, plan, outcome, warnings, remark)
        self.window.show_page(page)
        if problem := outcome.error or (self.failure if script else None):
            self.window.show_error(problem)
        if script and following:
            page.go_on_soon(lambda: self.follow(replace(script, plan=following)))

    def replay(
        self, recording: Recording, model: Model | None, settings: Settings, *, close_when_done: bool = False
    ) -> None:
        self._script = None
        tried = Tried.on(recording, model, "the given model") if model else None
        page = ReplayPage(self, FileDetails(recording, {}), tried, settings, close_when_done=close_when_done)
        self.window.show_page(page)
