"""Opening Record and Live, and what becomes of a take."""

from functools import partial

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QBoxLayout, QWidget

from amtstudio.audio.microphone import PERMISSION
from amtstudio.audio.take import Take
from amtstudio.gui.commands.files import FileCommands
from amtstudio.gui.panels.axes import clock
from amtstudio.gui.panels.view import View
from amtstudio.gui.preferences import Preferences
from amtstudio.gui.recording.dialogs import LiveDialog, MicrophoneDialog, RecordDialog
from amtstudio.gui.recording.recorder import Recorder
from amtstudio.gui.recording.unfinished import Unfinished
from amtstudio.gui.teaching.lessons import LessonCard
from amtstudio.gui.widgets.banner import Banner, Message
from amtstudio.gui.widgets.basics import action, set_icon


class RecordCommands(QObject):
    def __init__(
        self,
        window: QWidget,
        view: View,
        preferences: Preferences,
        files: FileCommands,
        lesson: LessonCard,
        strip: QBoxLayout,
    ) -> None:
        """`strip` is where the lesson's card lies, and where messages about takes go."""
        super().__init__(window)
        self._window, self._view, self._preferences = window, view, preferences
        self._files, self._lesson, self._strip = files, lesson, strip
        self.recorder = Recorder(self, preferences)
        self.dialog: MicrophoneDialog | None = None
        self.banner = Banner(view.theme)  # its own, since opening a file clears the usual one
        strip.insertWidget(0, self.banner)
        self._transcribing = True
        self.record = action(window, "Rec&ord…", self.open_record, "Ctrl+N", tip="Record from a microphone")
        tip = "Decompose the microphone's sound as it comes"
        self.live = action(window, "Li&ve…", self.open_live, "Ctrl+Shift+N", tip=tip)
        self.record.setIconText("Record")
        set_icon(self.record, view.theme, "record")
        self.recorder.interrupted.connect(self._end)
        lesson.stepped.connect(self._follow_lesson)

    def open_record(self) -> None:
        if self.dialog is None:
            self._show(RecordDialog(self._window, self.recorder, self._view.theme))

    def open_live(self, dictionary: str = "fixed") -> None:
        if self.dialog is None:
            dialog = LiveDialog(self._window, self.recorder, self._view.theme, dictionary)
            dialog.set_aside.connect(self._keep)
            dialog.addActions([self._lesson.back, self._lesson.next])
            self._show(dialog)

    def offer_recovery(self) -> None:
        if (left := Unfinished.left_behind()) is not None:
            choices = (
                ("Transcribe it", partial(self._recover, left, transcribe=True)),
                ("Just keep the file", partial(self._recover, left, transcribe=False)),
            )
            text = f"AMT Studio closed while it was recording. The take is safe in {left.take}."
            self.banner.show_message(Message(text, "warning", choices))

    def close(self) -> None:
        """When the program ends. A take in progress is offered at the next launch."""
        self.recorder.stop(offer_again=True)
        self.recorder.close()

    def _recover(self, left: Unfinished, *, transcribe: bool) -> None:
        left.forget()
        self._preferences.add_recent_file(left.take)
        self.offer_recovery()
        if transcribe:
            self._files.open_path(left.take)

    def _show(self, dialog: MicrophoneDialog) -> None:
        playback = self._view.playback
        if playback.playing:
            playback.toggle()
        playback.close()  # new devices are found only while no stream is open
        self.banner.dismiss()
        self.dialog, self._transcribing = dialog, True
        dialog.finished.connect(self._finish)
        dialog.begin()

    def _end(self, *_: object) -> None:
        if self.dialog is not None:
            self.dialog.accept()

    def _finish(self, *_: object) -> None:
        recorder, dialog, self.dialog = self.recorder, self.dialog, None
        began, problem, take = recorder.take is not None, recorder.problem, recorder.stop()
        recorder.close()
        if dialog is not None:
            self._return_card()
            dialog.deleteLater()
        if take is not None:
            self._keep(take, problem)
            if self._transcribing:
                self._files.open_path(take.path)
        elif began and self._transcribing:
            cause = problem or f"Check that the microphone is not muted, and that it is {PERMISSION}."
            self.banner.show_message(Message(f"Nothing was recorded. {cause}", "warning"))

    def _keep(self, take: Take, problem: str = "") -> None:
        self._preferences.add_recent_file(take.path)
        self._view.session.status.emit(f"The take is kept as {take.path}")
        remarks = []
        if problem := problem or take.failure or "":
            remarks.append(f"{problem} The {clock(take.seconds)} that was recorded is kept.")
        if take.clipped:
            remarks.append("The take clipped, which can add false notes: turn the input down for the next.")
        if self.recorder.dropouts:
            remarks.append("The computer fell behind, so the take has short gaps.")
        if remarks:
            self.banner.show_message(Message(" ".join(remarks), "warning", (("Record again", self.open_record),)))

    def _follow_lesson(self, again: bool) -> None:
        """A live step opens Live, and the lesson's card moves there."""
        card = self._lesson
        if card.lesson is None:
            self._return_card()
        elif dictionary := card.lesson.steps[card.index].live:
            if isinstance(self.dialog, LiveDialog) and (again or self.dialog.chosen != dictionary):
                self.dialog.use(dictionary)
            self.open_live(dictionary)
            if isinstance(self.dialog, LiveDialog) and card.window() is not self.dialog:
                self.dialog.strip.addWidget(card)
                card.show()
        else:
            self._transcribing = False  # that would end the lesson
            self._end()

    def _return_card(self) -> None:
        if self._lesson.window() is not self._window:
            self._strip.addWidget(self._lesson)
            self._lesson.setVisible(self._lesson.lesson is not None)
