"""Which page follows which. Pages only say what happened: each method here opens one, and answers its signals."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from onlinebci.base.errors import Cancelled, OnlineBCIError
from onlinebci.base.recording import Recording
from onlinebci.decoding.interface import Settings
from onlinebci.decoding.model import Model
from onlinebci.gui.context import Context
from onlinebci.gui.menus import question_plan
from onlinebci.gui.page import Page
from onlinebci.gui.pages.answers import AnswersPage
from onlinebci.gui.pages.check import CheckPage
from onlinebci.gui.pages.days import DaysPage
from onlinebci.gui.pages.electrodes import ElectrodesPage
from onlinebci.gui.pages.file import FileDetails, FilePage
from onlinebci.gui.pages.headset import HeadsetPage
from onlinebci.gui.pages.intro import IntroPage
from onlinebci.gui.pages.menu_editor import MenuEditorPage
from onlinebci.gui.pages.model_menu import Tried
from onlinebci.gui.pages.modes import ModesPage
from onlinebci.gui.pages.options import OptionsPage
from onlinebci.gui.pages.outputs import OutputsPage
from onlinebci.gui.pages.replay import ReplayPage
from onlinebci.gui.pages.results import ResultPage, ScorePage, UnfinishedPage
from onlinebci.gui.pages.session.page import SessionPage
from onlinebci.gui.pages.sources import choose_file
from onlinebci.gui.pages.start import StartPage
from onlinebci.gui.pages.verdict import VerdictPage
from onlinebci.gui.pages.wiring import WiringPage
from onlinebci.gui.window import Window
from onlinebci.gui.wirings import Wirings
from onlinebci.session.all_days import Training
from onlinebci.session.demo import SUBJECT as DEMO_SUBJECT
from onlinebci.session.demo import demo_calibration, demo_sequel
from onlinebci.session.plan import Outcome, Plan

_NO_PERSON = ("sim", "synthetic", "file")


@dataclass(frozen=True)
class Script:
    """Sessions that follow one another with no click."""

    plan: Plan
    then: Callable[[Outcome], Plan | None] | None = None
    close_when_done: bool = False


def _result_page(plan: Plan, outcome: Outcome) -> type[ResultPage]:
    if plan.choosing:
        return AnswersPage
    return ScorePage if outcome.result else VerdictPage if outcome.model else UnfinishedPage


class Flow:
    def __init__(self, window: Window, home: Path) -> None:
        self.window, self.context = window, Context(window, home)
        self.outcomes: list[Outcome] = []
        self.failure: Exception | None = None
        """Why a session that the caller asked for never began, until one does."""
        self._script: Script | None = None
        self._checked, self._wirings = False, Wirings()

    def _show(self, page: Page, back: Callable[[], None] | None = None) -> None:
        page.dismissed.connect(back or self.start)
        page.recording_opened.connect(self.replay)
        self.window.show_page(page)

    def start(self) -> None:
        self._script, self._checked = None, False
        page = StartPage(self.context)
        page.demo_wanted.connect(self.demo)
        page.options_wanted.connect(lambda: self._show(OptionsPage(self.context)))
        page.placing_wanted.connect(lambda: self._place_electrodes(self.start))
        page.file_chosen.connect(self._use_file)
        page.file_details_wanted.connect(lambda details: self._file_details(details, (), self._use_file))
        page.calibration_wanted.connect(self._calibrate_as_chosen)
        page.live_wanted.connect(self.go_live)
        page.question_wanted.connect(self.ask)
        page.result_opened.connect(self.ended)
        page.training_opened.connect(self._show_days)
        self._show(page)

    def _calibrate_as_chosen(self, plan: Plan) -> None:
        if self.context.choices.headset_unknown:
            self._ask_headset(lambda: self.calibrate(self.context.choices.plan(self.context.home)))
        else:
            self.calibrate(plan)

    def _ask_headset(self, then: Callable[[], None], likely: str | None = None) -> None:
        page = HeadsetPage(self.context, likely)
        page.chosen.connect(then)
        page.placing_wanted.connect(lambda: self._place_electrodes(then))
        self._show(page)

    def _place_electrodes(self, then: Callable[[], None]) -> None:
        page = ElectrodesPage(self.context)
        page.placed.connect(then)
        self._show(page)

    def _use_file(self, details: FileDetails) -> None:
        choose_file(self.context, details)
        self.start()

    def _file_details(
        self,
        details: FileDetails,
        classes: Sequence[str],
        then: Callable[[FileDetails], None],
        back: Callable[[], None] | None = None,
    ) -> None:
        page = FilePage(self.context, details, classes)
        page.accepted.connect(then)
        self._show(page, back)

    def follow(self, script: Script) -> None:
        self._script, self._checked = script, True
        if model := script.plan.model:
            self._wirings.settle(script.plan, model, script.plan.source.channels)
        if script.plan.source.kind in _NO_PERSON:
            self.session(script.plan)
        else:
            self._introduce(script.plan, counts_down=True)

    def demo(self) -> None:
        plan = demo_calibration(self.context.home, realtime=True)
        self.follow(Script(plan, demo_sequel(plan)))

    def check(self, plan: Plan, then: Callable[[], None]) -> None:
        self._script, self._checked = None, True
        page = CheckPage(self.context, plan)
        page.passed.connect(then)
        page.headset_doubted.connect(lambda likely: self._ask_headset(self.start, likely))
        self._show(page)

    def _once_checked(self, plan: Plan, then: Callable[[], None]) -> None:
        self._script = None
        if self._checked or plan.source.kind == "file":
            then()
        else:
            self.check(plan, then)

    def calibrate(self, plan: Plan) -> None:
        self._once_checked(plan, lambda: self._introduce(plan))

    def _introduce(self, plan: Plan, *, counts_down: bool = False) -> None:
        page = IntroPage(self.context, plan, counts_down=counts_down)
        page.ready.connect(lambda: self.session(plan))
        page.changed.connect(self._introduce)
        self._show(page)

    def go_live(self, before: Plan, model: Model) -> None:
        self._once_wired(before, model, lambda plan: self._once_checked(plan, lambda: self.offer_modes(plan, model)))

    def offer_modes(self, before: Plan, model: Model) -> None:
        page = ModesPage(self.context, before, model)
        page.session_wanted.connect(self.session)
        page.editing_wanted.connect(lambda: self._edit_menu(before, model))
        page.outputs_wanted.connect(lambda: self._pick_outputs(before, model))
        self._show(page)

    def _pick_outputs(self, before: Plan, model: Model) -> None:
        page = OutputsPage(self.context, before, model)
        page.accepted.connect(lambda plan: self.offer_modes(plan, model))
        self._show(page, lambda: self.offer_modes(before, model))

    def _edit_menu(self, before: Plan, model: Model) -> None:
        self._show(MenuEditorPage(self.context, before.subject, model), lambda: self.offer_modes(before, model))

    def ask(self, before: Plan, model: Model) -> None:
        """At once, with no signal check: the session itself warns of an electrode that has come loose."""
        self._script = None
        self._once_wired(before, model, lambda plan: self.session(question_plan(plan, model)))

    def session(self, plan: Plan) -> None:
        page = SessionPage(self.context, plan, self._record, alone=plan.source.kind in _NO_PERSON)
        page.ended.connect(lambda outcome, warnings, remark: self.ended(plan, outcome, warnings, remark))
        page.failed.connect(self._never_began)
        page.retry_wanted.connect(lambda: self.session(plan))
        if model := plan.model:
            page.question_wanted.connect(lambda: self.ask(plan, model))
            page.wiring_unknown.connect(lambda: self._ask_wiring(plan, model, self.session))
        self._show(page)

    def _once_wired(self, plan: Plan, model: Model, then: Callable[[Plan], None]) -> None:
        if doubt := self._wirings.doubt(plan, model):
            self._ask_wiring(plan, model, then, doubt)
        else:
            then(self._wirings.applied(plan, model))

    def _ask_wiring(self, plan: Plan, model: Model, then: Callable[[Plan], None], why: str = "") -> None:
        if self._script and self._script.close_when_done:
            self.window.close()
            return
        page = WiringPage(self.context, model, why)
        page.answered.connect(lambda channels: then(self._wirings.settle(plan, model, channels)))
        self._show(page)

    def _record(self, ending: Outcome | Exception) -> None:
        """Called on the session's thread, as the window may be closing."""
        if isinstance(ending, Outcome):
            self.outcomes.append(ending)
            self.failure = None
        elif self._script and not isinstance(ending, Cancelled):
            self.failure = ending

    def _never_began(self) -> None:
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
            self.context.choose(subject=plan.subject)  # a command may have named another person than the last one
        page = self._show_result(plan, outcome, warnings, remark)
        if problem := outcome.error or (self.failure if script else None):
            self.window.show_error(problem)
        if script and following and (script.close_when_done or not outcome.model or outcome.model.usable):
            page.counted_down.connect(lambda: self.follow(replace(script, plan=following)))
            page.count_down("Choose an item" if following.choosing else "Go live")

    def _show_result(self, plan: Plan, outcome: Outcome, warnings: Sequence[str], remark: str) -> ResultPage:
        page = _result_page(plan, outcome)(self.context, plan, outcome, warnings, remark)
        page.check_wanted.connect(lambda: self.check(plan, lambda: self.ended(plan, replace(outcome, error=None))))
        page.calibration_wanted.connect(self.calibrate)
        page.trained.connect(lambda trained: self.ended(plan, trained))
        page.live_wanted.connect(lambda model: self.go_live(plan, model))
        page.session_wanted.connect(self.session)
        page.learned.connect(lambda training: self._show_days(plan, training))
        self._show(page)
        return page

    def _show_days(self, before: Plan, training: Training) -> None:
        page = DaysPage(self.context, before.subject, training)
        page.live_wanted.connect(lambda model: self.go_live(before, model))
        self._show(page)

    def replay(
        self, recording: Recording, model: Model | None, settings: Settings, *, close_when_done: bool = False
    ) -> None:
        self._script = None
        tried = Tried.on(recording, model, "the given model") if model else None
        self._play(FileDetails(recording), tried, settings, hurried=close_when_done)

    def _play(self, details: FileDetails, tried: Tried | None, settings: Settings, *, hurried: bool = False) -> None:
        def ask_details(tried: Tried | None) -> None:
            def reopen(changed: FileDetails) -> None:
                self._play(changed, tried, settings)

            self._file_details(details, tried.model.classes if tried else (), reopen, lambda: reopen(details))

        page = ReplayPage(self.context, details, tried, settings, hurried=hurried)
        page.details_wanted.connect(ask_details)
        page.finished.connect(self._close)
        self._show(page)

    def _close(self, failure: Exception | None) -> None:
        self.failure = failure
        self.window.close()
