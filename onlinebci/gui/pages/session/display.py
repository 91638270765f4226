"""The centre of the session's page, which the person watches. Each way of control has its own kind."""

from PyQt6.QtWidgets import QStackedWidget, QWidget

from onlinebci.base.events import Event
from onlinebci.gui.pages.session.notes import Notes
from onlinebci.gui.pages.session.scenes import scene_of
from onlinebci.gui.views.feedback import FeedbackBar
from onlinebci.gui.views.stage import Scene, Stage
from onlinebci.gui.widgets import column, row
from onlinebci.session.plan import Plan
from onlinebci.session.runner import Session
from onlinebci.session.screen import Screen


class Display(QWidget):
    """A stage for words and cues, which may give way to another view, above the feedback bar.

    In each frame the page calls `show_screen`, then `take` for each new event, and then `animate`.
    """

    needs_room = False
    """Whether the panels on either side start out hidden."""

    def __init__(self, session: Session, plan: Plan, notes: Notes, *, alone: bool) -> None:
        super().__init__()
        self.session, self.plan, self.notes, self._alone = session, plan, notes, alone
        self.stage, self.bar = Stage(plan.classes), FeedbackBar(plan.classes)
        self.views = QStackedWidget()
        self.views.addWidget(self.stage)
        policy = self.bar.sizePolicy()
        policy.setRetainSizeWhenHidden(plan.kind != "choose" if plan.model else plan.protocol.feedback)
        self.bar.setSizePolicy(policy)
        self.bar.hide()
        self.parts = column(self.views, row(None, self.bar, None, stretch=(0, 1, 0), gap=0), stretch=(1, 0))
        self.setLayout(self.parts)
        self.build()

    def build(self) -> None:
        """Add the views and the state of this kind."""

    def say(self, scene: Scene) -> None:
        self.stage.show_scene(scene)
        self.views.setCurrentWidget(self.stage)

    def note_command(self, name: str) -> None:
        if not self.plan.outputs:
            self.notes.add(f"Selected: {name} (no output is set)")
        elif any(state.connected is False for state in self.session.output_states()):
            self.notes.add(f"Selected: {name} (an output is not connected)")
        else:
            self.notes.add(f"Sent: {name}")

    def show_screen(self, screen: Screen) -> None:
        self.say(scene_of(screen, self.plan, self._alone))

    def take(self, event: Event) -> None:
        pass

    def animate(self, screen: Screen, elapsed_s: float) -> None:
        pass

    def press(self, key: int) -> bool:
        """Whether the key meant something here."""
        return False

    def release(self, key: int | None) -> None:
        """None stands for every key, as the keys are going elsewhere."""

    def remark(self) -> str:
        """What to add to the result."""
        return ""
