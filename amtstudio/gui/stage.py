"""The panels, laid out as the equation: spectrogram ≈ dictionary × activations, and the notes below."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QSplitter, QStackedWidget, QWidget

from amtstudio.gui.panels.atoms import ActivationsPanel, DictionaryPanel
from amtstudio.gui.panels.convergence import ConvergencePanel, WeightsPanel
from amtstudio.gui.panels.overview import OverviewPanel
from amtstudio.gui.panels.piano_roll import PianoRollPanel
from amtstudio.gui.panels.plot import Panel
from amtstudio.gui.panels.span_bar import SpanBar
from amtstudio.gui.panels.spectrogram import SpectrogramPanel
from amtstudio.gui.panels.view import View
from amtstudio.gui.runs import Runs
from amtstudio.gui.widgets.basics import column, holding, row

_SIDE_SHARE, _WIDE_SIDE_SHARE = 0.25, 0.33


def splitter(orientation: Qt.Orientation, *parts: tuple[QWidget, int]) -> QSplitter:
    result = QSplitter(orientation)
    result.setHandleWidth(1)
    result.setChildrenCollapsible(False)
    for index, (widget, _) in enumerate(parts):
        result.addWidget(widget)
        result.setStretchFactor(index, 1)
    result.setSizes([100 * share for _, share in parts])
    return result


class Stage(QWidget):
    def __init__(self, view: View, runs: Runs) -> None:
        super().__init__()
        self.view, self._side_share = view, _SIDE_SHARE
        self.overview, self.spectrogram = OverviewPanel(view), SpectrogramPanel(view)
        self.dictionary, self.activations, self.roll = (
            DictionaryPanel(view),
            ActivationsPanel(view),
            PianoRollPanel(view),
        )
        self.convergence, self.weights = (
            ConvergencePanel(view.session, runs, view.theme),
            WeightsPanel(view.session, view.theme),
        )
        self.roll.body.addWidget(SpanBar(view.time, Qt.Orientation.Horizontal, "Time"))

        self._corner, self._lower_left = QWidget(), holding(column(self.convergence, self.weights, spacing=0))
        self.lower_rows = splitter(Qt.Orientation.Vertical, (self.activations, 33), (self.roll, 67))
        self.lower_rows.setObjectName("lower_rows")
        self._upper_row, lower_row = (
            holding(row(self.dictionary, self.spectrogram, spacing=0)),
            holding(row(self._lower_left, self.lower_rows, spacing=0)),
        )
        self.rows = splitter(Qt.Orientation.Vertical, (self._upper_row, 35), (lower_row, 65))
        self.rows.setObjectName("rows")
        self._score, self._pages = QWidget(), QStackedWidget()
        self._pages.addWidget(self.rows)
        self._pages.addWidget(self._score)
        layout = column(row(self._corner, self.overview, spacing=0), self._pages, spacing=0)
        layout.setStretch(1, 1)
        layout.setContentsMargins(0, 0, 4, 0)
        self.setLayout(layout)

        self.show_score(False)
        view.options_changed.connect(self._place_spectrogram)
        view.theme.changed.connect(self._fit)

    @property
    def panels(self) -> dict[str, Panel]:
        names = ("overview", "spectrogram", "dictionary", "activations", "roll", "convergence", "weights")
        return {name: getattr(self, name) for name in names}

    def show_workings(self, shown: bool) -> None:
        """Without them, only the recording and its notes are left."""
        for widget in (self._corner, self._lower_left, self.dictionary, self.activations):
            widget.setVisible(shown)
        self.spectrogram.plot.plotItem.showAxis("bottom", shown)
        self._place_spectrogram()

    def set_score(self, page: QWidget) -> None:
        """What the Score workspace shows under the waveform."""
        self._score.setLayout(column(page))
        self._score.setFocusProxy(page)

    @property
    def shows_score(self) -> bool:
        return self._pages.currentWidget() is self._score

    def show_score(self, shown: bool) -> None:
        self._pages.setCurrentWidget(self._score if shown else self.rows)
        self.overview.in_view.setVisible(not shown)
        for panel in (self.overview, self.spectrogram):  # placing the playhead must not take the keys from the notes
            panel.plot.setFocusProxy(self._score if shown else self.roll.plot)

    def focus_on_the_music(self) -> None:
        (self.roll.plot if self._pages.currentWidget() is self.rows else self._score).setFocus()

    def widen_dictionary(self, wide: bool) -> None:
        self._side_share = _WIDE_SIDE_SHARE if wide else _SIDE_SHARE
        self._fit()

    def resizeEvent(self, _: QResizeEvent) -> None:
        self._fit()

    def _fit(self) -> None:
        scale = self.view.theme.scale
        self.overview.setFixedHeight(round(58 * scale**0.7))
        for widget in (self._corner, self._lower_left, self.dictionary):
            widget.setFixedWidth(round(max(self._side_share * self.width(), 176 * scale)))

    def _place_spectrogram(self) -> None:
        """Once it lies under the notes, only the equation still needs it above them."""
        self._upper_row.setHidden(self.view.over_spectrogram and self.dictionary.isHidden())
