"""The tempo, the metre and the first downbeat."""

import time
from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QWidget

from amtstudio.gui.playback import Playback
from amtstudio.gui.session import Session
from amtstudio.gui.widgets.basics import Choice, Number, button, column, row, tooltip
from amtstudio.rhythm.grid import TEMPO_LIMITS, Grid, tapped_tempo

_SIGNATURES = ("2/4", "3/4", "4/4", "5/4", "6/4", "7/4", "6/8", "9/8", "12/8")


class BeatSettings(QWidget):
    def __init__(self, session: Session, playback: Playback, on_grid: QWidget) -> None:
        super().__init__()
        self._session, self._playback = session, playback
        self._taps: list[float] = []
        self.tempo = Number(*TEMPO_LIMITS, decimals=2, unit="BPM", name="Tempo")
        self.tempo.setToolTip(tooltip("The beats were followed through the recording. Typing a tempo makes it steady."))
        self.metre = Choice(_SIGNATURES, name="Metre", characters=4)
        self.tap = button(
            "Tap", self._tap, "Tap a few beats. If the recording is playing, the beats fall where you tap."
        )
        self.halve = button("÷ 2", partial(self._change, "Halve the tempo", Grid.halved), "Halve the tempo")
        self.double = button("× 2", partial(self._change, "Double the tempo", Grid.doubled), "Double the tempo")
        self.downbeat = button(
            "Bar at playhead",
            lambda: self.start_bar_at(playback.position),
            "Make the beat nearest the playhead a downbeat",
        )
        self.forget = button("Reset", self._forget, "Go back to the estimated beats")
        top = row(self.tempo, self.metre)
        top.setStretch(0, 1)
        layout = column(top, row(self.tap, self.halve, self.double), row(self.downbeat, self.forget), on_grid)
        layout.setContentsMargins(4, 0, 4, 0)
        self.setLayout(layout)
        self.tempo.valueChanged.connect(self._set_tempo)
        self.metre.textActivated.connect(self._set_metre)
        session.grid_changed.connect(self._update)

    def start_bar_at(self, seconds: float) -> None:
        self._change("Set the downbeat", lambda grid: grid.with_downbeat_near(seconds))

    def _change(self, name: str, change: Callable[[Grid], Grid], gesture: object = None) -> None:
        with self._session.changing() as document:
            document.set_grid(name, change(document.ensure_grid()), gesture)

    def _set_tempo(self, tempo: float) -> None:
        self._change(
            "Set the tempo", lambda grid: grid.with_tempo(tempo, self._session.document.source.duration), "tempo"
        )

    def _set_metre(self, text: str) -> None:
        self._change("Set the metre", lambda grid: grid.with_signature(*map(int, text.split("/"))))

    def _tap(self) -> None:
        # While playing, the recording's own clock is used, which also allows for slowed playback.
        playing, duration = self._playback.playing, self._session.document.source.duration
        now = self._playback.position if playing else time.monotonic()
        fresh = not self._taps or not 0 < now - self._taps[-1] < 60 / TEMPO_LIMITS[0]
        self._taps = [now] if fresh else [*self._taps, now]
        if (tempo := tapped_tempo(self._taps)) is not None:
            downbeat = self._taps[0] if playing else None
            self._change(
                "Tap the tempo", lambda grid: grid.with_tempo(tempo, duration, downbeat), ("tap", self._taps[0])
            )

    def _forget(self) -> None:
        with self._session.changing() as document:
            document.set_grid("Reset the beats", None)

    def _update(self) -> None:
        document = self._session.document
        self.setEnabled(document.grid is not None)
        self.forget.setEnabled(document.work.grid is not None)
        if document.grid is not None:
            with QSignalBlocker(self.tempo):
                self.tempo.setValue(round(document.grid.tempo, 1))
            self.metre.setCurrentIndex(self.metre.findText("{}/{}".format(*document.grid.signature)))
