"""The current method in words and equations, with the step that is running marked."""

from PySide6.QtCore import QRectF, QSize, Qt
from PySide6.QtGui import QPainter, QPaintEvent, QShowEvent
from PySide6.QtWidgets import QFrame, QWidget

from amtstudio.gui.runs import Runs
from amtstudio.gui.stage import Stage, splitter
from amtstudio.gui.teaching.moment import MomentPanel
from amtstudio.gui.theme import Theme
from amtstudio.gui.widgets.basics import (
    Scrolling,
    clear_layout,
    column,
    holding,
    label,
    row,
    set_style_property,
    tooltip,
)
from amtstudio.gui.widgets.icons import tinted_svg
from amtstudio.teaching.explanations import Equation, explanations

_UNITS_TO_THE_EM = 100
_EM_TO_LINE = 1.25


class _Typeset(QWidget):
    def __init__(self, equation: Equation, theme: Theme) -> None:
        super().__init__()
        self._drawing = tinted_svg(equation.picture, theme.colours.text)
        self.setAccessibleName(equation.tex)

    def sizeHint(self) -> QSize:
        return QSize(100, round(self._drawing.viewBoxF().height() * self._scale()) + 4)

    minimumSizeHint = sizeHint

    def paintEvent(self, _: QPaintEvent) -> None:
        size = self._drawing.viewBoxF().size()
        size *= min(self._scale(), self.width() / size.width())
        with QPainter(self) as painter:
            self._drawing.render(
                painter,
                QRectF(
                    (self.width() - size.width()) / 2, (self.height() - size.height()) / 2, size.width(), size.height()
                ),
            )

    def _scale(self) -> float:
        return _EM_TO_LINE * self.fontMetrics().height() / _UNITS_TO_THE_EM


class EquationCard(QFrame):
    def __init__(self, equation: Equation, theme: Theme) -> None:
        super().__init__()
        self.equation, self.state = equation, label()
        self.state.setStyleSheet(f"color: {theme.colours.accent};")
        title = label(equation.title, heading=True, wrap=True)
        heading = row(title, self.state)
        heading.setStretch(0, 1)
        layout = column(heading, _Typeset(equation, theme), label(equation.text, muted=True, wrap=True), spacing=2)
        layout.setContentsMargins(10, 4, 5, 4)
        self.setLayout(layout)
        self.mark(False)

    def mark(self, running: bool) -> None:
        self.state.setText("now" if running else "")
        set_style_property(self, "card", "info" if running else "plain")


class ExplainPage(QWidget):
    def __init__(self, stage: Stage, runs: Runs) -> None:
        super().__init__()
        session, theme = stage.view.session, stage.view.theme
        self._session, self._runs, self._theme = session, runs, theme
        self._shown: object = None
        self.cards: list[EquationCard] = []
        self._content, self.moment = column(margin=6, spacing=7), MomentPanel(stage)
        self._scroll = Scrolling(holding(self._content))
        self.moment.setContentsMargins(6, 0, 6, 0)
        self.setLayout(column(splitter(Qt.Orientation.Vertical, (self._scroll, 70), (self.moment, 30))))
        for signal in (session.settings_changed, theme.changed, runs.changed):
            signal.connect(self._update)

    def showEvent(self, _: QShowEvent) -> None:
        self._update()

    def _update(self) -> None:
        if not self.isVisible():
            return
        document, runs, theme = self._session.document, self._runs, self._theme
        if self._shown != (shown := (document.settings.method, theme.colours, theme.scale)):
            self._shown = shown
            self._rebuild()
        live = (runs.active or runs.replaying) and document.result_settings.method.name == document.settings.method.name
        step = (
            document.result.progress.steps[-1] if live and document.result and document.result.progress.steps else None
        )
        for card in self.cards:
            running = step is not None and card.equation.runs_in(step)
            if running and not card.state.text():
                self._scroll.ensureWidgetVisible(card, 0, 0)
            card.mark(running)

    def _rebuild(self) -> None:
        method = self._session.document.settings.method
        explanation = explanations()[method.name]
        self.cards = [EquationCard(equation, self._theme) for equation in explanation.equations]
        self.knobs = []
        for name, spec in method.specs().items():
            if spec.symbol:
                self.knobs.append(
                    label(f"{spec.symbol} = {getattr(method, name):g}   is the knob “{spec.label}”", wrap=True)
                )
                self.knobs[-1].setToolTip(tooltip(spec.explanation))
        clear_layout(self._content)
        opening = (label(method.title, heading=True), label(explanation.idea, wrap=True))
        for widget in (
            *opening,
            *self.cards,
            holding(column(*self.knobs, spacing=1)),
            label(explanation.citation, muted=True, wrap=True),
        ):
            self._content.addWidget(widget)
        self._content.addStretch(1)
