"""A microphone, with the take and the live analysis that it feeds."""

import os
from pathlib import Path

from PySide6.QtCore import QObject, QStandardPaths, Qt, QTimer, Signal

from amtstudio.audio.microphone import CLIPPING, NO_DEVICE, PERMISSION, Inputs, Microphone
from amtstudio.audio.take import Take
from amtstudio.core.errors import AmtError
from amtstudio.core.log import state_folder
from amtstudio.gui.preferences import Preferences
from amtstudio.gui.recording.unfinished import Unfinished
from amtstudio.live.listener import TICK_SECONDS, Listener

_CLIPPING_TICKS = round(3 / TICK_SECONDS)  # for which the warning stays


class Recorder(QObject):
    changed = Signal()
    ticked = Signal(float)  # the peak since the last tick
    interrupted = Signal(str)  # why the take cannot go on

    def __init__(self, parent: QObject, preferences: Preferences) -> None:
        super().__init__(parent)
        self._preferences = preferences
        self.inputs = Inputs()
        self.devices: list[str] = []
        self.microphone: Microphone | None = None
        self.take: Take | None = None
        self.listener: Listener | None = None
        self.problem = ""  # why there is no microphone, or no take
        self.dropouts = 0  # in the take
        self._unfinished: Unfinished | None = None
        self._clipping = 0
        self._timer = QTimer(self, interval=round(1000 * TICK_SECONDS), timerType=Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._tick)

    @property
    def device(self) -> str | None:
        """The one that was last chosen, while it is there. None for the system's default."""
        return name if (name := self._preferences.get("microphone", "")) in self.devices else None

    @device.setter
    def device(self, name: str | None) -> None:
        self._preferences.set("microphone", name or "")

    @property
    def folder(self) -> Path:
        music = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.MusicLocation)
        moved = os.environ.get("AMTSTUDIO_HOME") or not music
        usual = state_folder() / "takes" if moved else Path(music) / "AMT Studio"
        return Path(self._preferences.get("takes", "") or usual)

    @folder.setter
    def folder(self, folder: Path) -> None:
        self._preferences.set("takes", str(folder))

    @property
    def clipping(self) -> bool:
        return self._clipping > 0

    @property
    def warning(self) -> str:
        if self.problem or self.microphone is None:
            return self.problem
        if self.clipping:
            return "Too loud: the sound is clipping. Turn the input down, or move away from the microphone."
        if self.microphone.seems_muted:
            return f"No sound is arriving. Check that the microphone is not muted, and that it is {PERMISSION}."
        return (self.listener and self.listener.failure) or ""

    def open(self) -> None:
        """Look for devices and listen to the chosen one. There must be no take in progress."""
        self.close()
        self.devices, self.problem, self._clipping = [], "", 0
        try:
            self.devices = self.inputs.names()
            if self.devices:
                self.microphone = Microphone(self.inputs, self.device)
                self._timer.start()
            else:
                self.problem = NO_DEVICE
        except AmtError as error:
            self.problem = str(error)
        self.changed.emit()

    def analyse(self, dictionary: str) -> None:
        if self.listener is not None:
            self.listener.analysis.use(dictionary)
        elif self.microphone is not None:
            self.listener = Listener(self.microphone.rate, dictionary)
            self._connect()

    def start(self) -> None:
        if self.microphone is None or self.take is not None:
            return
        try:
            self.take, self.problem = Take(self.folder, self.microphone.rate, self.microphone.channels), ""
            self.microphone.dropouts = self.dropouts = 0
            self._connect()
            self._unfinished = Unfinished.begin(self.take.path)
        except AmtError as error:
            self.problem = f"{error} Choose another folder for takes."
        self.changed.emit()

    def stop(self, *, offer_again: bool = False) -> Take | None:
        """The take, unless there was none or it was silent."""
        take, unfinished, self.take, self._unfinished = self.take, self._unfinished, None, None
        self._connect()
        kept = take is not None and take.finish()
        if unfinished is not None:
            (unfinished.leave if offer_again else unfinished.forget)()
        self.changed.emit()
        return take if kept else None

    def close(self) -> None:
        self._timer.stop()
        for each in (self.microphone, self.listener):
            if each is not None:
                each.close()
        self.microphone = self.listener = None

    def _connect(self) -> None:
        if self.microphone is not None:
            self.microphone.listeners = tuple(each.add for each in (self.take, self.listener) if each is not None)

    def _tick(self) -> None:
        if (microphone := self.microphone) is None:
            return
        peak, self.dropouts = microphone.take_peak(), microphone.dropouts
        self._clipping = _CLIPPING_TICKS if peak >= CLIPPING else max(self._clipping - 1, 0)
        self.ticked.emit(peak)
        if microphone.lost:
            self.close()
            self.problem = "The microphone stopped or was unplugged."
        elif self.take is not None and self.take.failure:
            self.problem = self.take.failure
        else:
            return
        self.changed.emit()
        if self.take is not None:
            self.interrupted.emit(self.problem)
