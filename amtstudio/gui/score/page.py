"""The Score workspace: the pages under their heading, and their controls."""

from collections.abc import Callable
from functools import partial

from PySide6.QtGui import QAction, QShowEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from amtstudio.gui.editing.commands import EditCommands
from amtstudio.gui.panels.piano_roll import PianoRollPanel
from amtstudio.gui.score.commands import ScoreChoices, ScoreKeys
from amtstudio.gui.score.engraver import Engraver
from amtstudio.gui.score.mouse import ScoreMouse
from amtstudio.gui.score.settings import ScoreSettings
from amtstudio.gui.score.view import ScoreView
from amtstudio.gui.widgets.basics import (
    ElidedLabel,
    Scrolling,
    action_button,
    column,
    holding,
    icon_button,
    label,
    row,
)

_ZOOM_STEP = 1.25
_SETTINGS_WIDTH = 222


class ScorePage(QWidget):
    def __init__(
        self,
        roll: PianoRollPanel,
        engraver: Engraver,
        editing: EditCommands,
        choices: ScoreChoices,
        bar_menu: Callable[[float], list[QAction]],
        printing: QAction,
    ) -> None:
        super().__init__()
        view, theme = roll.view, roll.theme
        self._roll, self._session, self._engraver = roll, view.session, engraver
        self._editing, self._bar_menu = editing, bar_menu
        self.view = ScoreView(engraver, view)
        self.keys = ScoreKeys(self.view, engraver, view, editing, choices)
        self.mouse = ScoreMouse(self.view, view, editing, self._menu_at)
        self.summary = ElidedLabel(muted=True)
        zooms = [
            icon_button(theme, name, partial(self.zoom, steps), tip)
            for name, steps, tip in (
                ("zoom-out", -1, "Smaller pages"),
                ("fit-width", 0, "Fit the page's width"),
                ("zoom-in", 1, "Larger pages"),
            )
        ]
        heading = row(label("Score", heading=True), self.summary, None, *zooms, spacing=3)
        heading.insertSpacing(1, 6)
        heading.setContentsMargins(8, 1, 4, 1)
        main = row(action_button(choices.lead_sheet, "Lead sheet"), action_button(printing, "Print…"))
        main.setContentsMargins(8, 2, 8, 0)
        self.settings = ScoreSettings(view.session, engraver, choices)
        self._side = holding(column(main, Scrolling(self.settings), spacing=0))
        self._side.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Preferred)
        layout = row(column(heading, self.view, spacing=0), self._side, spacing=0)
        layout.setStretch(0, 1)
        self.setLayout(layout)
        self.setFocusProxy(self.view)
        self.settings.title.returnPressed.connect(self.view.setFocus)
        for signal in (engraver.changed, self._session.changed, self._session.notes_selected, self.view.laid_out):
            signal.connect(self._update)
        theme.changed.connect(self._fit)
        self._fit()

    def zoom(self, steps: int) -> None:
        """No steps fit the page's width."""
        self.view.zoom(_ZOOM_STEP**steps if steps else None)

    def showEvent(self, _: QShowEvent) -> None:
        """The piano roll's keys work here too."""
        taken = [keys for each in self.view.actions() for keys in each.shortcuts()]
        self.view.addActions([each for each in self._roll.actions() if each.shortcut() not in taken])
        self._update()

    def _menu_at(self, time: float) -> list[QAction | None]:
        editing = self._editing
        on_notes: list[QAction | None] = [
            self.keys.other_hand,
            editing.tidy.to_track.menuAction(),
            *editing.on_selection,
        ]
        return [*self._bar_menu(time), None, *(on_notes if self._session.selected_notes else []), editing.paste]

    def _fit(self) -> None:
        self._side.setFixedWidth(round(_SETTINGS_WIDTH * self._roll.theme.scale))

    def _update(self) -> None:
        if not self.isVisible():
            return
        session, view = self._session, self.view
        if self._engraver.failed:
            notice = "The score could not be drawn."
        else:
            notice = "The score comes when the notes have been found." if session.running else "Writing the score…"
        if notice != view.notice:
            view.notice = notice
            view.redraw()
        words = []
        if view.count:
            page = view.pages_in_view.start + 1
            words.append("1 page" if view.count == 1 else f"page {page} of {view.count}")
        if session.selected_notes:
            words.append(f"{len(session.selected_notes):,} selected")
        self.summary.setText(", ".join(words))
