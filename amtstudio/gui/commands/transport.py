"""Play, loop, speed and balance."""

from PySide6.QtCore import QObject, Qt
from PySide6.QtWidgets import QWidget

from amtstudio.gui.panels.axes import clock
from amtstudio.gui.panels.view import View
from amtstudio.gui.preferences import Preferences
from amtstudio.gui.widgets.basics import Choice, Slider, action, holding, label, row, set_icon

_SPEEDS = {"100%": 1.0, "75%": 0.75, "50%": 0.5}
_SKIP_SECONDS = 2.0


class TransportCommands(QObject):
    def __init__(self, window: QWidget, view: View, preferences: Preferences) -> None:
        super().__init__(window)
        session, playback, theme = view.session, view.playback, view.theme
        self._view, self._session, self._playback = view, session, playback
        self._theme, self._preferences = theme, preferences
        self.play = action(window, "&Play", playback.toggle, "Space", tip="Play or pause")
        self.loop = action(
            window,
            "&Loop",
            lambda: playback.choose(looping=self.loop.isChecked()),
            "Ctrl+L",
            tip="Repeat the region, or the whole recording",
            checkable=True,
        )
        self.rewind = action(window, "Go to the &Start", self._rewind, "Home")
        self.back = action(window, "&Back Two Seconds", lambda: self._go(playback.position - _SKIP_SECONDS), ",")
        self.forward = action(window, "&Forward Two Seconds", lambda: self._go(playback.position + _SKIP_SECONDS), ".")
        self.region_start = action(window, "Start the Region &Here", lambda: self._set_region_end(0), "[")
        self.region_end = action(window, "&End the Region Here", lambda: self._set_region_end(1), "]")
        self.no_region = action(window, "&Clear the Region", lambda: session.set_region(None), "Ctrl+Shift+A")
        set_icon(self.loop, theme, "loop")
        self.speed = Choice(_SPEEDS, name="Playback speed; the pitch stays the same", characters=4)
        self.balance = Slider(0, 100, "Balance between the recording and the notes that were found")
        self.balance.setValue(preferences.get("balance", 50))
        self.balance.setFixedWidth(84)
        for each in (self.speed, self.balance):  # a click must not take the keys from the notes
            each.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.time = label(clock(0, 1), muted=True)
        self.time.setContentsMargins(4, 0, 4, 0)
        self.mixer = holding(row(label(" Original", muted=True), self.balance, label("Notes ", muted=True)))
        self.speed.textActivated.connect(lambda text: playback.choose(speed=_SPEEDS[text]))
        self.balance.valueChanged.connect(self._set_balance)
        self._set_balance(self.balance.value())
        playback.moved.connect(lambda position: self.time.setText(clock(position, 1)))
        for signal in (playback.changed, session.opened):
            signal.connect(self._update)
        self._update()

    def _set_balance(self, value: int) -> None:
        self._playback.choose(balance=value / 100)
        self._preferences.set("balance", value)

    def _rewind(self) -> None:
        region = self._session.document.region
        self._go(region.start if region and self._playback.position > region.start else 0.0)

    def _go(self, time: float) -> None:
        self._playback.seek(time)
        self._view.time.reveal(self._playback.position, 0.1)

    def _set_region_end(self, which: int) -> None:
        document = self._session.document
        ends = list(document.region or (0.0, document.source.duration))
        ends[which] = self._playback.position
        self._view.select_region(*ends)

    def _update(self) -> None:
        for each in (
            self.play,
            self.loop,
            self.rewind,
            self.back,
            self.forward,
            self.region_start,
            self.region_end,
            self.no_region,
        ):
            each.setEnabled(self._session.is_open)
        set_icon(self.play, self._theme, "pause" if self._playback.playing else "play")
