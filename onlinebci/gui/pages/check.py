"""The signal check: is each electrode on the skin, and does the link hold?"""

import math
from dataclasses import replace

import numpy as np
from PyQt6.QtWidgets import QGridLayout

from onlinebci.base.errors import Cancelled
from onlinebci.base.montage import used
from onlinebci.base.quality import HIGH_IMPEDANCE_KOHM, ChannelQuality, montage_warnings
from onlinebci.base.stream import StreamInfo
from onlinebci.gui.context import Context
from onlinebci.gui.jobs import Job
from onlinebci.gui.page import FRAME_MS, Page
from onlinebci.gui.probe import Findings, Probe
from onlinebci.gui.signals import Signal, signal
from onlinebci.gui.views.head import Head
from onlinebci.gui.views.plots import SpectrumPlot
from onlinebci.gui.views.traces import MOST_ROWS, Traces
from onlinebci.gui.widgets import Line, Text, button, card, column, restyle, row, scrolling
from onlinebci.gui.window import describe
from onlinebci.gui.words import count, without_options
from onlinebci.session.headset import wiring_warning
from onlinebci.session.plan import Plan

_TRACE_S = 5.0
_WORRYING_LOSS = 0.01
_STATES = {"mains": "mains hum"}


def _impedance(kohm: float) -> str:
    return f"{kohm:.0f} k\N{GREEK CAPITAL LETTER OMEGA}" if math.isfinite(kohm) else "no contact"


