"""The start page: the person, the source and the electrodes."""

from dataclasses import replace

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QKeyEvent

from onlinebci.base.quality import montage_warnings
from onlinebci.decoding.model import Model, load_model
from onlinebci.gui.calibrations import EXPLORE, PAIRS, calibration_plan, can_change_classes, with_classes
from onlinebci.gui.choices import BOARD_INPUTS
from onlinebci.gui.context import Context
from onlinebci.gui.jobs import Job
from onlinebci.gui.learning import learn
from onlinebci.gui.page import Page
from onlinebci.gui.pages.electrodes import inputs_of, show_presets
from onlinebci.gui.pages.file import FileDetails
from onlinebci.gui.pages.options import protocol_options
from onlinebci.gui.pages.people import People
from onlinebci.gui.pages.sources import Sources
from onlinebci.gui.recordings import ask_recording, open_recording
from onlinebci.gui.signals import Signal, signal
from onlinebci.gui.standing import Standing, standing_of
from onlinebci.gui.views.head import Head
from onlinebci.gui.widgets import Line, Text, button, card, column, combo, restyle, row
from onlinebci.gui.words import classes_words, outputs_words, without_options
from onlinebci.session.all_days import Training, read_training
from onlinebci.session.continuing import series
from onlinebci.session.plan import Outcome, Plan
from onlinebci.session.protocol import protocol_from
from onlinebci.storage.montages import MONTAGES
from onlinebci.storage.sessions import read_session
from onlinebci.storage.subjects import TRAINING, StoredSession, list_models

_FOR_ANY_PAIR = ("standard", "quick")


