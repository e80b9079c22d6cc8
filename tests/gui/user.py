"""Using the window as a person does: with the mouse and the keyboard."""

from PySide6.QtCore import QEvent, QMimeData, QPoint, QPointF, Qt, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent, QKeySequence, QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QApplication

from amtstudio.audio.player import Player
from amtstudio.gui.window import MainWindow
from amtstudio.methods.registry import METHODS
from tests.device import FakeDevice, FakeInputs

LEFT, PLAIN = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
_LAYOUT_DEPTH = 8


class User:
    def __init__(self, qtbot, folder):
        self.qtbot, self.folder, self.device = qtbot, folder, FakeDevice()
        self.answers, self.questions = [], []  # for the dialogs that come up
        self.window = MainWindow(Player(self.device.open))
        self.inputs = self.window.recording.recorder.inputs = FakeInputs()
        self.window.showNormal()
        self.window.resize(1280, 720)
        self.activate()
        self.session, self.roll = self.window.session, self.window.stage.roll

    @property
    def document(self):
        return self.session.document

    @property
    def pitches(self):
        return [note.pitch for note in self.document.notes]

    @property
    def message(self):
        return self.window.banner.message.text if self.window.banner.message else ""

    def until(self, condition):
        self.qtbot.waitUntil(lambda: bool(condition()), timeout=60_000)
        while not self.window.turns.idle:  # or what is on show would depend on the moment
            self.window.turns.take_one()

    def wait(self):
        self.until(lambda: self.window.runs.runner is None and self.session.tasks.idle)
        # The last result may have shown a widget, such as the chords' row. Each layout then asks its parent's.
        for _ in range(_LAYOUT_DEPTH):
            QApplication.sendPostedEvents(None, QEvent.Type.LayoutRequest)

    def drop(self, path, *, wait=True):
        data = QMimeData()
        paths = path if isinstance(path, list) else [path]
        data.setUrls([each if isinstance(each, QUrl) else QUrl.fromLocalFile(each) for each in paths])
        for kind, point in ((QDragEnterEvent, QPointF(600, 300)), (QDropEvent, QPointF(600, 300))):
            QApplication.sendEvent(self.window, kind(point, Qt.DropAction.CopyAction, data, LEFT, PLAIN))
        if wait:
            self.wait()

    def press(self, *keys):
        for key in keys:
            combination = QKeySequence(key)[0]
            QTest.keyClick(
                QApplication.focusWidget() or self.window, combination.key(), combination.keyboardModifiers()
            )

    def type(self, text, field=None):
        if field is not None:
            field.setFocus()
            self.press("Ctrl+A")
        for character in text:
            QTest.keyClicks(QApplication.focusWidget(), character)
        self.press("Return")

    def click(self, text, within=None):
        """The visible button with this text or name."""
        QApplication.processEvents()
        buttons = (within or self.window).findChildren(QAbstractButton)
        (button,) = (each for each in buttons if each.isVisible() and text in (each.text(), each.accessibleName()))
        assert button.isEnabled()
        QTest.mouseClick(button, LEFT, pos=QPoint(8, button.height() // 2))

    def choose(self, box, text):
        box.showPopup()
        view = box.view()
        view.setCurrentIndex(box.model().index(box.findText(text), 0))
        QTest.keyClick(view, Qt.Key.Key_Return)
        assert box.currentText() == text
        self.activate()

    def activate(self):
        """With no window manager, the focus does not come back from a pop-up by itself."""
        self.window.activateWindow()
        self.until(lambda: QApplication.processEvents() or QApplication.focusWindow() is self.window.windowHandle())

    def run(self, method, *, wait=True, **values):
        self.choose(self.window.running.method, METHODS[method].title)
        self.session.set_values(values)
        self.click("Transcribe")
        if wait:
            self.wait()

    def point(self, panel, x, y):
        QApplication.processEvents()
        return panel.plot.position_of(x, y).toPoint()

    def click_at(self, panel, x, y, modifier=PLAIN):
        panel.plot.setFocus()
        QTest.mouseClick(panel.plot.viewport(), LEFT, modifier, self.point(panel, x, y))

    def double_click_at(self, panel, x, y):
        self.click_at(panel, x, y)
        QTest.mouseDClick(panel.plot.viewport(), LEFT, PLAIN, self.point(panel, x, y))

    def hover(self, panel, x, y):
        QTest.mouseMove(panel.plot.viewport(), self.point(panel, x, y) + QPoint(1, 0))
        QTest.mouseMove(panel.plot.viewport(), self.point(panel, x, y))

    def drag(self, panel, start, end, modifier=PLAIN):
        viewport, first, last = panel.plot.viewport(), self.point(panel, *start), self.point(panel, *end)
        panel.plot.setFocus()
        QTest.mousePress(viewport, LEFT, modifier, first)
        for point in ((first + last) / 2, last):
            QTest.mouseMove(viewport, point)
        QTest.mouseRelease(viewport, LEFT, modifier, last)

    def wheel(self, panel, x, y, notches):
        point = QPointF(self.point(panel, x, y))
        event = QWheelEvent(
            point,
            point,
            QPoint(),
            QPoint(0, 120 * notches),
            Qt.MouseButton.NoButton,
            PLAIN,
            Qt.ScrollPhase.NoScrollPhase,
            False,
        )
        QApplication.sendEvent(panel.plot.viewport(), event)

    def export(self, name="out.mid", purpose="For a DAW, as played", choosing=lambda choices: None):
        dialog = self.window.exports.dialog
        self.answers.append(self.folder / name)
        self.window.exports.export.trigger()
        self.click(purpose, dialog)
        choosing(dialog.choices)
        self.click(dialog.save.text(), dialog)
        self.activate()
        self.wait()
        return self.folder / name

    def colour_at(self, panel, x, y):
        point = self.point(panel, x, y)
        return panel.plot.viewport().grab().toImage().pixelColor(point)


def middle(note):
    return (note.onset + note.offset) / 2, note.pitch