class CheckPage(Page):
    step = "Signal check"
    passed: Signal[()] = signal()
    """The user is content with the signal."""
    headset_doubted: Signal[str] = signal("likely")
    """The user wants to choose the headset anew. With the preset that the signal looks like."""

    def __init__(self, context: Context, plan: Plan) -> None:
        super().__init__(context)
        self._subject, self._spec = plan.subject, replace(plan.source, speed=1.0)
        self._probe = Probe(self._spec)
        self._listening: Job | None = None
        self._info: StreamInfo | None = None
        self._findings: Findings | None = None
        self._impedances_kohm: dict[str, float] = {}
        self.headline, self.advice, self.link = Line("", "title"), Text("", "lead"), Line("", "dim")
        self.head, self.traces, self._spectrum = Head(), Traces(_TRACE_S), SpectrumPlot()
        self.states: dict[str, Line] = {}
        self._grid = QGridLayout()
        self._impedance = button("Measure &impedance", self._measure)
        self._likely = ""
        self._headset = button("Change the &headset…", lambda: self.headset_doubted.emit(self._likely))
        self._retry = button("Try again", self._listen, primary=True)
        self._continue = button("Continue", self.passed.emit, primary=True)
        self.arrange(
            column(
                self.headline,
                row(
                    card("Electrodes", self.head, self._grid, stretch=(1, 0)),
                    column(
                        card("What to do", scrolling(column(self.advice, None)), stretch=(1,)),
                        card("Spectrum", self._spectrum, stretch=(1,)),
                        stretch=(3, 2),
                        gap=12,
                    ),
                    card("Brain signal", self.traces, stretch=(1,)),
                    stretch=(1, 1, 1),
                    gap=12,
                ),
                stretch=(0, 1),
            ),
            button("Start page", self.dismissed.emit),
            self.link,
            self._headset,
            self._impedance,
            self._retry,
            self._continue,
        )
        if self._spec.kind not in ("cyton", "cyton-daisy"):
            self._impedance.hide()
        self._list_electrodes(used(self._spec.channels or ()))

    def enter(self) -> None:
        super().enter()
        self.context.window.show_who(self._subject, self._spec.kind in ("sim", "synthetic"))
        self.every(2 * FRAME_MS, self._frame)
        self._listen()

    def _listen(self) -> None:
        self._wait("Connecting…", "This takes a few seconds.")
        probe = self._probe
        self._listening = self.run(
            lambda job: probe.listen(job.cancelled), lambda _: None, failed=self._failed, uses_board=True
        )

    def _wait(self, headline: str, advice: str) -> None:
        """Drop what was heard so far."""
        self._probe, self._info, self._findings = Probe(self._spec), None, None
        self.headline.setText(headline)
        self.advice.setText(advice)
        self.link.clear()
        self.traces.set_channels((), 250.0)
        self._retry.hide()
        self._headset.hide()
        self._continue.show()
        for waiting in (self._continue, self._impedance):
            waiting.setEnabled(False)
        self._show_states(())

    def _failed(self, error: Exception) -> None:
        self._wait("There is no signal", describe(error))
        self._continue.hide()
        self._retry.show()

    def _measure(self) -> None:
        def work(job: Job) -> dict[str, float]:
            from onlinebci.sources.impedance import measure_impedance

            return measure_impedance(
                spec.kind,
                spec.port,
                spec.channels,
                gain=spec.gain,
                board_options=spec.board_options,
                reserved_ports=spec.reserved_ports,
                progress=job.progress,
                cancel=job.cancelled,
            )

        def measured(impedances_kohm: dict[str, float]) -> None:
            self._impedances_kohm = impedances_kohm
            self._listen()

        def failed(error: Exception) -> None:
            if not isinstance(error, Cancelled):
                self.context.window.show_error(error)
            self._listen()

        spec = self._spec
        if self._listening:
            self._listening.abandon()
        self._wait("Measuring impedance…", "Sit still. It takes about 4 seconds for each electrode. Lower is better.")
        self.run(work, measured, "Measuring impedance", failed=failed, uses_board=True)

    def _list_electrodes(self, names: tuple[str, ...]) -> None:
        for line in self.states.values():
            line.hide()
            line.deleteLater()
        self.states = {name: Line("", "small" if len(names) > 8 else "") for name in names}
        if len(names) <= MOST_ROWS:
            half = math.ceil(len(names) / 2)
            for i, line in enumerate(self.states.values()):
                self._grid.addWidget(line, i % half, i // half)
        self._grid.setVerticalSpacing(1)

    def _frame(self) -> None:
        probe = self._probe
        if probe.info is None:
            return
        if self._info is None:
            self._info = info = probe.info
            self.context.window.show_who(self._subject, info.simulated)
            self.traces.set_channels(info.ch_names, info.sfreq)
            self._list_electrodes(info.ch_names)
            self._show_states(())
            self.headline.setText("Listening…")
            self.advice.setText("Sit still for a moment.")
            self._impedance.setEnabled(True)
        if chunks := [probe.chunks.popleft() for _ in range(len(probe.chunks))]:
            self.traces.append(np.hstack([chunk.data for chunk in chunks]), chunks[-1].end)
        if probe.status.state == "interrupted":
            self.headline.setText("The signal has stopped")
            self.advice.setText(without_options(probe.status.message))
            self._show_states(())
        elif probe.findings and probe.findings is not self._findings:
            self._findings = probe.findings
            self._show_findings(probe.findings, self._info)
        self._continue.setEnabled(self._findings is not None and probe.status.state == "streaming")

    def _show_states(self, channels: tuple[ChannelQuality, ...]) -> None:
        self.head.show_electrodes(list(self.states), {channel.name: channel.ok for channel in channels})
        states = {channel.name: _STATES.get(channel.state, channel.state) for channel in channels}
        for name, line in self.states.items():
            state, kohm = states.get(name), self._impedances_kohm.get(name)
            line.setText(f"{name}: {state or '…'}{'' if kohm is None else f', {_impedance(kohm)}'}")
            restyle(line, "faulty", state not in (None, "good"))

    def _show_findings(self, findings: Findings, info: StreamInfo) -> None:
        channels, status = findings.channels, self._probe.status
        self._show_states(channels)
        self._spectrum.show_spectra(
            findings.freqs_hz, findings.amplitudes_uv[:MOST_ROWS], [each.ok for each in channels]
        )
        bad = [channel for channel in channels if not channel.ok]
        faults: dict[tuple[str, str], list[str]] = {}
        for channel in bad:
            faults.setdefault((_STATES.get(channel.state, channel.state), channel.advice), []).append(channel.name)
        advice = [f"{', '.join(names)}: {state}. {words}" for (state, words), names in faults.items()]
        if high := [name for name, kohm in self._impedances_kohm.items() if kohm > HIGH_IMPEDANCE_KOHM]:
            advice.append(
                f"{', '.join(high)}: the impedance was above {_impedance(HIGH_IMPEDANCE_KOHM)}. "
                "Part the hair, and press the electrode onto the skin or add gel. Then measure again."
            )
        if findings.looks_like:
            self._likely = findings.looks_like
            advice.insert(0, wiring_warning(self._likely, "change the headset below"))
            self._headset.show()
        if losing := findings.lost_share > _WORRYING_LOSS:
            advice.append(f"Packets are being lost. {info.silence_remedy}")
        advice += [*montage_warnings(info.ch_names), *status.hints]
        ready = "Nothing: you can continue." + "\n\nTo see that it is live, clench your jaw: the lines turn rough." * (
            not info.simulated
        )
        self.advice.setText("\n\n".join(map(without_options, advice)) or ready)
        wanting = {channel.name for channel in bad}.union(high)
        fix = f"{count(len(wanting), 'electrode')} {'needs' if len(wanting) == 1 else 'need'} attention"
        troubles = {fix: wanting, "The link is weak": losing, "Is this another headset?": findings.looks_like}
        trouble = next((words for words, found in troubles.items() if found), "")
        self.headline.setText(trouble or f"All {len(channels)} electrodes are good")
        self._continue.setText("Continue anyway" if trouble else "Continue")
        rate = f"{status.true_sfreq:.1f}" if status.true_sfreq else f"{info.sfreq:g}"
        self.link.setText(f"Packet loss {100 * findings.lost_share:.1f} %, {rate} Hz, {info.description}")
