"""Accuracy and both rates, in figures and over time."""

from PyQt6.QtWidgets import QBoxLayout, QWidget

from onlinebci.control.scoring import Result
from onlinebci.gui.views.plots import ScorePlot
from onlinebci.gui.widgets import Line, card, column, row
from onlinebci.gui.words import count, luck, percent


class Scores(QWidget):
    def __init__(self, *, side_by_side: bool = False) -> None:
        super().__init__()
        self.accuracy, self._hits, self._chance = Line("", "figure"), Line("", "small"), Line("", "small")
        self.rate, self._wall = Line("", "figure"), Line("", "small")
        self._plots = ScorePlot(rates=False), ScorePlot(rates=True)
        accuracy = column(Line("Accuracy", "heading"), self.accuracy, self._hits, self._chance, gap=0)
        deciding = Line("counting decision time alone", "small")
        rates = column(Line("Bits a minute (ITR)", "heading"), self.rate, deciding, self._wall, gap=0)
        cards = [
            card("", words, plot, stretch=(0, 1)) for words, plot in zip((accuracy, rates), self._plots, strict=True)
        ]
        layout: QBoxLayout = (row if side_by_side else column)(*cards, stretch=(1, 1), gap=12)
        self.setLayout(layout)
        self.forget()

    def forget(self) -> None:
        """Get ready for another run of trials."""
        self._shown = -1
        for plot in self._plots:
            plot.forget()
        self.show_result(Result(("", "")))

    def show_result(self, result: Result) -> None:
        trials = result.trials
        if len(trials) == self._shown:
            return
        self._shown = len(trials)
        self.accuracy.setText(percent(result.accuracy))
        self._hits.setText(f"{count(sum(trial.hit for trial in trials), 'hit')} in {count(len(trials), 'trial')}")
        self._chance.setText(f"{luck(result.chance_limit)} (dashed)" if trials else " ")
        self.rate.setText(f"{result.itr_decision:.1f}" if trials else percent(None))
        self._wall.setText(f"{result.itr_wall:.1f} with the pauses (dashed)" if trials else " ")
        for plot in self._plots:
            plot.show_result(result)