class StartPage(Page):
    demo_wanted: Signal[()] = signal()
    options_wanted: Signal[()] = signal()
    placing_wanted: Signal[()] = signal()
    file_details_wanted: Signal[FileDetails] = signal("details")
    """With the `FileDetails` so far of the recording that is to stand in for a board."""
    file_chosen: Signal[FileDetails] = signal("details")
    calibration_wanted: Signal[Plan] = signal("plan")
    live_wanted: Signal[Plan, Model] = signal("before", "model")
    """With a `Plan` that names the person and the source, and the `Model`."""
    question_wanted: Signal[Plan, Model] = signal("before", "model")
    """Likewise, for a yes or no."""
    result_opened: Signal[Plan, Outcome] = signal("plan", "outcome")
    """With the `Plan` and the `Outcome` of an earlier calibration."""
    training_opened: Signal[Plan, Training] = signal("plan", "training")

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.people = People(self, self._refresh, self._show_result, self._learn)
        self.sources = Sources(self, self._refresh, self.file_chosen.emit, self.file_details_wanted.emit)
        self.head, self.presets, self._placing = Head(150), combo("Electrode preset", {}), Text("", "small")
        self.presets.activated.connect(lambda _: self._use_preset(self.presets.currentData()))
        self._place = button("Place them by &hand…", self.placing_wanted.emit)
        electrodes = card(
            "3  Which headset is it?", self.presets, self.head, self._placing, self._place, stretch=(0, 1)
        )
        self.next_step = Line("", "dim")
        self.next_step.setAlignment(Qt.AlignmentFlag.AlignRight)
        self._resume = button("&Unfinished calibration…", lambda: self._show_result(self._calibrations()[0]))
        self._calibrate = button("&Calibrate", lambda: self.calibration_wanted.emit(self._calibration()))
        self._explore = button("&Find a pair that works", lambda: self.calibration_wanted.emit(self._exploration()))
        self._live = button("Go &live", lambda: self._with_latest_model(self.live_wanted))
        self._ask = button("Ask &yes or no", lambda: self._with_latest_model(self.question_wanted))
        self.arrange(
            column(
                row(self.people.card, self.sources.card, electrodes, stretch=(1, 1, 1), gap=12),
                self.next_step,
                stretch=(1, 0),
            ),
            button("Watch a &demo", self.demo_wanted.emit),
            button("&Open a recording…", self._open),
            button("O&ptions…", self.options_wanted.emit),
            None,
            self._resume,
            self._calibrate,
            self._explore,
            self._ask,
            self._live,
        )

    def enter(self) -> None:
        super().enter()
        self.sources.load()
        self.people.load()
        if not self.context.choices.subject:
            self.people.new_name.setFocus()

    def back(self) -> None:
        """There is nothing before this page."""

    def keyPressEvent(self, event: QKeyEvent | None) -> None:
        enter = event is not None and event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter)
        if enter and self.has_keys(self.people.new_name):
            self.people.add()
            self.setFocus()
        elif not (enter and self.has_keys(self.people.list)):
            super().keyPressEvent(event)

    def _calibrations(self) -> list[StoredSession]:
        """Newest first."""
        return [each for each in self.people.sessions if each.kind == "calibration" and self._suits_source(each)]

    def _suits_source(self, session: StoredSession) -> bool:
        """A model of the simulated person is of no use to a real one, nor the reverse."""
        choices = self.context.choices
        return choices.source == "file" or bool(session.summary.get("simulated")) == choices.simulated

    def _with_model(self) -> StoredSession | None:
        subject = self.context.choices.subject
        models = list_models(self.context.home, subject) if subject and self.people.sessions else []
        return next(filter(self._suits_source, reversed(models)), None)

    def _refresh(self) -> None:
        choices, calibrations, latest = self.context.choices, self._calibrations(), self._with_model()
        self.context.window.show_who(choices.subject, choices.simulated)
        self._show_electrodes()
        self._resume.setHidden(
            not calibrations or calibrations[0].model is not None or not series(calibrations[0].folder)
        )
        self._live.setEnabled(latest is not None)
        standing = standing_of(latest) if latest else None
        ready = standing is not None and standing.usable
        explore = standing is not None and standing.worth_exploring and choices.source != "file"
        self._ask.setHidden(not ready)
        self._explore.setHidden(not explore)
        restyle(self._live, "primary", ready)
        restyle(self._explore, "primary", explore)
        restyle(self._calibrate, "primary", not (ready or explore))
        self.next_step.setText(f"{_next_step(standing, choices.protocol)} {outputs_words(choices.outputs)}".strip())

    def _show_electrodes(self) -> None:
        choices = self.context.choices
        given = {"board": choices.board not in BOARD_INPUTS, "file": True, "lsl": choices.stream_named}
        own = not given.get(choices.source)
        channels = choices.channels if own else choices.file_channels if choices.source == "file" else ()
        show_presets(self.presets, () if choices.headset_unknown else choices.channels, inputs_of(choices))
        for widget in (self.presets, self._place):
            widget.setHidden(not own)
        self.head.show_electrodes(channels)
        listed = ", ".join(channels[:16]) + "…" * (len(channels) > 16)
        order = f"{'Inputs' if own else 'Channels'} 1 to {len(channels)}: {listed}"
        warnings = map(without_options, montage_warnings(channels)[:1])
        if choices.headset_unknown:
            order = f"Until you choose, these are assumed. {order}"
        self._placing.setText("\n".join((order, *warnings)) if channels else "This source names its own channels.")

    def _use_preset(self, name: str) -> None:
        if name in MONTAGES:
            self.context.choose(channels=MONTAGES[name], headset_chosen=True)
        self._refresh()

    def _plan(self) -> Plan:
        # A name that was typed but not added is meant.
        if self.people.new_name.text().strip() or not self.context.choices.subject:
            self.people.add()
        return self.context.choices.plan(self.context.home)

    def _calibration(self) -> Plan:
        """Of the pair that works for this person, unless Options asks for certain classes."""
        plan, latest = self._plan(), self._with_model()
        standing = standing_of(latest) if latest and self.context.choices.protocol in _FOR_ANY_PAIR else None
        if standing and standing.usable and standing.classes in PAIRS and can_change_classes(plan):
            return with_classes(plan, standing.classes)
        return plan

    def _exploration(self) -> Plan:
        return calibration_plan(self._plan(), EXPLORE)

    def _with_latest_model(self, wanted: Signal[Plan, Model]) -> None:
        plan = self._plan()
        if (latest := self._with_model()) and (path := latest.model):
            self.run(
                lambda _: load_model(path),
                lambda model: wanted.emit(_as_then(plan, latest), model),
                "Reading the model",
            )

    def _show_result(self, session: StoredSession) -> None:
        plan = _as_then(self.context.choices.plan(self.context.home), session)
        if session.kind == TRAINING:
            self.run(lambda _: read_training(session), lambda kept: self.training_opened.emit(plan, kept), "Reading")
            return

        def read(_: Job) -> Outcome:
            recording, model = read_session(session.folder), load_model(session.model) if session.model else None
            return Outcome(
                session.folder,
                "finished" if model else "stopped",
                recording.simulated,
                len(recording.cues),
                recording.lost_samples,
                model=model,
            )

        self.run(read, lambda outcome: self.result_opened.emit(plan, outcome), "Reading the session")

    def _learn(self) -> None:
        plan = self.context.choices.plan(self.context.home)
        learn(self, plan, lambda training: self.training_opened.emit(plan, training))

    def _open(self) -> None:
        if path := ask_recording(self):
            open_recording(self, path)


def _next_step(latest: Standing | None, protocol: str) -> str:
    """`latest` is of the person's latest model."""
    if latest is None:
        return f"Calibrate first. {protocol_options(protocol)[protocol]}; Options has others."
    if latest.usable:
        when = f"{latest.started.day} {latest.started:%B, %H:%M}"
        return f"{classes_words(latest.classes)} works. Go live with the model of {when}, or calibrate anew."
    if latest.trials_needed:
        return f"The last calibration had too few trials. Add {latest.trials_needed} or more under Result."
    if latest.worth_exploring:
        return "Left against right was no better than guessing. One hand, or the feet, against rest may work."
    return "The last calibration was no better than guessing. Calibrate anew, or add trials under Result."


def _as_then(plan: Plan, calibration: StoredSession) -> Plan:
    """With that calibration's timing where it had other classes, as their cues may need to last longer."""
    stored = calibration.summary.get("protocol")
    if isinstance(stored, dict) and stored.get("classes") != list(plan.protocol.classes):
        return replace(plan, protocol=protocol_from(stored))
    return plan
