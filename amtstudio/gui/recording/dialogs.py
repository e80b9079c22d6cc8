"""The windows of Record and Live. However one is closed, its take is kept, unless the user discards it."""

from contextlib import suppress

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtGui import QFont
from PySide6.QtWidgets import QDialog, QPushButton, QWidget

from amtstudio.gui.panels.axes import clock
from amtstudio.gui.recording.live_view import LiveView
from amtstudio.gui.recording.meters import LevelMeter, Waveform
from amtstudio.gui.recording.recorder import Recorder
from amtstudio.gui.theme import Theme
from amtstudio.gui.widgets import dialogs
from amtstudio.gui.widgets.basics import Choice, ElidedLabel, action, button, column, label, row, tooltip
from amtstudio.live.history import History

_DICTIONARY_TITLES = {"fixed": "Fixed dictionary", "growing": "Grow from nothing"}
_DEFAULT, _LOOK_AGAIN = "Default microphone", "Look for devices again"


class MicrophoneDialog(QDialog):
    """What the two share. `finished` tells the owner to stop the take."""

    advice = ""  # shown while the take runs and nothing is wrong

    def __init__(self, window: QWidget, title: str, recorder: Recorder, theme: Theme) -> None:
        super().__init__(window)
        self.setWindowTitle(title)
        self.setModal(True)
        self._recorder, self._theme = recorder, theme
        self.device, self.meter = Choice(name="Microphone", characters=18), LevelMeter(theme)
        self.notice, self.time, self.place = label(wrap=True), label(clock(0)), ElidedLabel(muted=True)
        self.go = button("Start recording", self._go, "Space", primary=True)
        self.discard = button("Cancel", self._discard)
        self.elsewhere = button("Change…", self._ask_folder, "Choose the folder for takes")
        action(self, "Start or stop", self._go, "Space")
        self.device.activated.connect(self._choose_device)
        recorder.changed.connect(self._update)
        recorder.ticked.connect(self._tick)

    def begin(self) -> None:
        for each in self.findChildren(QPushButton):
            each.setAutoDefault(each is self.go)
        self._open()
        self.show()
        self.activateWindow()
        self.go.setFocus()

    def _open(self) -> None:
        self._recorder.open()

    def _go(self) -> None:
        if self._recorder.microphone is None:
            self._open()
        elif self._recorder.take is None:
            self._recorder.start()
        else:
            self.accept()

    def _discard(self) -> None:
        take = self._recorder.take
        with QSignalBlocker(self._recorder):  # a device that fails now must not close this window under the question
            keep = take is not None and take.peak and not dialogs.ask(self, "Delete this take?", "Delete")
        if keep:
            if self._recorder.problem:
                self.accept()
            return
        if (take := self._recorder.stop()) is not None:
            with suppress(OSError):
                take.path.unlink()
        self.reject()

    def _choose_device(self, index: int) -> None:
        if index < self.device.count() - 1:
            self._recorder.device = self._recorder.devices[index - 1] if index else None
        self._open()
        self.go.setFocus()

    def _ask_folder(self) -> None:
        if folder := dialogs.ask_folder(self, "A folder for takes", self._recorder.folder):
            self._recorder.folder = folder
            self._open()

    def _update(self) -> None:
        recorder, taking = self._recorder, self._recorder.take is not None
        self.device.clear()
        self.device.addItems([_DEFAULT, *recorder.devices, _LOOK_AGAIN])
        self.device.setCurrentIndex(0 if recorder.device is None else recorder.devices.index(recorder.device) + 1)
        idle = "Start recording" if recorder.microphone else "Try again"
        self.go.setText("Stop and transcribe" if taking else idle)
        self.discard.setText("Discard" if taking else "Cancel")
        self.elsewhere.setEnabled(not taking)
        self.place.setText(f"Takes are kept in {recorder.folder}")
        self.place.setToolTip(tooltip(str(recorder.folder)))
        self._show_state()

    def _tick(self, peak: float) -> None:
        self.meter.show_peak(peak, self._recorder.clipping)
        self._show_state()

    def _show_state(self) -> None:
        take, warning, colours = self._recorder.take, self._recorder.warning, self._theme.colours
        self.time.setText(f"● {clock(int(take.seconds))}" if take else clock(0))
        self.notice.setText(warning or (self.advice if take else "Play your loudest note to check the level."))
        for text, alert in ((self.notice, warning), (self.time, take)):
            if text.styleSheet() != (style := f"color: {colours.bad if alert else colours.muted}"):
                text.setStyleSheet(style)


