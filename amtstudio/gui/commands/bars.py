"""Correcting the bars. A correction shows at once, and the rest is then found again around it."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QObject
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMenu, QWidget

from amtstudio.audio.click import Clicks
from amtstudio.gui.panels.plot import menu_item
from amtstudio.gui.playback import Playback
from amtstudio.gui.session import Session
from amtstudio.gui.theme import Theme
from amtstudio.gui.widgets.basics import action, set_icon
from amtstudio.rhythm.beats import refit_grid
from amtstudio.rhythm.grid import Grid
from amtstudio.rhythm.metre import USUAL_METRES, Metre
from amtstudio.rhythm.pauses import Pause, pause_at, shortened

_TASK = "refit"
# Seconds: a note this near a beat is on it, and a click or a key this near a note means it.
_ON_THE_BEAT, _AIM = 0.06, 0.12


class BarCommands(QObject):
    def __init__(self, window: QWidget, session: Session, playback: Playback, theme: Theme) -> None:
        super().__init__(window)
        self._session, self._playback = session, playback
        self._menu_time = 0.0
        self.start_bar = action(
            window,
            "&Start a Bar Here",
            self._start_bar,
            "Shift+B",
            tip="Start a bar at the selected note, or else at the playhead",
        )
        self.pause = action(
            window,
            "A &Pause: Count a Bar Less",
            lambda: self.shorten_pause(self._here(), whole_bar=True),
            tip="Take out a bar that was counted while the selected note was held",
        )
        self.short_pause = action(
            window, "A Pause: Count a &Beat Less", lambda: self.shorten_pause(self._here(), whole_bar=False)
        )
        self.halve = action(window, "&Halve the Tempo", partial(self.change, "Halve the tempo", Grid.halved))
        self.double = action(window, "&Double the Tempo", partial(self.change, "Double the tempo", Grid.doubled))
        self.reset = action(window, "&Reset the Bars", self._reset, tip="Forget your corrections to the bars")
        self.click = action(
            window, "Clic&k", self._set_clicks, "Ctrl+K", tip="A click on each beat, while playing", checkable=True
        )
        set_icon(self.click, theme, "click")
        self.whole_metre = self._metres("&Metre", window, lambda: None)
        self.metre_from_here = self._metres("&Change the Metre from This Bar", window, self._here)
        self._metre_at_mouse = self._metres("Change the Metre from This Bar", window, lambda: self._menu_time)
        self.menu = QMenu("&Bars", window)
        self.menu.addActions([self.whole_metre.menuAction(), self.metre_from_here.menuAction(), self.start_bar])
        self.menu.addActions([self.pause, self.short_pause, self.halve, self.double, self.reset])
        session.opened.connect(partial(session.tasks.cancel, _TASK))
        session.grid_changed.connect(self._set_clicks)
        session.changed.connect(self._update)
        self._update()

    def change(self, name: str, change: Callable[[Grid], Grid], gesture: object = None) -> None:
        """One undo step, with what is found again."""
        with self._session.changing() as document:
            grid, passage = change(document.ensure_grid()), document.longest_passage
            document.set_grid(name, grid, gesture)
            spectrogram = passage.result.spectrogram if passage and passage.result else None
            refit = partial(refit_grid, grid, spectrogram, document.notes)
            self._session.tasks.start(_TASK, refit, partial(self._take, grid), "Finding the bars again")

    def set_metre(self, metre: Metre, time: float | None = None) -> None:
        """From the bar that holds `time`, or else throughout."""
        name = "Set the metre" if time is None else "Change the metre"
        self.change(name, lambda grid: grid.with_metre(metre, None if time is None else time + _ON_THE_BEAT))

    def start_bar_at(self, time: float) -> None:
        """On the nearest beat, unless a note between the beats is meant: then the beats were wrong too."""
        onsets = [note.onset for note in self._session.document.notes if abs(note.onset - time) < _AIM]

        def started(grid: Grid) -> Grid:
            beat = float(grid.time_at(round(float(grid.beat_at(time)))))
            grid, meant = grid.with_downbeat_near(time), [time] if time in onsets else onsets
            if not meant or any(abs(onset - beat) < _ON_THE_BEAT for onset in meant):
                return grid
            moved = grid.with_bar_line_moved(beat, min(meant, key=lambda onset: abs(onset - time)))
            return replace(moved, constraints=replace(moved.constraints, kept_until=grid.constraints.kept_until))

        self.change("Start a bar", started)

    def shorten_pause(self, time: float, *, whole_bar: bool) -> None:
        def counted_less(grid: Grid) -> Grid:
            return shortened(grid, self._pause_at(grid, time), _beats_at(grid, time) if whole_bar else 1)

        self.change("Shorten a pause", counted_less)

    def menu_at(self, time: float) -> list[QAction]:
        if (grid := self._session.document.grid) is None:
            return []
        self._menu_time = time
        items = [menu_item("Start a Bar Here", partial(self.start_bar_at, time)), self._metre_at_mouse.menuAction()]
        pause = self._pause_at(grid, time)
        for command, beats in ((self.pause, _beats_at(grid, time)), (self.short_pause, 1)):
            if pause is not None and len(pause.beats) >= beats:
                shorten = partial(self.shorten_pause, time, whole_bar=command is self.pause)
                items.append(menu_item(command.text(), shorten))
        line, fixed = float(grid.bar_lines(time + _ON_THE_BEAT, time)[0]), grid.constraints
        opened = fixed.without(line)
        if line > _AIM and (opened.bar_lines, opened.metres) != (fixed.bar_lines, fixed.metres):
            forget = partial(self.change, "Forget a correction", lambda grid: replace(grid, constraints=opened))
            items.append(menu_item("Forget My Correction of This Bar", forget))
        return items

    def _pause_at(self, grid: Grid, time: float) -> Pause | None:
        return pause_at(grid, [note.onset for note in self._session.document.notes], time)

    def _metres(self, title: str, window: QWidget, when: Callable[[], float | None]) -> QMenu:
        menu = QMenu(title, window)
        for metre in USUAL_METRES:
            menu.addAction(action(menu, str(metre), partial(lambda each: self.set_metre(each, when()), metre)))
        return menu

    def _here(self) -> float:
        selected = () if self._playback.playing else self._session.selected_notes
        return min(selected).onset if selected else self._playback.position

    def _start_bar(self) -> None:
        self.start_bar_at(self._here())

    def _take(self, rough: Grid, found: Grid) -> None:
        with self._session.changing() as document:
            document.history.rewrite(lambda work: replace(work, grid=found) if work.grid is rough else work)

    def _reset(self) -> None:
        with self._session.changing() as document:
            document.set_grid("Reset the bars", None)

    def _set_clicks(self) -> None:
        document = self._session.document
        grid = document.grid if self.click.isChecked() else None
        if grid is not None or self._playback.clicks is not None:
            self._playback.choose(clicks=grid and Clicks(*grid.clicks(0.0, document.source.duration)))

    def _update(self) -> None:
        document = self._session.document
        for each in (*self.menu.actions(), self.click):
            each.setEnabled(document.grid is not None)
        self.reset.setEnabled(document.work.grid is not None)


def _beats_at(grid: Grid, time: float) -> int:
    return grid.bars(time, time)[0].metre.beats
