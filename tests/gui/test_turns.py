from PySide6.QtWidgets import QWidget

from amtstudio.gui.turns import Turns


class Counting(QWidget):
    def __init__(self, parent, painted):
        super().__init__(parent)
        self.paintEvent = lambda _: painted.append(self)


def test_each_widget_is_painted_in_its_turn_however_often_all_change(qtbot):
    window, painted = QWidget(), []
    qtbot.addWidget(window)
    widgets = [Counting(window, painted) for _ in range(3)]
    for index, widget in enumerate(widgets):
        widget.setGeometry(20 * index, 0, 20, 20)
    with qtbot.waitExposed(window):
        window.show()
    qtbot.waitUntil(lambda: len(painted) >= 3)
    painted.clear()
    turns = Turns(window)
    qtbot.waitUntil(lambda: turns.paint_in_turn(*widgets) or set(painted) == set(widgets))
    assert list(dict.fromkeys(painted)) == widgets
    qtbot.waitUntil(lambda: turns.idle)
    assert all(widget.updatesEnabled() for widget in widgets)
