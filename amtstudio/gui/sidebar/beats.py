"""The metre, the tempo and the bar lines, in the side bar."""

import time

from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QWidget

from amtstudio.gui.commands.bars import BarCommands
from amtstudio.gui.playback import Playback
from amtstudio.gui.session import Session
from amtstudio.gui.widgets.basics import Choice, Number, action_button, button, column, label, row, tooltip
from amtstudio.rhythm.constraints import Constraints
from amtstudio.rhythm.grid import TEMPO_LIMITS, tapped_tempo
from amtstudio.rhythm.metre import USUAL_METRES, Metre


class BeatSettings(QWidget):
    def __init__(self, session: Session, playback: Playback, bars: BarCommands) -> None:
        super().__init__()
        self._session, self._playback, self._bars = session, playback, bars
        self._taps: list[float] = []
        self.metre = Choice(map(str, USUAL_METRES), name="The metre of the whole piece", characters=4)
        self.metre.setMaxVisibleItems(len(USUAL_METRES) + 1)
        self.tempo = Number(*TEMPO_LIMITS, decimals=2, unit="BPM", name="Tempo")
        self.tempo.setToolTip(tooltip("The beats were followed through the recording. Typing a tempo makes it steady."))
        tap = button("Tap", self._tap, "Tap a few beats. If the recording is playing, the beats fall where you tap.")
        tempo_buttons = tap, action_button(bars.halve, "÷ 2"), action_button(bars.double, "× 2")
        for each, name in zip(tempo_buttons, ("Tap the tempo", "Halve the tempo", "Double the tempo"), strict=True):
            each.setAccessibleName(name)
            each.setMinimumWidth(30)
        change = button("Metre from here", lambda: None, "Change the metre from the bar at the playhead")
        change.clicked.connect(lambda: bars.metre_from_here.popup(change.mapToGlobal(change.rect().bottomLeft())))
        self.fixed, self._reset = label(muted=True, wrap=True), action_button(bars.reset, "Reset")
        top, bottom = row(self.metre, self.tempo), row(self.fixed, self._reset)
        top.setStretch(1, 1)
        bottom.setStretch(0, 1)
        layout = column(
            top,
            row(*tempo_buttons, action_button(bars.click, "Click")),
            row(action_button(bars.start_bar, "Bar line here"), change),
            bottom,
        )
        layout.setContentsMargins(4, 0, 4, 0)
        self.setLayout(layout)
        self.tempo.valueChanged.connect(self._set_tempo)
        self.metre.textActivated.connect(lambda text: bars.set_metre(Metre.parse(text)))
        session.grid_changed.connect(self._update)

    def _set_tempo(self, tempo: float) -> None:
        duration = self._session.document.source.duration
        self._bars.change("Set the tempo", lambda grid: grid.with_tempo(tempo, duration), "tempo")

    def _tap(self) -> None:
        # While playing, the recording's own clock is used, which also allows for slowed playback.
        playing, duration = self._playback.playing, self._session.document.source.duration
        now = self._playback.position if playing else time.monotonic()
        fresh = not self._taps or not 0 < now - self._taps[-1] < 60 / TEMPO_LIMITS[0]
        self._taps = [now] if fresh else [*self._taps, now]
        if (tempo := tapped_tempo(self._taps)) is not None:
            downbeat = self._taps[0] if playing else None
            self._bars.change(
                "Tap the tempo", lambda grid: grid.with_tempo(tempo, duration, downbeat), ("tap", self._taps[0])
            )

    def _update(self) -> None:
        document = self._session.document
        grid, corrected = document.grid, document.work.grid is not None
        self.setEnabled(grid is not None)
        self._reset.setVisible(corrected)
        self.fixed.setVisible(corrected)
        if grid is not None:
            with QSignalBlocker(self.tempo):
                self.tempo.setValue(round(grid.tempo, 1))
            self.metre.setPlaceholderText(str(grid.metre))  # shown if it is none of the usual ones
            self.metre.setCurrentIndex(self.metre.findText(str(grid.metre)))
            self.fixed.setText(f"You set {_listed(grid.constraints) or 'the beats'}.")


def _listed(fixed: Constraints) -> str:
    lines = len(fixed.bar_lines)
    things = {
        "the metre": fixed.metres,
        "a steady tempo" if fixed.steady else "the tempo": fixed.steady or fixed.tempo,
        "a bar line" if lines == 1 else f"{lines} bar lines": lines,
    }
    *most, last = [words for words, given in things.items() if given] or [""]
    return f"{', '.join(most)} and {last}" if most else last