class RecordDialog(MicrophoneDialog):
    advice = "Recording. The take is on disk as you play."

    def __init__(self, window: QWidget, recorder: Recorder, theme: Theme) -> None:
        super().__init__(window, "Record", recorder, theme)
        self.waveform, font = Waveform(theme), self.font()
        font.setPointSizeF(2 * font.pointSizeF())
        font.setWeight(QFont.Weight.Bold)
        self.time.setFont(font)
        self.notice.setMinimumHeight(2 * self.fontMetrics().lineSpacing())
        self.notice.setAlignment(Qt.AlignmentFlag.AlignTop)
        kept = row(self.place, self.elsewhere, spacing=8)
        kept.setStretch(0, 1)
        buttons = row(self.time, None, self.discard, self.go, spacing=8)
        inputs = row(self.device, self.meter, spacing=12)
        layout = column(inputs, self.waveform, self.notice, kept, buttons, margin=14, spacing=10)
        layout.setStretch(1, 1)
        self.setLayout(layout)
        self.resize(round(640 * theme.scale), round(320 * theme.scale))

    def _update(self) -> None:
        super()._update()
        self.device.setEnabled(self._recorder.take is None)

    def _tick(self, peak: float) -> None:
        super()._tick(peak)
        self.waveform.add(peak, self._recorder.take is not None)


class LiveDialog(MicrophoneDialog):
    advice = "Play or sing. Stopping keeps the take, and transcribes it."
    set_aside = Signal(object)  # a take that ended because another microphone was chosen

    def __init__(self, window: QWidget, recorder: Recorder, theme: Theme, dictionary: str) -> None:
        super().__init__(window, "Live", recorder, theme)
        self.setWindowFlag(Qt.WindowType.WindowMaximizeButtonHint)
        self.view = LiveView(theme)
        self.dictionary = Choice(_DICTIONARY_TITLES.values(), name="The dictionary", characters=15)
        self.dictionary.setCurrentText(_DICTIONARY_TITLES[dictionary])
        self.dictionary.activated.connect(lambda index: self.use(list(_DICTIONARY_TITLES)[index]))
        self.strip = column()  # for a lesson's card
        controls = row(self.dictionary, self.device, self.meter, self.time, self.discard, self.go, spacing=10)
        foot = row(self.notice, self.place, self.elsewhere, spacing=8)
        foot.setStretch(0, 1)
        layout = column(self.strip, controls, self.view, foot, margin=8, spacing=6)
        layout.setStretch(2, 1)
        self.setLayout(layout)
        self.setGeometry(window.geometry())
        self.setWindowState(window.windowState() & Qt.WindowState.WindowFullScreen)
        full = Qt.WindowState.WindowFullScreen
        action(self, "Full screen", lambda: self.setWindowState(self.windowState() ^ full), "F11")

    @property
    def chosen(self) -> str:
        return list(_DICTIONARY_TITLES)[self.dictionary.currentIndex()]

    def use(self, dictionary: str) -> None:
        """A growing dictionary starts again from nothing."""
        self.dictionary.setCurrentText(_DICTIONARY_TITLES[dictionary])
        self._recorder.analyse(dictionary)

    def _open(self) -> None:
        if (take := self._recorder.stop()) is not None:
            self.set_aside.emit(take)
        self._recorder.open()
        self.view.history = History()
        self._recorder.start()
        self._recorder.analyse(self.chosen)

    def _update(self) -> None:
        super()._update()
        for each in (self.place, self.elsewhere):
            each.setVisible(self._recorder.take is None)

    def _tick(self, peak: float) -> None:
        super()._tick(peak)
        listener = self._recorder.listener
        while listener is not None and listener.updates:
            self.view.history.add(listener.updates.popleft())
            self.view.update()
